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

use mac_grid::{Cell, CellKind, Point, Side};
use rayon::prelude::*;

use super::scatter::Scatter;
use super::{Form, surface_velocity};
use crate::cut::{Medium, plus};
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

/// The pairs of axes a and b. Each belongs to the third axis, which is its place here.
const PLANES: [[usize; 2]; 3] = [[1, 2], [2, 0], [0, 1]];

/// A cell that the loops lead to, and a weight t for each plane. It adds
/// ½ μ t (w_a w_b,other − w_b w_a,other), and the passage back adds as much.
type Passage = (usize, Point);

/// A cell that the loops pass through. Others are named by their places in the list of these.
struct Station {
    cell: usize,
    sample: Sample,
    passages: Vec<Passage>,
    /// The cells over whose surfaces its velocity is averaged: itself, and those of its passages.
    /// The velocity of a single cut cell is too rough for the block to stay positive. That of a step
    /// is a mean of traces already, and stands alone.
    around: Vec<usize>,
}

pub(super) fn along_surfaces(
    model: &Model,
    cells: &[Cell<'_>],
    is_linked: &[bool],
    scatter: &mut Scatter,
) {
    let can_turn = |&cell: &Cell<'_>| {
        model.cuts.of(cell).is_some_and(|cut| cut.is_interface())
            || steps(model, cell).any(|step| turns(step.1))
    };
    if !cells.par_iter().any(can_turn) {
        return;
    }
    let stations = stations(model, cells, is_linked);
    let summarise = |station: &Station| {
        let samples = station.around.iter().map(|&other| &stations[other].sample);
        samples.fold((0.0, false), |sum, s| (sum.0 + s.area, sum.1 || s.can_turn))
    };
    let means: Vec<(f64, bool)> = stations.par_iter().map(summarise).collect();
    let moves = |place: usize| !stations[place].sample.integrals.iter().all(Vec::is_empty);
    let moving = Vec::from_iter((0..stations.len()).filter(|&place| moves(place)));
    // Each pair of samples is visited from the lower one, through the means that it is part of.
    let cell_of = |&place: &usize| stations[place].cell;
    scatter.each(&moving, cell_of, |&own, share| {
        let beside = stations[own].passages.iter().map(|passage| passage.0);
        let averaged = beside.filter(|&other| stations[other].around.len() > 1);
        let mut to_means = Vec::with_capacity(32);
        for here in averaged.chain([own]) {
            for &(there, weights) in &stations[here].passages {
                if means[here].1 || means[there].1 {
                    accumulate(&mut to_means, there, weights, means[here].0);
                }
            }
        }
        let mut to_samples = Vec::with_capacity(32);
        for (there, weights) in to_means {
            for &other in stations[there].around.iter().filter(|&&other| other > own) {
                accumulate(&mut to_samples, other, weights, means[there].0);
            }
        }
        for (other, weights) in to_samples {
            let [near, far] = [own, other].map(|place| &stations[place].sample.integrals);
            for ([a, b], t) in PLANES
                .into_iter()
                .zip(weights)
                .filter(|plane| plane.1 != 0.0)
            {
                for (first, second, half) in [(a, b, 0.5), (b, a, -0.5)] {
                    for &(one, area) in &near[first] {
                        let weight = half * model.fluid.viscosity * t * area;
                        (far[second].iter())
                            .for_each(|term| share.add_pair(one, term.0, weight * term.1));
                    }
                }
            }
        }
    });
}

fn accumulate(sums: &mut Vec<(usize, Point)>, place: usize, weights: Point, area: f64) {
    let weights = [weights[0] / area, weights[1] / area, weights[2] / area];
    match sums.iter_mut().find(|sum| sum.0 == place) {
        Some(sum) => sum.1 = plus(sum.1, weights),
        None => sums.push((place, weights)),
    }
}

fn stations(model: &Model, near_surfaces: &[Cell<'_>], is_linked: &[bool]) -> Vec<Station> {
    let grid = model.grid();
    let mut places = vec![0_u32; grid.cell_count()];
    let mut cells = near_surfaces.to_vec();
    // Places count from 1 here, so that 0 is none.
    (1..)
        .zip(&cells)
        .for_each(|(place, cell)| places[cell.index()] = place);
    let faces = near_surfaces.par_iter().flat_map_iter(|&cell| {
        // A face between two of these cells is left to the lower one.
        let places = &places;
        grid.sides().filter_map(move |face| {
            let next = cell.neighbour(face)?;
            (face.is_upper() || places[next.index()] == 0).then_some(())?;
            Some((cell.index(), next.index(), passage(model, cell, face)?))
        })
    });
    let faces: Vec<_> = faces.collect();
    let mut passages = vec![Vec::new(); cells.len()];
    for (cell, next, weights) in faces {
        if places[next] == 0 {
            cells.push(grid.cell(next));
            passages.push(Vec::new());
            places[next] = cells.len() as u32;
        }
        let [cell, next] = [cell, next].map(|index| places[index] as usize - 1);
        passages[cell].push((next, weights));
        passages[next].push((cell, weights.map(|t| -t)));
    }
    let station = |(place, (&cell, passages)): (usize, (&Cell<'_>, Vec<Passage>))| {
        let sample = sample(model, is_linked, cell);
        let is_step = model.cuts.of(cell).is_none() && sample.area > 0.0;
        let beside = passages
            .iter()
            .map(|passage| passage.0)
            .filter(|_| !is_step);
        Station {
            cell: cell.index(),
            around: beside.chain([place]).collect(),
            sample,
            passages,
        }
    };
    cells
        .par_iter()
        .zip(passages)
        .enumerate()
        .map(station)
        .collect()
}

/// The faces at which a fluid cell ends as a whole.
fn steps<'m>(model: &'m Model, cell: Cell<'m>) -> impl Iterator<Item = (Side, Beyond<'m>)> {
    let is_fluid = model.labels().kind(cell) == CellKind::Fluid;
    let sides = model.grid().sides().filter(move |_| is_fluid);
    let faces = sides.map(move |side| (side, model.beyond(cell, side)));
    faces.filter(|face| !matches!(face.1, Beyond::Like(_) | Beyond::Cut))
}

fn turns(beyond: Beyond<'_>) -> bool {
    matches!(
        beyond,
        Beyond::Interface(_) | Beyond::Boundary(_, Condition::Traction(_))
    )
}

fn sample(model: &Model, is_linked: &[bool], cell: Cell<'_>) -> Sample {
    let (grid, mut sample) = (model.grid(), Sample::default());
    if let Some(cut) = model.cuts.of(cell) {
        (sample.area, sample.can_turn) = (cut.area, cut.is_interface());
        for axis in (0..grid.dimension()).filter(|_| cut.is_interface()) {
            sample.integrals[axis].push((surface_velocity(model, cell, axis), sample.area));
        }
    }
    for (side, beyond) in steps(model, cell) {
        let area = cell.area(side.axis());
        sample.area += area;
        sample.can_turn |= turns(beyond);
        for axis in (0..grid.dimension()).filter(|_| !matches!(beyond, Beyond::Wall)) {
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

/// The weights of the loops that leave a cell through a face, if any do.
fn passage(model: &Model, cell: Cell<'_>, face: Side) -> Option<Point> {
    if (model.cuts.face(cell, face)).is_some_and(|face| face.share(Medium::Fluid) == 0.0) {
        return None;
    }
    let (a, mut weights) = (face.axis(), [0.0; 3]);
    for b in (0..model.grid().dimension()).filter(|&b| b != a) {
        let in_edge = |end: usize| fluid_in_edge(model, cell, [face, Side::along(b)[end]]);
        let (below, above) = (in_edge(0), in_edge(1));
        let (third, length) = (
            3 - a - b,
            face.sign() * (below - above) * cell.width(3 - a - b),
        );
        weights[third] = if PLANES[third][0] == a {
            length
        } else {
            -length
        };
    }
    (weights != [0.0; 3]).then_some(weights)
}

/// The share of the edge where two sides of a cell meet that has fluid all round it.
fn fluid_in_edge(model: &Model, mut cell: Cell<'_>, [mut a, mut b]: [Side; 2]) -> f64 {
    let mut least = 1.0_f64;
    for _ in 0..4 {
        let whole = f64::from(model.labels().kind(cell) == CellKind::Fluid);
        least = least.min(model.cuts.fluid_in_edge(cell, [a, b]).unwrap_or(whole));
        match cell.neighbour(a) {
            Some(next)
                if least > 0.0 && !model.cuts.is_step_between_kinds(model.labels(), cell, a) =>
            {
                (cell, a, b) = (next, b, a.opposite());
            }
            _ => return 0.0,
        }
    }
    least
}
