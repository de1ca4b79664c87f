//! The viscous stress between the fluid and its surfaces.
//!
//! With smooth surfaces the dissipation is written as μ|∇v|², a Laplacian for each component, plus a
//! term on the surface alone (`turning.rs`). For a flow without divergence that is the same as
//! `viscous_stress.rs`'s. Each component is a network of links between its nodes:
//!
//! ```text
//! μ (section / length) (v_one − v_other)²
//! ```
//!
//! `viscous_stress.rs` gathers the links between two wet nodes. This file adds those that end on a
//! surface, with the length up to that surface (Gibou, Fedkiw, Cheng and Kang, 2002).

use mac_grid::{Cell, CellKind, Side};
use rayon::prelude::*;

use super::end_correction::moved_length;
use super::footprints::{self, Link};
use super::scatter::{Scatter, Share};
use super::{
    Form, ROUGHNESS_PENALTY, cells_with, index_of, interface_cells, surface_velocity, wall,
};
use crate::cut::{CutCell, Medium, Steps, stepped, walk};
use crate::model::Model;
use crate::place::{AnyCell, Place, gap};

/// No link is shorter than this share of its full length, which bounds the matrix's entries. It moves
/// a surface by as little.
const SHORTEST_LINK: f64 = 1e-3;

/// Every velocity on an interface is tied to its neighbours as if it shared this much of a whole cell's
/// weakest link besides. The links hardly hold that of a sliver, and `turning.rs` could set it free.
const LEAST_SHARED: f64 = 0.3;

/// The far end of a link from a wet node.
pub(crate) struct End {
    pub(crate) length: f64,
    pub(crate) velocity: Form,
}

/// The end of the link that enters a cell from the velocity on its `face`, and meets a surface there.
pub(crate) fn end_along(model: &Model, cell: Cell<'_>, face: Side) -> End {
    let (axis, depth) = (face.axis(), model.cuts.depth_of_fluid(cell, face));
    let crossing = (face.opposite(), depth - 0.5 * cell.width(axis));
    End {
        length: moved_length(model, cell, axis, depth).max(SHORTEST_LINK * cell.width(axis)),
        velocity: on_surface(model, cell, &[[0; 3]], crossing, axis),
    }
}

/// The end of the link that leaves the velocity on a cell's `face` sideways, `towards` another side.
pub(crate) fn end_beside(model: &Model, cell: Cell<'_>, face: Side, towards: Side) -> End {
    let (axis, labels) = (towards.axis(), model.labels());
    let at = |unknown, length| End {
        length,
        velocity: vec![(unknown, 1.0)],
    };
    if let Some((unknown, distance)) = (AnyCell { model, cell }).wet_velocity_beside(face, towards)
    {
        return at(unknown, distance);
    }
    let (half, is_fluid) = (0.5 * cell.width(axis), labels.kind(cell) == CellKind::Fluid);
    let next = cell.neighbour(towards);
    let full = gap(cell.width(axis), next.unwrap_or(cell).width(axis));
    let crossing = model
        .cuts
        .crossing(labels, cell, Some(face), towards, Medium::Fluid);
    let (distance, steps) =
        crossing.map_or((full, stepped([0; 3], towards)), |c| (c.distance, c.steps));
    if distance >= half && model.cuts.is_step_between_kinds(labels, cell, towards) {
        // On the box, a half in a cut cell shares the trace of the fluid cell across the face.
        let partner = cell.neighbour(face).filter(|_| next.is_none());
        let owner = is_fluid
            .then_some((cell, face))
            .or(partner.map(|p| (p, face.opposite())));
        if let Some((cell, face)) = owner {
            return at(model.numbering.velocity_trace(cell, face, towards), half);
        }
    }
    // The link runs in the plane of the face, so it meets the surface in the cells on both sides.
    let crossed = walk(cell, steps).0;
    let beside = model.cuts.face(crossed, face).and(crossed.neighbour(face));
    let starts = [steps, stepped(steps, face)];
    End {
        length: moved_length(model, crossed, axis, distance).max(SHORTEST_LINK * full),
        velocity: on_surface(
            model,
            cell,
            &starts[..1 + usize::from(beside.is_some())],
            (towards, distance),
            face.axis(),
        ),
    }
}

/// The velocity along `axis` where a link meets a surface in the cells `starts`. That is at a
/// `distance` from the middle of `cell`, `towards` one of its sides.
fn on_surface(
    model: &Model,
    cell: Cell<'_>,
    starts: &[Steps],
    (towards, distance): (Side, f64),
    axis: usize,
) -> Form {
    let crossed = || starts.iter().map(|&steps| walk(cell, steps).0);
    let mut cuts = crossed().filter_map(|cell| model.cuts.of(cell));
    let first = cuts.next();
    let mut footprint = match first {
        Some(cut) if !cut.is_interface() => Vec::new(),
        _ => model.cuts.footprint(cell, starts, towards, Medium::Fluid),
    };
    if footprint.is_empty() {
        let whole = || crossed().find_map(|cell| model.materials.region(cell.index()));
        return vec![(
            wall(
                model,
                first.and_then(|cut| cut.region()).or_else(whole),
                axis,
            ),
            1.0,
        )];
    }
    let crossing = (towards.axis(), towards.sign() * distance);
    footprints::weigh(model, cell, &mut footprint, crossing);
    let velocity = |(steps, weight)| (surface_velocity(model, walk(cell, steps).0, axis), weight);
    footprint.into_iter().map(velocity).collect()
}

/// Adds every link that does not end on a wet node. Returns, per unknown, whether one ends on it.
pub(super) fn links_to_surfaces(
    model: &Model,
    cells: &[Cell<'_>],
    scatter: &mut Scatter,
) -> Vec<bool> {
    let wet = wet_faces(model, cells);
    let ends = scatter.each(
        cells,
        |cell| cell.index(),
        |&cell, share| links_of_cell(model, &wet, cell, share),
    );
    let mut is_linked = vec![false; model.numbering.unknowns()];
    let mut shared = vec![0.0; model.numbering.unknowns()];
    for (unknown, stiffness) in ends.into_iter().flatten() {
        is_linked[unknown] = true;
        if stiffness > 0.0 {
            shared[unknown] += stiffness;
        }
    }
    scatter.each(&interface_cells(model), index_of, |&(cell, cut), share| {
        tie_unlinked(model, cell, cut, &is_linked, share);
        penalise_roughness(model, cell, &shared, share);
    });
    is_linked
}

/// Per cell, a bit for each face that has a wet node.
fn wet_faces(model: &Model, near_surfaces: &[Cell<'_>]) -> Vec<u8> {
    let of_whole_cell = |&kind: &CellKind| if kind == CellKind::Fluid { u8::MAX } else { 0 };
    let mut wet = Vec::from_iter(model.labels().kinds().iter().map(of_whole_cell));
    let bits = |&cell: &Cell<'_>| {
        let faces = model
            .grid()
            .sides()
            .filter(|&face| model.wet_velocity(cell, face).is_some());
        faces.fold(0, |bits, face| bits | 1 << face as u8)
    };
    let found: Vec<u8> = near_surfaces.par_iter().map(bits).collect();
    (near_surfaces.iter().zip(found)).for_each(|(cell, bits)| wet[cell.index()] = bits);
    wet
}

/// Adds the links from the nodes on a cell's faces. Returns the unknowns that they end on, each with
/// the stiffness that it shares with others in a footprint.
fn links_of_cell(model: &Model, wet: &[u8], cell: Cell<'_>, share: &mut Share) -> Form {
    let (place, mut ends) = (AnyCell { model, cell }, Form::new());
    let mut add = |node, [section, full]: [f64; 2], end: End, behind: &dyn Fn() -> _| {
        let link = Link {
            node,
            ends: &end.velocity,
            conductance: model.fluid.viscosity * section,
            length: end.length,
            full,
        };
        let on_mean = link.add(behind, share);
        let unknowns =
            (end.velocity.into_iter()).filter(|term| term.0 < model.numbering.unknowns());
        ends.extend(unknowns.map(|(unknown, weight)| (unknown, on_mean * weight * (1.0 - weight))));
    };
    let has = |bits: u8, face: Side| bits >> face as u8 & 1 == 1;
    let (own, mut beside) = (wet[cell.index()], [0; 6]);
    for side in model.grid().sides() {
        let next = cell.neighbour(side).filter(|_| !place.is_step(side));
        beside[side as usize] = next.map_or(0, |next| wet[next.index()]);
    }
    for face in model.grid().sides().filter(|&face| has(own, face)) {
        let (axis, node) = (face.axis(), || {
            model.wet_velocity(cell, face).expect("it is wet")
        });
        if place.kind() != CellKind::Fluid || !has(own, face.opposite()) {
            let end = end_along(model, cell, face);
            let behind = || node_behind(place, face, face);
            add(node(), [cell.area(axis), cell.width(axis)], end, &behind);
        }
        for towards in model.grid().sides().filter(|side| side.axis() != axis) {
            if !has(beside[towards as usize], face) {
                let size = [0.5 * cell.area(towards.axis()), cell.width(towards.axis())];
                let behind = || node_behind(place, face, towards.opposite());
                add(
                    node(),
                    size,
                    end_beside(model, cell, face, towards),
                    &behind,
                );
            }
        }
    }
    ends
}

/// The wet node that is linked to the one on a cell's `face` on the side `back`, and the distance to
/// it. `None` unless a further one follows, so that no two surfaces take from the same link.
fn node_behind(place: AnyCell<'_>, face: Side, back: Side) -> Option<(usize, f64)> {
    let linked = |place: AnyCell<'_>| {
        let (node, gap) = place.wet_velocity_beside(face, back)?;
        let next = place.neighbour(back)?;
        match back == face {
            true => (next.kind() == CellKind::Fluid).then(|| (node, next.width(face.axis()))),
            false => Some((node, gap)),
        }
    };
    linked(place.neighbour(back)?).and(linked(place))
}

/// See [`ROUGHNESS_PENALTY`]. `shared` is each velocity's stiffness from the footprints that it shares.
fn penalise_roughness(model: &Model, cell: Cell<'_>, shared: &[f64], share: &mut Share) {
    let mut beside = (model.cuts).interpolation(cell, Medium::Fluid, CutCell::is_interface);
    if beside.is_empty() {
        // Where the surface ends or folds, the plain mean stands in. Such cells are too few to cost an order.
        let neighbours = model.cuts.along_surface(cell);
        let sides = Vec::from_iter(neighbours.filter(|next| next.2.is_interface()));
        let weight = 1.0 / sides.len() as f64;
        beside.extend(sides.iter().map(|next| (stepped([0; 3], next.0), weight)));
    }
    let beside = Vec::from_iter(beside.iter().map(|next| (walk(cell, next.0).0, next.1)));
    let axes = 0..model.grid().dimension();
    let links = axes.clone().map(|axis| cell.area(axis) / cell.width(axis));
    let least = LEAST_SHARED * model.fluid.viscosity * links.fold(f64::INFINITY, f64::min);
    for axis in axes {
        let own = surface_velocity(model, cell, axis);
        let velocity = |next: &(Cell<'_>, f64)| (surface_velocity(model, next.0, axis), next.1);
        let tie = (own, ROUGHNESS_PENALTY * (shared[own] + least));
        footprints::tie(&[tie], &beside.iter().map(velocity).collect(), 0.0, share);
    }
}

/// The cells with fluid that a link to a surface can start from, in ascending order.
pub(super) fn cells_near_surfaces(model: &Model) -> Vec<Cell<'_>> {
    let (grid, labels) = (model.grid(), model.labels());
    let is_fluid = |cell: &Cell<'_>| labels.kind(*cell) == CellKind::Fluid;
    let is_exposed =
        |cell: &Cell<'_>| (grid.sides()).any(|side| labels.like_neighbour(*cell, side).is_none());
    let mut is_near = vec![false; grid.cell_count()];
    let mut cells = Vec::new();
    let mut add = |cell: Cell<'_>| {
        if !std::mem::replace(&mut is_near[cell.index()], true) {
            cells.push(cell.index());
        }
    };
    (labels.outer_cells().filter(is_fluid).filter(is_exposed)).for_each(&mut add);
    for (cell, _) in cells_with(model, CellKind::Fluid) {
        let neighbours = grid.sides().filter_map(|side| cell.neighbour(side));
        neighbours.filter(is_fluid).chain([cell]).for_each(&mut add);
    }
    cells.par_sort_unstable();
    cells.into_iter().map(|cell| grid.cell(cell)).collect()
}

/// A sliver of interface can lie in no footprint. Its velocity then follows its neighbours'.
fn tie_unlinked(
    model: &Model,
    cell: Cell<'_>,
    cut: &CutCell,
    is_linked: &[bool],
    share: &mut Share,
) {
    for axis in 0..model.grid().dimension() {
        let own = surface_velocity(model, cell, axis);
        if !is_linked[own] {
            let beside = model.cuts.along_surface(cell);
            let beside = beside.filter(|next| next.2.is_interface());
            let others = beside.map(|next| surface_velocity(model, next.1, axis));
            let mut others: Vec<usize> = others.filter(|&other| is_linked[other]).collect();
            others.extend(others.is_empty().then(|| wall(model, cut.region(), axis)));
            let weight = model.fluid.viscosity * cut.area / cell.width(axis);
            for other in others {
                share.link(own, other, weight);
            }
        }
    }
}
