//! Samples the user's data: forces, sources and boundary values.

use mac_grid::{Cell, Point, Side};
use rayon::prelude::*;
use sparse_ops::vector;

use crate::input::Condition;
use crate::model::{Beyond, Model, Role, Trace};
use crate::{Error, Origin, Quantity};

/// What the data say about each unknown.
pub(super) struct Loads {
    /// A fixed unknown's value. For the others, the right-hand side without the fixed columns and
    /// without gravity in the porous medium.
    pub(super) values: Vec<f64>,
    pub(super) fixed: Vec<bool>,
    pub(super) control_volumes: Vec<f64>,
}

enum Load {
    Fixed(f64),
    Free(f64),
}

impl Loads {
    pub(super) fn sample(model: &Model) -> Result<Self, Error> {
        const PIECE: usize = 8192;
        let unknowns = model.numbering.unknowns();
        let mut loads = Self {
            values: vector::zeros(unknowns),
            fixed: vector::zeros(unknowns),
            control_volumes: vector::zeros(unknowns),
        };
        let pieces = (
            loads.values.par_chunks_mut(PIECE),
            loads.fixed.par_chunks_mut(PIECE),
            loads.control_volumes.par_chunks_mut(PIECE),
        );
        let pieces = pieces.into_par_iter().enumerate();
        let failure = pieces.find_map_first(|(piece, (values, fixed, volumes))| {
            for (k, unknown) in (piece * PIECE..).take(values.len()).enumerate() {
                (values[k], fixed[k]) = match load(model, unknown, &mut volumes[k]) {
                    Ok(Load::Fixed(value)) => (value, true),
                    Ok(Load::Free(value)) => (value, false),
                    Err(error) => return Some(error),
                };
            }
            None
        });
        failure.map_or(Ok(loads), Err)
    }
}

#[inline(always)]
fn load(model: &Model, unknown: usize, control_volume: &mut f64) -> Result<Load, Error> {
    match model.role(unknown) {
        Role::Face(cell, side) => face_load(model, cell, side, control_volume),
        Role::Trace(trace) => trace_load(model, trace),
        Role::FluidCell(cell) => {
            *control_volume = cell.volume();
            Ok(Load::Free(0.0))
        }
        Role::PorousCell(cell) => {
            *control_volume = cell.volume();
            let source = match model.materials.source(cell.index()) {
                Some((origin, field)) => field.sample(origin, Quantity::Source, cell.centre())?,
                None => 0.0,
            };
            Ok(Load::Free(0.0 - source * cell.volume()))
        }
        Role::PorousFace(cell, side) => porous_face_load(model, cell, side, cell.face_centre(side)),
        Role::PorousCorner(cell, sides) => {
            let open = |side| model.boundaries.on(cell, side).filter(|on| on.1.is_open());
            let [first, second] = sides.map(|side| open(side).map(|on| on.0));
            let latest = sides[usize::from(second > first)];
            porous_face_load(model, cell, latest, model.position(unknown))
        }
    }
}

#[inline(always)]
fn face_load(model: &Model, cell: Cell<'_>, side: Side, volume: &mut f64) -> Result<Load, Error> {
    let (axis, beyond) = (side.axis(), model.beyond(cell, side));
    let next_width = match beyond {
        Beyond::Like(next) => next.width(axis),
        _ => 0.0,
    };
    *volume = cell.area(axis) * (0.5 * (cell.width(axis) + next_width));

    let (mut point, mut load) = (cell.face_centre(side), 0.0);
    if !matches!(beyond, Beyond::Like(_)) {
        if let Some(value) = normal_velocity(beyond, axis, point)? {
            return Ok(Load::Fixed(value));
        }
        if let Beyond::Boundary(index, condition) = beyond {
            let pressure = Model::boundary_pressure((index, condition), side, point)?;
            load -= side.sign() * cell.area(axis) * pressure.unwrap_or(0.0);
        }
    }
    let mut force = model.weight[axis];
    if let Some(field) = &model.force {
        // The control volume's centroid, which can lie across the seam of a periodic axis.
        point[axis] += side.sign() * 0.25 * (next_width - cell.width(axis));
        let along = model.grid().axis(axis);
        if point[axis] < along.nodes()[0] {
            point[axis] += along.length();
        }
        force += field.components()[axis].sample(Origin::Fluid, Quantity::Force, point)?;
    }
    Ok(Load::Free(load + force * *volume))
}

/// The velocity through a face, if what lies beyond it prescribes one.
fn normal_velocity(beyond: Beyond<'_>, axis: usize, point: Point) -> Result<Option<f64>, Error> {
    match beyond {
        Beyond::Boundary(index, Condition::Velocity(field)) => field.components()[axis]
            .sample(Origin::Boundary(index), Quantity::Velocity, point)
            .map(Some),
        Beyond::Wall | Beyond::Boundary(_, Condition::Symmetry) => Ok(Some(0.0)),
        _ => Ok(None),
    }
}

/// A trace is fixed by a face it lies on, the latest boundary first and walls last; failing that,
/// by the face whose normal velocity it continues.
fn trace_load(model: &Model, trace: Trace<'_>) -> Result<Load, Error> {
    let (axis, point) = (trace.face.axis(), trace.position());
    let faces = (model.cells_along(trace)).map(|cell| (cell, model.beyond(cell, trace.wall)));
    let holding = faces.clone().filter_map(|(_, beyond)| match beyond {
        Beyond::Wall => Some((None, Beyond::Wall)),
        Beyond::Boundary(index, Condition::Pressure(_)) => Some((Some(index), Beyond::Wall)),
        Beyond::Boundary(index, Condition::Velocity(_)) => Some((Some(index), beyond)),
        _ => None,
    });
    let holder = match holding.max_by_key(|holder| holder.0) {
        Some((_, holder)) => holder,
        None => model.beyond(trace.cell, trace.face),
    };
    if let Some(value) = normal_velocity(holder, axis, point)? {
        return Ok(Load::Fixed(value));
    }
    let mut load = 0.0;
    for (cell, beyond) in faces {
        if let Beyond::Boundary(index, Condition::Traction(field)) = beyond {
            let component = &field.components()[axis];
            let traction = component.sample(Origin::Boundary(index), Quantity::Traction, point)?;
            load += 0.5 * cell.area(trace.wall.axis()) * traction;
        }
    }
    Ok(Load::Free(load))
}

fn porous_face_load(
    model: &Model,
    cell: Cell<'_>,
    side: Side,
    point: Point,
) -> Result<Load, Error> {
    Ok(match model.boundaries.on(cell, side) {
        Some((index, Condition::PorousPressure(field))) => {
            Load::Fixed(field.sample(Origin::Boundary(index), Quantity::PorousPressure, point)?)
        }
        Some((index, Condition::PorousFlux(field))) => {
            let flux = field.sample(Origin::Boundary(index), Quantity::Flux, point)?;
            Load::Free(cell.area(side.axis()) * flux)
        }
        _ => Load::Free(0.0),
    })
}
