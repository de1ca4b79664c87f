//! Continuity, the pressure's force and the body force in cut cells; with them, the interface's balances
//! of mass and of normal force.
//!
//! The flow through a cut face is its open area times the velocity at that area's centroid. The flow
//! through the surface is N·w. Each flow leaves one pressure and enters another, which gives B and
//! C1, and their transposes. The body force works on each flow over the way between the two pressures,
//! so fluid at rest under gravity stays at rest.

use std::collections::HashSet;

use mac_grid::{Cell, CellKind, Point, Side};

use super::stress::end_beside;
use super::{Destination, Flow, Form, GivenFlow, Patch, surface_pressure, surface_velocity, wall};
use crate::assemble::Connected;
use crate::cut::{CutCell, Face, Medium, dot, minus, plus, stepped, walk};
use crate::input::Condition;
use crate::model::{Beyond, Model};
use crate::{Error, Origin, Quantity};

/// A centroid that is nearer than this to the middle of its face, in widths, is in the middle.
const CENTRED: f64 = 1e-9;

pub(super) fn through_cut_cells(
    model: &Model,
    connected: &Connected,
    patch: &mut Patch,
) -> Result<(), Error> {
    // A boundary that whole cells do not bring to a region must not open it.
    let reached: HashSet<(usize, usize)> = (model.exposed_faces())
        .filter_map(|(cell, _, beyond)| match beyond {
            Beyond::Boundary(index, _) => Some((index, connected.region_of(cell.index()))),
            Beyond::Like(_) | Beyond::Interface(_) | Beyond::Wall | Beyond::Cut => None,
        })
        .collect();
    for cut in model.cuts.cells() {
        let cell = model.grid().cell(cut.index);
        for side in model.grid().sides() {
            let face = &cut.faces[side as usize];
            match cell.neighbour(side) {
                _ if face.is_step => {}
                // A face between two cut cells is left to the upper one.
                Some(next) if side.is_upper() && model.cuts.of(next).is_some() => {}
                Some(_) => through_inner_face(model, cell, side, face, patch)?,
                None => {
                    for medium in Medium::BOTH.into_iter().filter(|m| cut.has(m.kind())) {
                        let region = connected.region_of(model.home(cell, medium).0.index());
                        let is_reached = |index| reached.contains(&(index, region));
                        through_outer_face(model, cell, side, medium, is_reached, patch)?;
                    }
                }
            }
        }
        if cut.has(CellKind::Fluid) {
            through_surface(model, cell, cut, patch)?;
        }
    }
    Ok(())
}

fn through_surface(
    model: &Model,
    cell: Cell<'_>,
    cut: &CutCell,
    patch: &mut Patch,
) -> Result<(), Error> {
    let normal = cut.normal(cell, Medium::Fluid);
    let axes = (0..3).filter(|&axis| normal[axis] != 0.0);
    let on_wall = |axis| (wall(model, cut.region(), axis), normal[axis]);
    let (to, rate) = match cut.is_interface() {
        true => {
            let trace = surface_pressure(model, cell);
            // The medium holds the fluid back with its pressure.
            axes.clone()
                .map(on_wall)
                .for_each(|(row, area)| patch.add(row, trace, -area));
            let rate = axes.map(|axis| (surface_velocity(model, cell, axis), normal[axis]));
            (Destination::Medium(trace), rate.collect())
        }
        false => (Destination::Wall, axes.map(on_wall).collect()),
    };
    add_flow(model, cell, to, rate, cut.surface_offset(cell), patch)
}

fn through_inner_face(
    model: &Model,
    cell: Cell<'_>,
    side: Side,
    face: &Face,
    patch: &mut Patch,
) -> Result<(), Error> {
    let is_gathered = model.labels().kind(cell) == CellKind::Fluid
        && matches!(model.beyond(cell, side), Beyond::Like(_));
    let rate = flow_beyond_gathered(model, cell, side, face, is_gathered);
    if rate.is_empty() {
        return Ok(());
    }
    let next = walk(cell, stepped([0; 3], side)).0;
    let (home, way) = walk(cell, stepped(model.cuts.home(next, Medium::Fluid), side));
    add_flow(
        model,
        cell,
        Destination::Fluid(model.numbering.pressure(home)),
        rate,
        way,
        patch,
    )
}

fn through_outer_face(
    model: &Model,
    cell: Cell<'_>,
    side: Side,
    medium: Medium,
    is_reached: impl Fn(usize) -> bool,
    patch: &mut Patch,
) -> Result<(), Error> {
    let Some(face) = model.cuts.face(cell, side) else {
        return Ok(());
    };
    let is_gathered = model.labels().kind(cell) == medium.kind() && face.holds_centre(medium);
    let (axis, centre) = (side.axis(), cell.face_centre(side));
    let centroid = [0, 1, 2].map(|a| centre[a] + face.centroid(medium)[a] * cell.width(a));
    let entry = match is_gathered {
        true => model.boundaries.on(cell, side),
        false => model.boundaries.at(medium.kind(), side, centroid),
    };
    let is_whole = face.share(medium) == f64::from(is_gathered);
    let Some((index, condition)) = entry.filter(|entry| !is_whole && is_reached(entry.0)) else {
        return Ok(());
    };
    let point = if is_gathered { centre } else { centroid };
    let offset = minus(point, cell.centre());
    let (field, quantity, sign) = match condition {
        Condition::Velocity(field) => (&field.components()[axis], Quantity::Velocity, side.sign()),
        Condition::PorousFlux(field) => (field, Quantity::Flux, 1.0),
        Condition::Pressure(_) | Condition::Traction(_) => {
            let rate = flow_beyond_gathered(model, cell, side, face, is_gathered);
            let pressure = condition.pressure_at(index, side, point)?.unwrap_or(0.0);
            (patch.loads).extend(
                rate.iter()
                    .map(|&(unknown, area)| (unknown, -area * pressure)),
            );
            return add_flow(
                model,
                cell,
                Destination::Boundary(index),
                rate,
                offset,
                patch,
            );
        }
        // The medium's links to a pressure boundary are those of its whole cells.
        Condition::PorousPressure(_) | Condition::Symmetry => return Ok(()),
    };
    let whole = |point| {
        let value = field.sample(Origin::Boundary(index), quantity, point)?;
        Ok::<_, Error>(sign * cell.area(axis) * value)
    };
    let (at_centroid, gathered) = (
        whole(centroid)?,
        if is_gathered { whole(centre)? } else { 0.0 },
    );
    let (home, way) = model.home(cell, medium);
    patch.given.push(GivenFlow {
        from: model.numbering.pressure(home),
        to: Destination::Boundary(index),
        outflow: face.share(medium) * at_centroid - gathered,
        size: at_centroid.abs().max(gathered.abs()),
        way: minus(offset, way),
    });
    Ok(())
}

/// The fluid's flow out through a face, less that through the whole face if the rows have gathered it.
fn flow_beyond_gathered(
    model: &Model,
    cell: Cell<'_>,
    side: Side,
    face: &Face,
    is_gathered: bool,
) -> Form {
    let (share, area) = (
        face.share(Medium::Fluid),
        side.sign() * cell.area(side.axis()),
    );
    if share == f64::from(is_gathered) {
        return Form::new();
    }
    let mut rate = match share > 0.0 {
        true => velocity_at_centroid(model, cell, side, face),
        false => Form::new(),
    };
    rate.iter_mut().for_each(|term| term.1 *= share * area);
    rate.extend(is_gathered.then(|| (model.numbering.velocity(cell, side), -area)));
    rate
}

/// The normal velocity at the centroid of a face's fluid, from the nearest wet node along its links.
fn velocity_at_centroid(model: &Model, cell: Cell<'_>, side: Side, face: &Face) -> Form {
    let centroid = face.centroid(Medium::Fluid);
    let across = || (0..3).filter(|&axis| centroid[axis].abs() > CENTRED);
    let towards = |offset: Point, axis: usize| Side::along(axis)[usize::from(offset[axis] > 0.0)];
    // The face itself, and those beside it that the centroid leans towards, with its offset from each.
    let mut nodes = vec![(
        cell,
        [0, 1, 2].map(|axis| centroid[axis] * cell.width(axis)),
    )];
    for lean in across().map(|axis| towards(centroid, axis)) {
        let further = nodes.iter().filter_map(|&(cell, offset)| {
            let way = walk(cell, stepped([0; 3], cell.neighbour(lean).and(Some(lean))?));
            Some((way.0, minus(offset, way.1)))
        });
        nodes.extend(Vec::from_iter(further));
    }
    let in_widths = |offset: Point| [0, 1, 2].map(|axis| offset[axis] / cell.width(axis));
    let distance = |offset: Point| dot(in_widths(offset), in_widths(offset));
    let wet = nodes.into_iter().filter_map(|(cell, offset)| {
        let sides = [
            Some((cell, side)),
            cell.neighbour(side).map(|next| (next, side.opposite())),
        ];
        let halves = sides
            .into_iter()
            .flatten()
            .filter(|h| model.wet_velocity(h.0, h.1).is_some());
        // A step's velocity belongs to the fluid on one side only, which may lie behind a wall.
        let is_step = cell.neighbour(side).is_some()
            && model.cuts.is_step_between_kinds(model.labels(), cell, side);
        let halves = Vec::from_iter(halves.filter(|_| !is_step));
        let node = halves
            .first()
            .and_then(|half| model.wet_velocity(half.0, half.1))?;
        Some((node, halves, offset))
    });
    let Some((node, halves, offset)) = wet.min_by(|a, b| distance(a.2).total_cmp(&distance(b.2)))
    else {
        return surface_velocity_beside(model, cell, side);
    };
    let mut form = vec![(node, 1.0)];
    for (axis, &(cell, face)) in
        across().flat_map(|axis| halves.iter().map(move |half| (axis, half)))
    {
        let end = end_beside(model, cell, face, towards(offset, axis));
        let share = (offset[axis].abs() / end.length).min(1.0) / halves.len() as f64;
        form.extend(
            end.velocity
                .into_iter()
                .map(|(unknown, weight)| (unknown, share * weight)),
        );
        form[0].1 -= share;
    }
    form
}

/// The mean velocity of the surfaces in a face's two cells, normal to the face.
fn surface_velocity_beside(model: &Model, cell: Cell<'_>, side: Side) -> Form {
    let cells = [cell].into_iter().chain(cell.neighbour(side));
    let cuts = cells.filter_map(|cell| Some((cell, model.cuts.of(cell)?)));
    let total: f64 = cuts.clone().map(|(cell, cut)| cut.area(cell)).sum();
    let velocity = |(cell, cut): (Cell<'_>, &CutCell)| match cut.is_interface() {
        true => (
            surface_velocity(model, cell, side.axis()),
            cut.area(cell) / total,
        ),
        false => (
            wall(model, cut.region(), side.axis()),
            cut.area(cell) / total,
        ),
    };
    cuts.map(velocity).collect()
}

/// Adds a flow from the fluid of `cell`. It arrives at `offset` from that cell's centre.
fn add_flow(
    model: &Model,
    cell: Cell<'_>,
    to: Destination,
    mut rate: Form,
    offset: Point,
    patch: &mut Patch,
) -> Result<(), Error> {
    let (home, to_home) = model.home(cell, Medium::Fluid);
    let (from, way) = (model.numbering.pressure(home), minus(offset, to_home));
    let work = dot(
        model.body_force(plus(home.centre(), way.map(|part| 0.5 * part)))?,
        way,
    );
    for &(unknown, area) in &rate {
        patch.loads.push((unknown, area * work));
        match to {
            Destination::Fluid(other) if other == from => continue,
            Destination::Fluid(other) | Destination::Medium(other) => {
                patch.add_pair(other, unknown, area)
            }
            Destination::Boundary(_) | Destination::Sink | Destination::Wall => {}
        }
        patch.add_pair(from, unknown, -area);
    }
    rate.retain(|term| term.0 < model.numbering.unknowns());
    if !rate.is_empty() {
        patch.flows.push(Flow {
            from,
            to,
            rate,
            way,
        });
    }
    Ok(())
}
