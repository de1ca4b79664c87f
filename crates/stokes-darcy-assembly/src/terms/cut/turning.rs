//! The part of the viscous stress that a Laplacian leaves out.
//!
//! Without divergence, the dissipation less μ|∇v|² is −2μ Σ_{a<b} det ∂(v_a, v_b)/∂(x_a, x_b). By
//! Green's theorem its integral depends on the velocity w of the surface alone:
//!
//! ```text
//! −μ Σ_{a<b} ∮ (w_a dw_b − w_b dw_a),
//! ```
//!
//! round the fluid in each plane of the axes a and b. It is why fluid that turns as a rigid body feels
//! no stress. It vanishes on walls and on pressure and symmetry boundaries, so it matters only on
//! interfaces and traction boundaries. The loop is followed from cell to cell: it crosses each face
//! whose two edges hold different lengths of fluid.

use std::collections::BTreeMap;

use mac_grid::{Cell, CellKind, Side};

use super::stress::cells_near_surfaces;
use super::{Form, Patch, surface_velocity};
use crate::input::Condition;
use crate::model::{Beyond, Model};

/// The surfaces of the fluid in a cell: their area, and the integral of each velocity component.
#[derive(Default)]
struct Sample {
    area: f64,
    integrals: [Form; 3],
    /// Whether any of them is an interface or a traction boundary.
    can_turn: bool,
}

/// A face that the loops cross.
struct Passage<'m> {
    /// The lower and the upper cell.
    cells: [Cell<'m>; 2],
    axis: usize,
    /// Per axis b, the length of fluid in its lower edge along b less that in its upper one.
    lengths: [f64; 3],
}

pub(super) fn along_surfaces(model: &Model, is_linked: &[bool], patch: &mut Patch) {
    let sample = |cell: Cell<'_>| (cell.index(), sample(model, is_linked, cell));
    let samples: BTreeMap<usize, Sample> = cells_near_surfaces(model).map(sample).collect();
    if !samples.values().any(|sample| sample.can_turn) {
        return;
    }
    let passages = passages(model, samples.keys().copied());
    // The velocity of a single cut cell is too rough for the block to stay positive, so it is averaged
    // with its neighbours' along the surface. That of a step is a mean of traces already.
    let mut around: BTreeMap<usize, Vec<usize>> = BTreeMap::new();
    for &Passage {
        cells: [lower, upper],
        ..
    } in &passages
    {
        for (cell, other) in [(lower, upper), (upper, lower)] {
            let list = around
                .entry(cell.index())
                .or_insert_with(|| vec![cell.index()]);
            let is_step = model.cuts.of(cell).is_none()
                && samples.get(&cell.index()).is_some_and(|own| own.area > 0.0);
            list.extend((!is_step).then_some(other.index()));
        }
    }
    let near = |cell: Cell<'_>| {
        around[&cell.index()]
            .iter()
            .filter_map(|cell| samples.get(cell))
    };
    let velocity = |cell: Cell<'_>, axis: usize| -> Form {
        let area: f64 = near(cell).map(|sample| sample.area).sum();
        let terms = near(cell).flat_map(|sample| &sample.integrals[axis]);
        terms
            .map(|&(unknown, weight)| (unknown, weight / area))
            .collect()
    };
    for Passage {
        cells,
        axis: a,
        lengths,
    } in passages
    {
        if !cells
            .into_iter()
            .flat_map(near)
            .any(|sample| sample.can_turn)
        {
            continue;
        }
        for b in (0..3).filter(|&b| lengths[b] != 0.0) {
            // μ · length · (w_a,lower w_b,upper − w_b,lower w_a,upper), with half on each side of the diagonal.
            for (first, second, sign) in [(a, b, 0.5), (b, a, -0.5)] {
                let (weight, upper) = (
                    sign * model.fluid.viscosity * lengths[b],
                    velocity(cells[1], second),
                );
                for (one, share) in velocity(cells[0], first) {
                    (upper.iter())
                        .for_each(|other| patch.add_pair(one, other.0, weight * share * other.1));
                }
            }
        }
    }
}

fn sample(model: &Model, is_linked: &[bool], cell: Cell<'_>) -> Sample {
    let (grid, mut sample) = (model.grid(), Sample::default());
    if let Some(cut) = model.cuts.of(cell) {
        (sample.area, sample.can_turn) = (cut.area(cell), cut.is_interface());
        for axis in (0..grid.dimension()).filter(|_| cut.is_interface()) {
            sample.integrals[axis].push((surface_velocity(model, cell, axis), sample.area));
        }
    }
    for side in grid
        .sides()
        .filter(|_| model.labels().kind(cell) == CellKind::Fluid)
    {
        let beyond = model.beyond(cell, side);
        let (moves, can_turn) = match beyond {
            Beyond::Like(_) | Beyond::Cut => continue,
            Beyond::Wall => (false, false),
            Beyond::Interface(_) => (true, true),
            Beyond::Boundary(_, condition) => (true, matches!(condition, Condition::Traction(_))),
        };
        let area = cell.area(side.axis());
        sample.area += area;
        sample.can_turn |= can_turn;
        for axis in (0..grid.dimension()).filter(|_| moves) {
            let unknowns = match axis == side.axis() {
                true => vec![model.numbering.velocity(cell, side)],
                false => {
                    let traces = Side::along(axis)
                        .map(|face| model.numbering.velocity_trace(cell, face, side));
                    traces
                        .into_iter()
                        .filter(|&trace| is_linked[trace])
                        .collect()
                }
            };
            let weight = area / unknowns.len() as f64;
            sample.integrals[axis].extend(unknowns.into_iter().map(|unknown| (unknown, weight)));
        }
    }
    sample
}

fn passages(model: &Model, cells: impl Iterator<Item = usize>) -> Vec<Passage<'_>> {
    let grid = model.grid();
    let mut faces = Vec::new();
    for (cell, axis) in cells.flat_map(|cell| (0..grid.dimension()).map(move |a| (cell, a))) {
        let below = grid
            .cell(cell)
            .neighbour(Side::along(axis)[0])
            .map(Cell::index);
        faces.extend(below.into_iter().chain([cell]).map(|lower| (lower, axis)));
    }
    faces.sort_unstable();
    faces.dedup();
    let passage = |(lower, axis): (usize, usize)| {
        let (lower, face) = (grid.cell(lower), Side::along(axis)[1]);
        let cells = [lower, lower.neighbour(face)?];
        let mut lengths = [0.0; 3];
        for b in (0..grid.dimension()).filter(|&b| b != axis) {
            let [below, above] =
                Side::along(b).map(|side| fluid_in_edge(model, lower, [face, side]));
            lengths[b] = (below - above) * lower.width(3 - axis - b);
        }
        (lengths != [0.0; 3]).then_some(Passage {
            cells,
            axis,
            lengths,
        })
    };
    faces.into_iter().filter_map(passage).collect()
}

/// The share of the edge where two sides of a cell meet that has fluid all round it.
fn fluid_in_edge(model: &Model, mut cell: Cell<'_>, [mut a, mut b]: [Side; 2]) -> f64 {
    let mut least = 1.0_f64;
    for _ in 0..4 {
        let whole = f64::from(model.labels().kind(cell) == CellKind::Fluid);
        least = least.min(model.cuts.fluid_in_edge(cell, [a, b]).unwrap_or(whole));
        match cell.neighbour(a) {
            Some(next) if !model.cuts.is_step_between_kinds(model.labels(), cell, a) => {
                (cell, a, b) = (next, b, a.opposite());
            }
            _ => return 0.0,
        }
    }
    least
}
