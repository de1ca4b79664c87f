//! Evens out the pressure that a tight medium takes from the fluid.
//!
//! Where √k is below a cell's width, the fluid sets the pressure on the interface. That pressure has
//! an error of first order, which alternates with the steps of the grid, and would drive as large a
//! flow as the true one. So a tube ends on the mean over its own footprint and those of the tubes on
//! either side. The mean is exact for a linear pressure, and on a plane each piece of the interface
//! still gets its own share of the flow.

use mac_grid::{Cell, Side};

use super::links::Nodes;
use super::tubes::Tube;
use crate::cut::{Steps, stepped, walk};
use crate::model::Model;

/// The weight of the two tubes beside one, in a mean of three.
const NEIGHBOURS: f64 = 2.0 / 3.0;

/// Below this weight they would cost more than they help.
const LEAST_WEIGHT: f64 = 0.05;

/// The mean fades out as the surface's rise from tube to tube grows from one cell to this many.
/// Footprints are that long anyway then.
const STEEPEST_RISE: usize = 2;

/// A surface that rises by less, in cells, is flat. It has no steps, and so no such error.
const LEAST_RISE: f64 = 1e-5;

/// The tubes on either side of one, along one axis across it.
struct Pair {
    ends: [Nodes; 2],
    /// Their weights in a linear interpolation to the tube between them.
    weights: [f64; 2],
    /// How far the surface moves along the tubes from one to the next, in cells.
    rise: f64,
}

/// What a tube ends on, or `None` if that is its own footprint. `tubes` are all, in ascending order.
pub(super) fn with_neighbours(model: &Model, tubes: &[Tube], tube: &Tube) -> Option<Nodes> {
    let (cell, axis) = (tube.cell, tube.side.axis());
    let permeability = model.materials.permeability(cell.index())[axis];
    let weight = NEIGHBOURS / (1.0 + permeability / cell.width(axis).powi(2));
    if weight < LEAST_WEIGHT || !tube.is_interface {
        return None;
    }
    let is_inner = |&across: &usize| {
        let sides = Side::along(across);
        across != axis && sides.iter().all(|&side| cell.neighbour(side).is_some())
    };
    let pairs = (0..model.grid().dimension()).filter(is_inner);
    let pairs = pairs.map(|across| Pair::new(model, tubes, tube, across));
    let mut pairs: Vec<Pair> = pairs.collect::<Option<_>>()?;
    pairs.retain(|pair| pair.rise > LEAST_RISE);
    let steepest = pairs.iter().map(|pair| pair.rise).fold(0.0, f64::max);
    let weight = weight * (STEEPEST_RISE as f64 - steepest).min(1.0);
    if weight < LEAST_WEIGHT || pairs.is_empty() {
        return None;
    }
    // The error alternates in the direction in which the surface rises.
    let total: f64 = pairs.iter().map(|pair| pair.rise.powi(2)).sum();
    let mut ends = Nodes::from_iter(tube.ends.iter().map(|end| (end.0, (1.0 - weight) * end.1)));
    for pair in pairs {
        for (beside, share) in pair.ends.iter().zip(pair.weights) {
            let share = share * weight * pair.rise.powi(2) / total;
            ends.extend(beside.iter().map(|end| (end.0, share * end.1)));
        }
    }
    Some(ends)
}

/// The way along an axis to the mean of some ends.
pub(super) fn mean_way(ends: &Nodes, axis: usize) -> f64 {
    ends.iter().map(|end| end.1 * end.0.way[axis]).sum()
}

impl Pair {
    fn new(model: &Model, tubes: &[Tube], tube: &Tube, across: usize) -> Option<Self> {
        let [lower, upper] = Side::along(across).map(|side| {
            let (cell, steps) = last_centre_beside(model, tube, side)?;
            let place = tubes.binary_search_by_key(&(cell.index(), tube.side), Tube::key);
            let beside = Some(&tubes[place.ok()?]).filter(|tube| tube.is_interface)?;
            let (ends, way) = (beside.ends.iter(), walk(tube.cell, steps).1);
            Some(Nodes::from_iter(
                ends.map(|end| (end.0.moved(steps, way), end.1)),
            ))
        });
        let (ends, axis) = ([lower?, upper?], tube.side.axis());
        let gaps = (ends.each_ref()).map(|ends| mean_way(ends, across).abs());
        let rises = (ends.each_ref()).map(|ends| mean_way(ends, axis) - mean_way(&tube.ends, axis));
        Some(Self {
            weights: [gaps[1], gaps[0]].map(|gap| gap / (gaps[0] + gaps[1])),
            rise: 0.5 * (rises[0].abs() + rises[1].abs()) / tube.cell.width(axis),
            ends,
        })
    }
}

/// Where the tube on one side would start, and the steps to there. The way leads through the medium.
fn last_centre_beside<'g>(model: &Model, tube: &Tube<'g>, side: Side) -> Option<(Cell<'g>, Steps)> {
    let step = |(cell, steps): (Cell<'g>, Steps), side| {
        Some((
            model.labels().like_neighbour(cell, side)?,
            stepped(steps, side),
        ))
    };
    let line = |start, side| {
        std::iter::successors(Some(start), move |&at| step(at, side)).take(STEEPEST_RISE + 1)
    };
    let start = line((tube.cell, [0; 3]), tube.side.opposite()).find_map(|at| step(at, side))?;
    line(start, tube.side).last()
}
