//! The viscous links that end on the mean velocity of a footprint on an interface.

use mac_grid::Cell;

use super::Form;
use super::scatter::Share;
use crate::cut::{Steps, walk};
use crate::model::Model;

/// No link pulls harder on a footprint's mean than one of this share of its full length. Otherwise the
/// footprint's velocities could differ far more easily together than alone, which multigrid cannot smooth.
const SHORT_LINK: f64 = 0.15;

/// A line can lie anywhere in its tube, so a footprint of a few cells is right as it is. Only one whose
/// variance exceeds this, in cells squared, is moved most of the way to the crossing.
const LEAST_VARIANCE: f64 = 1.0;

/// No weight loses more than this share to that move.
const GREATEST_LOSS: f64 = 0.99;

/// Turns a footprint's areas into weights that sum to 1, for a link along `axis` that crosses the surface
/// at this `offset` from the centre of `cell`.
///
/// A long footprint that is curved, or cut short, has its middle away from the crossing. A slip that
/// varies along the surface would then pass for shear. So the weights lean towards the crossing.
pub(super) fn weigh(
    model: &Model,
    cell: Cell<'_>,
    footprint: &mut [(Steps, f64)],
    (axis, offset): (usize, f64),
) {
    let total: f64 = footprint.iter().map(|end| end.1).sum();
    footprint.iter_mut().for_each(|end| end.1 /= total);
    if footprint.len() == 1 {
        return;
    }
    let place = |end: &(Steps, f64)| {
        let (cut, way) = walk(cell, end.0);
        (way[axis] + model.surface_offset(cut)[axis] - offset) / cell.width(axis)
    };
    let places = Vec::from_iter(footprint.iter().map(place));
    let mean_of = |value: &dyn Fn(f64) -> f64| -> f64 {
        let terms = places.iter().zip(&*footprint);
        terms.map(|(&place, end)| end.1 * value(place)).sum()
    };
    let middle = mean_of(&|place| place);
    let lean = middle / (mean_of(&|place| (place - middle).powi(2)) + LEAST_VARIANCE);
    let losses = places.iter().map(|place| lean * (place - middle));
    let scale = (GREATEST_LOSS / losses.clone().fold(GREATEST_LOSS, f64::max)).min(1.0);
    (footprint.iter_mut().zip(losses)).for_each(|(end, loss)| end.1 *= 1.0 - scale * loss);
}

/// A link from a wet node to the velocities of a surface.
pub(super) struct Link<'a> {
    pub(super) node: usize,
    pub(super) ends: &'a Form,
    /// The viscosity times its section.
    pub(super) conductance: f64,
    /// Up to the surface.
    pub(super) length: f64,
    /// Its length if there were no surface.
    pub(super) full: f64,
}

impl Link<'_> {
    /// Adds it, and returns its stiffness towards the mean of its ends.
    ///
    /// Only a share of a short link runs through its node, as in `darcy/tubes.rs`. The rest passes it by
    /// from the node `behind`, which is given with its distance. In fluid too thin to have one, the rest
    /// ties the node to each end alone. That resists a slip that varies, which is an error of first order.
    pub(super) fn add(
        &self,
        behind: impl FnOnce() -> Option<(usize, f64)>,
        share: &mut Share,
    ) -> f64 {
        let short = SHORT_LINK * self.full;
        let [stiffness, greatest] = [self.length, short].map(|length| self.conductance / length);
        let own = (self.node, stiffness);
        if self.length >= short || self.ends.len() == 1 {
            return tie(&[own], self.ends, 0.0, share);
        }
        let Some((behind, gap)) = behind() else {
            return tie(&[own], self.ends, stiffness - greatest, share);
        };
        let passing = (1.0 - self.length / short) * self.conductance;
        share.link(self.node, behind, -passing / gap);
        let past = (behind, passing / (gap + self.length));
        tie(&[(self.node, greatest), past], self.ends, 0.0, share)
    }
}

/// Ties `nodes`, each with its stiffness K, to the mean of `ends` with the weights ω. That adds
///
/// ```text
/// Σ K (x_node − Σ ω x)² + apart · Σ_{i<j} ω_i ω_j (x_i − x_j)²,
/// ```
///
/// so the part `apart` of the stiffness goes to each end alone. Returns the rest.
pub(super) fn tie(nodes: &[(usize, f64)], ends: &Form, apart: f64, share: &mut Share) -> f64 {
    let on_mean = nodes.iter().map(|node| node.1).sum::<f64>() - apart;
    for &(end, weight) in ends {
        let mut diagonal = 0.0;
        let to_nodes = nodes.iter().map(|node| (node.0, node.1 * weight));
        let to_ends = (ends.iter()).map(|other| (other.0, -on_mean * (other.1 * weight)));
        for (other, link) in to_nodes.chain(to_ends).filter(|other| other.0 != end) {
            share.add(end, other, -link);
            diagonal += link;
        }
        share.add(end, end, diagonal);
    }
    for &(node, stiffness) in nodes {
        let mut diagonal = 0.0;
        for &(end, weight) in ends.iter().filter(|end| end.0 != node) {
            share.add(node, end, -(stiffness * weight));
            diagonal += stiffness * weight;
        }
        share.add(node, node, diagonal);
    }
    on_mean
}
