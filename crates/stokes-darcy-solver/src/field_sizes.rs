//! The sizes of velocity, pressure and Darcy flux, against which their errors are judged.

use sparse_ops::vector;
use stokes_darcy_assembly::refinement::{self, FreeSystem, Iterate};

use crate::options::DEFAULT_TOLERANCE;
use crate::verdict::ERROR_ALLOWANCE;

/// The Darcy flux may truly be zero, so no pressure drop counts as less than this share of the
/// pressure. It leaves twice the working precision enough digits to meet the default tolerance.
const LEAST_DROP: f64 = 1e-20;

/// Rounding the matrix's entries leaves a pressure of about ε μ v/h where the true one is zero, so
/// no digit below that says anything of the flow. A pressure therefore counts as at least this many
/// times that round-off, which makes the round-off the error that the default tolerance allows.
const ABOVE_ROUND_OFF: f64 = 1.0 / (ERROR_ALLOWANCE * DEFAULT_TOLERANCE);

/// The estimated relative error of the worst field.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Estimate {
    /// What more iterations can remove.
    pub iteration: f64,
    /// What comes of rounding the iterate to `f64`.
    pub rounding: f64,
}

impl Estimate {
    pub(crate) fn total(self) -> f64 {
        (self.iteration + self.rounding).min(1.0)
    }
}

/// Velocity or pressure may truly be zero, so neither counts as smaller than round-off in the other.
/// The viscous stress across one cell, `p = μ v/h`, converts between them.
#[derive(Debug, Clone, Copy, Default)]
pub(crate) struct Floors {
    velocity_per_pressure: f64,
    pressure_per_velocity: f64,
}

impl Floors {
    pub(crate) fn new(system: FreeSystem) -> Self {
        let (rows, whole) = (system.fluid_pressure_range(), system.whole());
        let cells = system.count(rows.clone()) as f64;
        if cells == 0.0 {
            return Self::default();
        }
        let root = 1.0 / whole.velocity_ranges().len() as f64;
        let volumes = system.norm_of(rows, |row| system.control_volume(row));
        let stress = whole.viscosity() / (volumes / cells.sqrt()).powf(root);
        // Seepage is real flow, however slow: the floor stays below k p/(μ L), where k = 2 μ²/γ².
        let faces = whole.interface_faces().iter();
        let gamma = faces.fold(0.0, |most, face| face.robin_coefficient().max(most));
        let [gamma] = system.team().max([gamma]);
        let seepage = 2.0 * (stress / gamma).powi(2) / cells.powf(root);
        Self {
            velocity_per_pressure: f64::EPSILON.min(seepage) / stress,
            pressure_per_velocity: f64::EPSILON * stress,
        }
    }
}

pub(crate) struct FieldSizes<'a> {
    system: FreeSystem<'a>,
    velocity: f64,
    pressure: f64,
    /// The pressure behind each flow rate, or the typical one if that is more. Users read each alone.
    at_flow_rates: Vec<f64>,
    /// The Darcy flux is judged on its own: a large constant pressure can hide errors in its drops.
    seepage: f64,
    /// The flow through one face that round-off in either field can cause.
    pub least_flow: f64,
    /// The Darcy flux that round-off in twice the working precision can cause.
    pub flux_round_off: f64,
}

impl<'a> FieldSizes<'a> {
    pub(crate) fn new(
        system: FreeSystem<'a>,
        x: &Iterate,
        floors: Floors,
        least_conductance: f64,
    ) -> Self {
        let (whole, porous) = (system.whole(), system.porous_pressure_range());
        let [velocity, pressure] = x.norms(whole);
        let least_velocity = floors.velocity_per_pressure * pressure;
        let least_pressure = floors.pressure_per_velocity * velocity;
        let hydrostatic = (system.has_gravity())
            .then(|| vector::from_fn(porous.len(), |k| system.initial_guess(porous.start + k)));
        let head = |i: usize, j: usize| {
            (hydrostatic.as_ref()).map_or(0.0, |p| p[j - porous.start] - p[i - porous.start])
        };
        let pressures = system.count_pressures() as f64;
        let least_each = least_pressure / pressures.sqrt();
        let typical = pressure.max(least_pressure / f64::EPSILON) / pressures.sqrt();
        let drop = |i, j| x.free_difference(i, j, head(i, j)).abs() + least_each;
        let is_known = |i: usize| x.knows_rest && system.at_rest()[i];
        let whole_pressure = flux_norm(system, |i, _| if is_known(i) { 0.0 } else { x.high[i] });
        Self {
            system,
            velocity: velocity.max(least_velocity),
            pressure: pressure.max(ABOVE_ROUND_OFF * least_pressure),
            at_flow_rates: (x.high[system.flow_rate_pressure_range()].iter())
                .map(|own| {
                    own.abs()
                        .max(pressure.max(least_pressure) / pressures.sqrt())
                })
                .collect(),
            seepage: match refinement::periodic_seepage(whole, x) {
                Some(flows) => flows + flux_norm(system, |_, _| least_each),
                None => flux_norm(system, drop),
            } + LEAST_DROP * whole_pressure
                + ABOVE_ROUND_OFF * least_pressure * least_conductance.min(f64::MAX),
            flux_round_off: f64::EPSILON.powi(2) * whole_pressure,
            least_flow: f64::EPSILON * typical * least_conductance.min(f64::MAX),
        }
    }

    /// `error` is that of the unrounded iterate, and `low`, unless empty, what rounding takes from it.
    pub(crate) fn estimate(&self, error: &[f64], low: &[f64]) -> Estimate {
        let fields = |v: &[f64]| {
            let [velocity, pressure] = field_norms(self.system, v);
            let whole = relative(velocity, self.velocity).max(relative(pressure, self.pressure));
            let single = v[self.system.flow_rate_pressure_range()]
                .iter()
                .zip(&self.at_flow_rates);
            single.fold(whole, |worst, (error, &size)| {
                worst.max(relative(error.abs(), size))
            })
        };
        let seepage = flux_norm(self.system, |i, j| error[i] - error[j]);
        let iteration = fields(error).max(relative(seepage, self.seepage));
        let team = self.system.team();
        let rounding = if team.all(low.is_empty()) {
            0.0
        } else {
            fields(low)
        };
        let [iteration, rounding] = team.max([iteration, rounding]);
        Estimate {
            iteration,
            rounding,
        }
    }
}

/// An error above the field's own size says no more than that it is all wrong.
pub(crate) fn relative(error: f64, size: f64) -> f64 {
    if error == 0.0 {
        0.0
    } else {
        (error / size).min(1.0)
    }
}

fn field_norms(system: FreeSystem, v: &[f64]) -> [f64; 2] {
    let first = system.fluid_pressure_range().start;
    [0..first, first..system.size()].map(|rows| system.norm(rows, v))
}

/// The size of the Darcy fluxes that the pressure drops `drop(i, j)` drive.
fn flux_norm(system: FreeSystem, drop: impl Fn(usize, usize) -> f64 + Sync) -> f64 {
    system.norm_of(system.porous_pressure_range(), |row| {
        let links = system.matrix().entries(row).filter(|link| link.0 > row);
        links
            .map(|(other, conductance)| (conductance * drop(row, other)).abs())
            .sum()
    })
}
