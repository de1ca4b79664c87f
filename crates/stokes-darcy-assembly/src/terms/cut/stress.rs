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

use std::collections::HashMap;

use mac_grid::{Cell, CellKind, Side};

use super::{Form, Patch, ROUGHNESS_PENALTY, cells_with, pairwise, surface_velocity, wall};
use crate::cut::{CutCell, Medium, Steps, stepped, walk};
use crate::model::{Beyond, Model};
use crate::place::{AnyCell, Place, gap};

/// No link is shorter than this share of its full length, which bounds the matrix's entries. It moves
/// a surface by as little.
const SHORTEST_LINK: f64 = 1e-3;

/// The weight that holds a footprint's velocities together, as a share of the full link's. Without
/// it the term on the surface makes the block indefinite.
const SPREAD: f64 = 0.5;

/// The far end of a link from a wet node.
pub(super) struct End {
    pub(super) length: f64,
    pub(super) velocity: Form,
}

/// The end of the link that leaves the velocity on a cell's `face` sideways, `towards` another side.
pub(super) fn end_beside(model: &Model, cell: Cell<'_>, face: Side, towards: Side) -> End {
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
        length: distance.max(SHORTEST_LINK * full),
        velocity: on_surface(
            model,
            cell,
            &starts[..1 + usize::from(beside.is_some())],
            towards,
            face.axis(),
        ),
    }
}

/// The velocity along `axis` where a link meets a surface in the cells `starts`.
fn on_surface(model: &Model, cell: Cell<'_>, starts: &[Steps], towards: Side, axis: usize) -> Form {
    let crossed = || starts.iter().map(|&steps| walk(cell, steps).0);
    let mut cuts = crossed().filter_map(|cell| model.cuts.of(cell));
    let first = cuts.next();
    let footprint = match first {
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
    let velocity = |(steps, weight)| (surface_velocity(model, walk(cell, steps).0, axis), weight);
    footprint.into_iter().map(velocity).collect()
}

/// Adds every link that does not end on a wet node. Returns, per unknown, whether one ends on it.
pub(super) fn links_to_surfaces(model: &Model, patch: &mut Patch) -> Vec<bool> {
    let (labels, viscosity) = (model.labels(), model.fluid.viscosity);
    let mut is_linked = vec![false; model.numbering.unknowns()];
    let mut shared = HashMap::<usize, f64>::new();
    let mut add = |patch: &mut Patch, node: usize, section: f64, full: f64, end: End| {
        let [stiffness, spread] =
            [1.0 / end.length, SPREAD / full].map(|w| viscosity * section * w);
        for (from, to, weight) in pairwise(&end.velocity, stiffness, spread) {
            patch.link(
                from.map_or(node, |i| end.velocity[i].0),
                end.velocity[to].0,
                weight,
            );
        }
        for (unknown, weight) in end.velocity {
            if weight < 1.0 {
                *shared.entry(unknown).or_default() += stiffness * weight * (1.0 - weight);
            }
            is_linked
                .get_mut(unknown)
                .into_iter()
                .for_each(|is| *is = true);
        }
    };
    for cell in cells_near_surfaces(model) {
        let place = AnyCell { model, cell };
        for face in model.grid().sides() {
            let (axis, Some(node)) = (face.axis(), model.wet_velocity(cell, face)) else {
                continue;
            };
            if labels.kind(cell) != CellKind::Fluid || place.wet_velocity(face.opposite()).is_none()
            {
                let width = cell.width(axis);
                let end = End {
                    length: model
                        .cuts
                        .depth_of_fluid(cell, face)
                        .max(SHORTEST_LINK * width),
                    velocity: on_surface(model, cell, &[[0; 3]], face.opposite(), axis),
                };
                add(patch, node, cell.area(axis), width, end);
            }
            for towards in model.grid().sides().filter(|side| side.axis() != axis) {
                if place.wet_velocity_beside(face, towards).is_none() {
                    let (section, full) =
                        (0.5 * cell.area(towards.axis()), cell.width(towards.axis()));
                    add(
                        patch,
                        node,
                        section,
                        full,
                        end_beside(model, cell, face, towards),
                    );
                }
            }
        }
    }
    tie_unlinked(model, &is_linked, patch);
    penalise_roughness(model, &shared, patch);
    is_linked
}

/// See [`ROUGHNESS_PENALTY`]. `shared` is each velocity's stiffness from the footprints that it shares.
fn penalise_roughness(model: &Model, shared: &HashMap<usize, f64>, patch: &mut Patch) {
    for (cell, _) in cells_with(model, CellKind::Fluid).filter(|cell| cell.1.is_interface()) {
        let beside = model
            .cuts
            .interpolation(cell, Medium::Fluid, CutCell::is_interface);
        for axis in 0..model.grid().dimension() {
            let at = |steps| surface_velocity(model, walk(cell, steps).0, axis);
            let stiffness = ROUGHNESS_PENALTY * shared.get(&at([0; 3])).unwrap_or(&0.0);
            for (from, to, weight) in pairwise(&beside, stiffness, 0.0) {
                patch.link(
                    at(from.map_or([0; 3], |i| beside[i].0)),
                    at(beside[to].0),
                    weight,
                );
            }
        }
    }
}

/// The cells with fluid that a link to a surface can start from, in ascending order.
pub(super) fn cells_near_surfaces(model: &Model) -> impl Iterator<Item = Cell<'_>> {
    let (grid, labels) = (model.grid(), model.labels());
    let is_fluid = |cell: &Cell<'_>| labels.kind(*cell) == CellKind::Fluid;
    let is_exposed = |cell: &Cell<'_>| {
        (grid.sides()).any(|side| !matches!(model.beyond_as_steps(*cell, side), Beyond::Like(_)))
    };
    let mut cells: Vec<usize> = (labels.outer_cells().filter(is_fluid).filter(is_exposed))
        .map(Cell::index)
        .collect();
    for (cell, _) in cells_with(model, CellKind::Fluid) {
        let neighbours = grid.sides().filter_map(|side| cell.neighbour(side));
        cells.extend(neighbours.filter(is_fluid).chain([cell]).map(Cell::index));
    }
    cells.sort_unstable();
    cells.dedup();
    cells.into_iter().map(|cell| grid.cell(cell))
}

/// A sliver of interface can lie in no footprint. Its velocity then follows its neighbours'.
fn tie_unlinked(model: &Model, is_linked: &[bool], patch: &mut Patch) {
    let interface = cells_with(model, CellKind::Fluid).filter(|cell| cell.1.is_interface());
    for ((cell, cut), axis) in
        interface.flat_map(|c| (0..model.grid().dimension()).map(move |a| (c, a)))
    {
        let own = surface_velocity(model, cell, axis);
        if !is_linked[own] {
            let beside = model
                .cuts
                .along_surface(cell)
                .filter(|next| next.2.is_interface());
            let others = beside.map(|next| surface_velocity(model, next.1, axis));
            let mut others: Vec<usize> = others.filter(|&other| is_linked[other]).collect();
            others.extend(others.is_empty().then(|| wall(model, cut.region(), axis)));
            let weight = model.fluid.viscosity * cut.area(cell) / cell.width(axis);
            others
                .into_iter()
                .for_each(|other| patch.link(own, other, weight));
        }
    }
}
