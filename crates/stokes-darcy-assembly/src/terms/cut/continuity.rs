//! Continuity, the pressure's force and the body force in cut cells; with them, the interface's balances
//! of mass and of normal force.
//!
//! The flow through a cut face is its open area times the velocity at that area's centroid, plus
//! the sheet of `end_correction.rs`. The flow through the surface is N·w. Each flow leaves one pressure
//! and enters another, which gives B and C1, and their transposes. The body force works on each flow
//! over the way between the two pressures, so fluid at rest under gravity stays at rest.

use std::collections::HashSet;

use mac_grid::{Cell, CellKind, Point, Side};

use super::end_correction::Sheets;
use super::scatter::{Scatter, Share};
use super::stress::end_beside;
use super::{
    Destination, Flow, Form, GivenFlow, surface_pressure, surface_velocity, velocity_of_surface,
    wall,
};
use crate::assemble::Connected;
use crate::cut::{CutCell, Face, Medium, dot, minus, plus, stepped, walk};
use crate::input::Condition;
use crate::model::Model;
use crate::{Error, Origin, Quantity};

/// A centroid that is nearer than this to the middle of its face, in widths, is in the middle.
const CENTRED: f64 = 1e-9;

pub(super) fn through_cut_cells(
    model: &Model,
    connected: &Connected,
    scatter: &mut Scatter,
) -> Result<(), Error> {
    // A boundary that whole cells do not bring to a region must not open it.
    let faces = model.own_boundary_faces();
    let mut reached = HashSet::from_iter(faces.map(|f| (connected.region_of(f.0.index()), f.2)));
    connected.regions.spread(&mut reached);
    let sheets = Sheets::new(model);
    let cell_of = |cut: &CutCell| cut.index;
    scatter.try_each(model.cuts.cells(), cell_of, |cut, out| {
        let cell = model.grid().cell(cut.index);
        for side in model.grid().sides() {
            let face = &cut.faces[side as usize];
            match cell.neighbour(side) {
                _ if face.is_step => {}
                // A face between two cut cells is left to the upper one.
                Some(next) if side.is_upper() && model.cuts.of(next).is_some() => {}
                Some(_) => through_inner_face(model, &sheets, cell, side, face, out)?,
                None => {
                    for medium in Medium::BOTH.into_iter().filter(|m| cut.has(m.kind())) {
                        let region = connected.region_of(model.home(cell, medium).0.index());
                        let is_reached = |index| reached.contains(&(region, index));
                        through_outer_face(model, &sheets, cell, side, medium, is_reached, out)?;
                    }
                }
            }
        }
        if cut.has(CellKind::Fluid) {
            through_surface(model, cell, cut, out)?;
        }
        Ok::<_, Error>(())
    })?;
    Ok(())
}

fn through_surface(
    model: &Model,
    cell: Cell<'_>,
    cut: &CutCell,
    out: &mut Share,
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
                .for_each(|(row, area)| out.add(row, trace, -area));
            let rate = axes.map(|axis| (surface_velocity(model, cell, axis), normal[axis]));
            (Destination::Medium(trace), rate.collect())
        }
        false => (Destination::Wall, axes.map(on_wall).collect()),
    };
    add_flow(model, cell, to, rate, cut.surface_offset(cell), out)
}

fn through_inner_face(
    model: &Model,
    sheets: &Sheets,
    cell: Cell<'_>,
    side: Side,
    face: &Face,
    out: &mut Share,
) -> Result<(), Error> {
    let is_gathered = model.labels().kind(cell) == CellKind::Fluid
        && model.labels().like_neighbour(cell, side).is_some();
    let rate = flow_beyond_gathered(model, sheets, cell, side, face, is_gathered);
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
        out,
    )
}

fn through_outer_face(
    model: &Model,
    sheets: &Sheets,
    cell: Cell<'_>,
    side: Side,
    medium: Medium,
    is_reached: impl Fn(usize) -> bool,
    out: &mut Share,
) -> Result<(), Error> {
    let Some(face) = model.cuts.face(cell, side) else {
        return Ok(());
    };
    let is_gathered = model.labels().kind(cell) == medium.kind() && face.holds_centre(medium);
    let (axis, centre) = (side.axis(), cell.face_centre(side));
    let centroid = face.centroid_on(cell, side, medium);
    let entry = match is_gathered {
        true => model.boundaries.on(cell, side),
        false => model.boundaries.at(medium.kind(), side, centroid),
    };
    let is_whole = face.share(medium) == f64::from(is_gathered);
    // A sheet can pass through an open boundary beside a whole face.
    let has_flow = |condition: &Condition| !is_whole || (is_gathered && condition.is_open());
    let Some((index, condition)) = entry.filter(|entry| has_flow(entry.1) && is_reached(entry.0))
    else {
        return Ok(());
    };
    let point = if is_gathered { centre } else { centroid };
    let offset = minus(point, cell.centre());
    let (field, quantity, sign) = match condition {
        Condition::Velocity(field) => (&field.components()[axis], Quantity::Velocity, side.sign()),
        Condition::PorousFlux(field) => (field, Quantity::Flux, 1.0),
        Condition::Pressure(_)
        | Condition::Traction(_)
        | Condition::FlowRate(CellKind::Fluid, _) => {
            let rate = flow_beyond_gathered(model, sheets, cell, side, face, is_gathered);
            let pressure = condition.pressure_at(index, side, point)?.unwrap_or(0.0);
            (out.loads).extend(
                rate.iter()
                    .map(|&(unknown, area)| (unknown, -area * pressure)),
            );
            return add_flow(model, cell, Destination::Boundary(index), rate, offset, out);
        }
        // The medium's links to a pressure boundary start from its centres; see `darcy/sections.rs`.
        Condition::PorousPressure(_) | Condition::FlowRate(..) | Condition::Symmetry => {
            return Ok(());
        }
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
    // The medium's links bring the flow of a layer to the pressure on its surface.
    let (from, way) = match medium == Medium::Porous && !is_gathered {
        true => (surface_pressure(model, cell), model.surface_offset(cell)),
        false => (model.numbering.pressure(home), way),
    };
    out.given.push(GivenFlow {
        from,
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
    sheets: &Sheets,
    cell: Cell<'_>,
    side: Side,
    face: &Face,
    is_gathered: bool,
) -> Form {
    let (share, area) = (
        face.share(Medium::Fluid),
        side.sign() * cell.area(side.axis()),
    );
    let mut rate = Form::new();
    if share != f64::from(is_gathered) {
        if share > 0.0 {
            rate = velocity_at_centroid(model, cell, side, face);
            rate.iter_mut().for_each(|term| term.1 *= share * area);
        }
        rate.extend(is_gathered.then(|| (model.numbering.velocity(cell, side), -area)));
    }
    if share > 0.0 {
        sheets.add_outflow(model, cell, side, &mut rate);
    }
    rate
}

/// The normal velocity at the centroid of a face's fluid, from the nearest wet node along its links.
fn velocity_at_centroid(model: &Model, cell: Cell<'_>, side: Side, face: &Face) -> Form {
    let centroid = face.centroid(Medium::Fluid);
    let across = || (0..3).filter(|&axis| centroid[axis].abs() > CENTRED);
    let towards = |offset: Point, axis: usize| Side::along(axis)[usize::from(offset[axis] > 0.0)];
    // The face itself, and those beside it that the centroid leans towards, with its offset from each.
    let mut nodes = [None; 4];
    nodes[0] = Some((
        cell,
        [0, 1, 2].map(|axis| centroid[axis] * cell.width(axis)),
    ));
    for (count, lean) in [1, 2]
        .into_iter()
        .zip(across().map(|axis| towards(centroid, axis)))
    {
        for known in 0..count {
            nodes[count + known] = nodes[known].and_then(|(cell, offset)| {
                let way = walk(cell, stepped([0; 3], cell.neighbour(lean).and(Some(lean))?));
                Some((way.0, minus(offset, way.1)))
            });
        }
    }
    let in_widths = |offset: Point| [0, 1, 2].map(|axis| offset[axis] / cell.width(axis));
    let distance = |offset: Point| dot(in_widths(offset), in_widths(offset));
    let wet = nodes.into_iter().flatten().filter_map(|(cell, offset)| {
        // A step's velocity belongs to the fluid on one side only, which may lie behind a wall.
        let next = cell.neighbour(side);
        let is_step =
            next.is_some() && model.cuts.is_step_between_kinds(model.labels(), cell, side);
        let node = model.wet_velocity(cell, side).filter(|_| !is_step)?;
        let halves = [Some((cell, side)), next.map(|next| (next, side.opposite()))];
        Some((node, halves, offset))
    });
    let Some((node, halves, offset)) = wet.min_by(|a, b| distance(a.2).total_cmp(&distance(b.2)))
    else {
        return surface_velocity_beside(model, cell, side);
    };
    let (halves, mut form) = (halves.iter().flatten(), Form::with_capacity(32));
    form.push((node, 1.0));
    for (axis, &(cell, face)) in
        across().flat_map(|axis| halves.clone().map(move |half| (axis, half)))
    {
        let end = end_beside(model, cell, face, towards(offset, axis));
        let share = (offset[axis].abs() / end.length).min(1.0) / halves.clone().count() as f64;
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
    let total: f64 = cuts.clone().map(|(_, cut)| cut.area).sum();
    let velocity = |(cell, cut): (Cell<'_>, &CutCell)| {
        let unknown = velocity_of_surface(model, cell, cut, side.axis());
        (unknown, cut.area / total)
    };
    cuts.map(velocity).collect()
}

/// Adds a flow from the fluid of `cell`. It arrives at `offset` from that cell's centre.
fn add_flow(
    model: &Model,
    cell: Cell<'_>,
    to: Destination,
    rate: Form,
    offset: Point,
    out: &mut Share,
) -> Result<(), Error> {
    let (home, to_home) = model.home(cell, Medium::Fluid);
    let (from, way) = (model.numbering.pressure(home), minus(offset, to_home));
    let work = dot(
        model.body_force(plus(home.centre(), way.map(|part| 0.5 * part)))?,
        way,
    );
    let mut rate = without_repeats(&rate);
    for &(unknown, area) in &rate {
        out.loads
            .extend((work != 0.0).then_some((unknown, area * work)));
        match to {
            Destination::Fluid(other) if other == from => continue,
            Destination::Fluid(other) | Destination::Medium(other) => {
                out.add_pair(other, unknown, area)
            }
            Destination::Boundary(index) => {
                if let Some(reservoir) = model.reservoir_of(index) {
                    out.add_pair(reservoir.unknown, unknown, area);
                }
            }
            Destination::Sink | Destination::Wall => {}
        }
        out.add_pair(from, unknown, -area);
    }
    rate.retain(|term| term.0 < model.numbering.unknowns());
    if !rate.is_empty() {
        out.flows.push(Flow {
            from,
            to,
            rate,
            way,
        });
    }
    Ok(())
}

fn without_repeats(form: &Form) -> Form {
    let mut sums = Form::with_capacity(form.len());
    for &(unknown, weight) in form {
        match sums.iter_mut().find(|sum| sum.0 == unknown) {
            Some(sum) => sum.1 += weight,
            None => sums.push((unknown, weight)),
        }
    }
    sums
}
