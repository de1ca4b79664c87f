//! What a summary reads from the fields besides the fluxes: means, volumes, probes and forces.

use std::fmt;

use serde::Serialize;
use stokes_darcy::{CellKind, Fields};
use stokes_darcy_io::Case;

use crate::named::Named;
use crate::terminal::printable;

/// Each vector has one component per axis of the grid.
#[derive(Serialize)]
pub(crate) struct Readings {
    exchange: f64,
    mean_velocity: Vec<f64>,
    volume: Named,
    pressure: Named,
    probes: Named<Probe>,
    force: Named<Vec<f64>>,
}

#[derive(Serialize)]
struct Probe {
    pressure: f64,
    velocity: Vec<f64>,
}

impl Readings {
    pub(crate) fn of(case: &Case, fields: &Fields) -> Self {
        // Adding zero turns −0 into 0.
        let vector = |components: [f64; 3]| -> Vec<f64> {
            let used = &components[..fields.grid().dimension()];
            used.iter().map(|component| component + 0.0).collect()
        };
        // The case has refused every probe that would have no value.
        let probes = case.probes().filter_map(|(name, point)| {
            let (pressure, velocity) = fields.probe(point)?;
            let (pressure, velocity) = (pressure + 0.0, vector(velocity));
            Some((name.to_owned(), Probe { pressure, velocity }))
        });
        let forces = fields.forces().into_iter();
        let forces = forces.map(|(name, force)| (name.to_owned(), vector(force)));
        let volumes = [
            ("fluid", CellKind::Fluid),
            ("porous", CellKind::Porous),
            ("solid", CellKind::Solid),
        ];
        Self {
            exchange: fields.exchange() + 0.0,
            mean_velocity: vector(fields.mean_velocity()),
            volume: Named::from_iter(volumes.map(|(name, kind)| (name, fields.volume(kind)))),
            pressure: fields.mean_pressures().into_iter().collect(),
            probes: Named(probes.collect()),
            force: Named(forces.collect()),
        }
    }

    /// Every number under its path in the summary, such as `force.rod.x`, for a table.
    pub(crate) fn by_path(&self) -> Named {
        let components = |path: String, vector: &[f64]| -> Vec<(String, f64)> {
            let named = vector.iter().zip(["x", "y", "z"]);
            let entries = named.map(|(&value, axis)| (format!("{path}.{axis}"), value));
            entries.collect()
        };
        let mut all = vec![("exchange".to_owned(), self.exchange)];
        all.extend(components("mean_velocity".to_owned(), &self.mean_velocity));
        for (key, named) in [("volume", &self.volume), ("pressure", &self.pressure)] {
            let entries = named.0.iter();
            all.extend(entries.map(|(name, value)| (format!("{key}.{name}"), *value)));
        }
        for (name, probe) in &self.probes.0 {
            all.push((format!("probes.{name}.pressure"), probe.pressure));
            all.extend(components(
                format!("probes.{name}.velocity"),
                &probe.velocity,
            ));
        }
        for (name, force) in &self.force.0 {
            all.extend(components(format!("force.{name}"), force));
        }
        Named(all)
    }
}

impl fmt::Display for Readings {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut last_heading = "";
        let mut row = |heading: &'static str, numbers: &[f64], label: &str| {
            let is_new = std::mem::replace(&mut last_heading, heading) != heading;
            write!(f, "{:8}", if is_new { heading } else { "" })?;
            (numbers.iter()).try_for_each(|number| write!(f, " {number:>13.6e}"))?;
            writeln!(f, "  {}", printable(label))
        };
        if self.volume.get("porous") > Some(0.0) {
            let meaning = "gross flow from the fluid into the porous medium";
            row("Exchange", &[self.exchange], meaning)?;
        }
        row("Velocity", &self.mean_velocity, "mean over the whole box")?;
        for (name, volume) in self.volume.0.iter().filter(|entry| entry.1 > 0.0) {
            row("Volume", &[*volume], name)?;
        }
        for (name, pressure) in &self.pressure.0 {
            row("Pressure", &[*pressure], name)?;
        }
        for (name, probe) in &self.probes.0 {
            row("Probe", &[probe.pressure], &format!("{name}: pressure"))?;
            row("Probe", &probe.velocity, &format!("{name}: velocity"))?;
        }
        (self.force.0.iter()).try_for_each(|(name, force)| row("Force", force, name))
    }
}
