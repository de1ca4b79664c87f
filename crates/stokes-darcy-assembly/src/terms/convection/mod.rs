//! Convection, ρ(v·∇)v: the momentum that the flow carries.
//!
//! It acts on the links between neighbouring velocities of one component. Each link crosses a face of
//! their control volumes, through which the flow m carries the velocity φ from the upwind end to the
//! downwind one:
//!
//! ```text
//! upwind end:  ρ m (φ − v_up)        downwind end:  ρ m (v_down − φ)
//! ```
//!
//! The flows out of a control volume sum to zero, so this equals the sum of the fluxes ρ m φ, with those
//! through boundaries and interfaces. The face lies at the share ψ of the way, and φ blends two values of
//! second order:
//!
//! ```text
//! φ = β · (interpolated between the ends) + (1 − β) · (extrapolated from upwind)
//! β = (1 + P⁴)^(−1/4),   P = ρ m ψ / (μ section/length)
//! ```
//!
//! Central differences wiggle once P > 1, when the downwind end's weight ρ m ψ outweighs the link's
//! viscosity. With β it never does. On fine grids β is 1 to fourth order, and since it is smooth,
//! Newton's method converges fast.

mod links;

use sparse_ops::vector;

use crate::model::Model;
use crate::refinement::Iterate;
use links::Link;

/// The links of a problem. Their ends are *nodes*: the velocities of the whole system, and after them
/// those of the smooth walls, which are zero.
#[derive(Debug)]
pub(crate) struct Convection {
    density: f64,
    viscosity: f64,
    velocities: usize,
    unknowns: usize,
    links: Vec<Link>,
    /// Per node, where its part of `ends` starts.
    starts: Vec<usize>,
    /// Twice the index of each of a node's links, plus which end of it the node is.
    ends: Vec<u32>,
}

/// A linear model of the term near a flow.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Linearisation {
    /// Its derivative.
    Newton,
    /// The flows m stay as they are.
    Picard,
    /// Picard's without the extrapolation. That is of first order, but multigrid can solve with it.
    Upwind,
}

/// The term for one flow.
pub(crate) struct Transport<'a> {
    convection: &'a Convection,
    density: f64,
    /// Per node, its velocity and what rounding took from that.
    values: Vec<[f64; 2]>,
}

/// What passes along a link, as one of its ends sees it.
struct Passage<'a> {
    link: &'a Link,
    /// Which end is upwind.
    upwind: usize,
    is_upwind: bool,
    /// m.
    flow: f64,
    /// ψ.
    share: f64,
    /// β.
    blend: f64,
}

impl Convection {
    pub(crate) fn new(model: &Model, density: f64) -> Self {
        let _span = tracing::info_span!("convection").entered();
        let (links, nodes) = links::find(model);
        let mut starts = vec![0; nodes + 1];
        let ends_of_links = || links.iter().flat_map(|link| link.ends);
        ends_of_links().for_each(|node| starts[node as usize + 1] += 1);
        (0..nodes).for_each(|node| starts[node + 1] += starts[node]);
        let (mut next, mut ends) = (starts.clone(), vec![0; 2 * links.len()]);
        for (end, node) in (0..).zip(ends_of_links()) {
            ends[next[node as usize]] = end;
            next[node as usize] += 1;
        }
        Self {
            density,
            viscosity: model.fluid.viscosity,
            velocities: model.pressure_range().start,
            unknowns: model.numbering.unknowns(),
            links,
            starts,
            ends,
        }
    }

    pub(crate) fn at(&self, x: &Iterate) -> Transport<'_> {
        let value = |node| match node < self.velocities {
            true => x.parts(node),
            false => [0.0; 2],
        };
        Transport {
            convection: self,
            density: x.inertia * self.density,
            values: vector::from_fn(self.starts.len() - 1, value),
        }
    }
}

impl Transport<'_> {
    /// The term in the equation of a velocity, or of a [wall](super::cut::wall).
    pub(crate) fn force(&self, unknown: usize) -> f64 {
        let forces = self
            .passages(unknown)
            .map(|passage| passage.flow * self.carried(&passage, passage.blend));
        self.density * forces.sum::<f64>()
    }

    /// Calls `add(unknown, value)` for the entries of a velocity's row, perhaps several times for one.
    #[inline]
    pub(crate) fn linearise(
        &self,
        unknown: usize,
        how: Linearisation,
        mut add: impl FnMut(usize, f64),
    ) {
        let mut add = |node: u32, value: f64| {
            if (node as usize) < self.convection.velocities && value != 0.0 {
                add(node as usize, self.density * value);
            }
        };
        let mut net_outflow = 0.0;
        for passage in self.passages(unknown) {
            let Passage {
                link,
                upwind,
                flow,
                share,
                blend,
                ..
            } = passage;
            let (up, down) = (link.ends[upwind], link.ends[1 - upwind]);
            let (central, extrapolated) = (blend * share, (1.0 - blend) * link.reach[upwind]);
            let (along, before) = match passage.is_upwind {
                true => (flow * central, flow * extrapolated),
                false => (flow * (1.0 - central), -flow * extrapolated),
            };
            let before = if how == Linearisation::Upwind {
                0.0
            } else {
                before
            };
            add(down, along);
            add(up, before - along);
            add(link.beyond[upwind], -before);
            if how == Linearisation::Newton {
                // The derivative of m β by m is β⁵.
                let slope = [1.0, -1.0][upwind] * self.carried(&passage, blend.powi(5));
                (0..2).for_each(|k| add(link.carriers[k], slope * link.areas[k]));
            }
            net_outflow += if passage.is_upwind { flow } else { -flow };
        }
        if how == Linearisation::Upwind {
            // Where fluid enters, nothing upwind holds a velocity. This keeps the block definite there.
            add(unknown as u32, 0.5 * net_outflow.max(0.0));
        }
    }

    /// φ − v_up for the upwind end, and v_down − φ for the other.
    #[inline]
    fn carried(&self, passage: &Passage, blend: f64) -> f64 {
        let (link, upwind) = (passage.link, passage.upwind);
        let along = self.difference(link.ends[1 - upwind], link.ends[upwind]);
        let before = self.difference(link.ends[upwind], link.beyond[upwind]);
        let rise = blend * passage.share * along + (1.0 - blend) * link.reach[upwind] * before;
        if passage.is_upwind {
            rise
        } else {
            along - rise
        }
    }

    /// Accurate however much cancels, so that a parallel flow has no convection beyond round-off.
    #[inline]
    fn difference(&self, plus: u32, minus: u32) -> f64 {
        let (plus, minus) = (self.values[plus as usize], self.values[minus as usize]);
        (plus[0] - minus[0]) + (plus[1] - minus[1])
    }

    #[inline]
    fn passages(&self, unknown: usize) -> impl Iterator<Item = Passage<'_>> {
        let all = self.convection;
        let node = links::node(unknown, all.velocities, all.unknowns);
        all.ends[all.starts[node]..all.starts[node + 1]]
            .iter()
            .map(move |&end| {
                let link = &all.links[end as usize / 2];
                let [first, second] =
                    [0, 1].map(|k| link.areas[k] * self.values[link.carriers[k] as usize][0]);
                let (upwind, flow) = (usize::from(first + second < 0.0), (first + second).abs());
                let share = [link.middle, 1.0 - link.middle][upwind];
                let peclet = self.density * flow * share / (all.viscosity * link.conductance);
                Passage {
                    link,
                    upwind,
                    is_upwind: upwind == end as usize % 2,
                    flow,
                    share,
                    blend: (1.0 + peclet.powi(4)).sqrt().sqrt().recip(),
                }
            })
    }
}
