//! Which boundaries and periodic axes no path through fluid and porous cells joins.

use std::collections::{BTreeSet, HashSet};
use std::fmt;

use crate::System;
use crate::input::Condition;

/// A way through the sample that solids close. `Display` says it in a sentence.
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub enum Blockage {
    /// No path joins two named boundaries, and one of them leads to no other at all.
    #[non_exhaustive]
    Boundaries {
        /// The name of the one that was given first.
        from: String,
        /// The name of the other.
        to: String,
    },
    /// No path leads from a named boundary to any of the unnamed ones.
    #[non_exhaustive]
    DeadEnd {
        /// Its name.
        name: String,
    },
    /// No path leads round a periodic axis, so the mean flow along it is zero.
    #[non_exhaustive]
    PeriodicAxis {
        /// The axis, with 0 for x.
        axis: usize,
    },
}

impl fmt::Display for Blockage {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Boundaries { from, to } => write!(
                f,
                "no path joins `{from}` to `{to}`, so nothing flows between them"
            ),
            Self::DeadEnd { name } => write!(
                f,
                "no path joins `{name}` to any other boundary, so nothing flows between them"
            ),
            Self::PeriodicAxis { axis } => write!(
                f,
                "no path joins the two ends of the periodic axis {}, so nothing flows along it",
                ["x", "y", "z"].get(*axis).unwrap_or(&"?")
            ),
        }
    }
}

impl System {
    /// The ways through the sample that solids close.
    ///
    /// Only boundaries that can pass a flow count, not walls or lids. Two separate channels, each
    /// with its own inlet and outlet, are no blockage.
    pub fn blockages(&self) -> Vec<Blockage> {
        let (ports, team) = (self.ports(), self.model.part.team());
        let meets_another = |port: usize| {
            let mut others = ports.iter().enumerate().filter(|other| other.0 != port);
            team.any(others.any(|(_, other)| !other.regions.is_disjoint(&ports[port].regions)))
        };
        let is_dead_end: Vec<bool> = (0..ports.len()).map(|port| !meets_another(port)).collect();
        let named = ports.iter().zip(is_dead_end);
        let named: Vec<_> = named
            .filter_map(|(port, is_dead_end)| Some((port.name?, is_dead_end)))
            .collect();
        let mut found = Vec::new();
        for (index, &(from, is_dead_end)) in named.iter().enumerate() {
            let unjoined = named[index + 1..].iter().filter(|to| is_dead_end || to.1);
            found.extend(unjoined.map(|to| Blockage::Boundaries {
                from: from.into(),
                to: to.0.into(),
            }));
            if is_dead_end && named.len() == 1 && ports.len() > 1 {
                found.push(Blockage::DeadEnd { name: from.into() });
            }
        }
        let (grid, components) = (self.model.grid(), &self.connected.components);
        let is_closed = |&axis: &usize| {
            grid.axis(axis).is_periodic()
                && !team.any((0..components.count()).any(|region| components.wraps(region)[axis]))
        };
        found.extend(
            (0..grid.dimension())
                .filter(is_closed)
                .map(|axis| Blockage::PeriodicAxis { axis }),
        );
        found
    }

    /// The boundaries that can pass a flow, with those of one name taken together.
    fn ports(&self) -> Vec<Port<'_>> {
        let (model, entries) = (&*self.model, self.model.boundaries.entries());
        let mut touches = HashSet::new();
        for (cell, side, index, condition) in model.own_boundary_faces() {
            let passes_flow = match condition {
                Condition::Pressure(_) | Condition::Traction(_) | Condition::PorousPressure(_) => {
                    true
                }
                Condition::Velocity(_) => {
                    *self
                        .split_rhs
                        .fixed
                        .of(model.numbering.velocity(cell, side))
                        != 0.0
                }
                Condition::PorousFlux(_) => {
                    self.porous_load(model.numbering.pressure_trace(cell, side)) != 0.0
                }
                Condition::FlowRate(..) => true,
                Condition::Symmetry => false,
            };
            if passes_flow {
                touches.insert((self.connected.region_of(cell.index()), index));
            }
        }
        self.connected.regions.spread(&mut touches);
        let mut regions = vec![BTreeSet::new(); entries.len()];
        for (region, index) in touches {
            regions[index].insert(region);
        }
        let mut ports: Vec<Port<'_>> = Vec::new();
        for (entry, mut regions) in entries.iter().zip(regions) {
            let name = entry.name.as_deref();
            match ports
                .iter_mut()
                .find(|port| name.is_some() && port.name == name)
            {
                Some(port) => port.regions.append(&mut regions),
                None if model.part.team().all(regions.is_empty()) => {}
                None => ports.push(Port { name, regions }),
            }
        }
        ports
    }
}

struct Port<'s> {
    name: Option<&'s str>,
    /// The connected regions that it touches.
    regions: BTreeSet<usize>,
}
