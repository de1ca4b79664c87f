//! Samples the user's data: forces, sources and boundary values.

use mac_grid::{Cell, Point, Side, Variable};
use rayon::prelude::*;
use sparse_ops::vector;

use crate::input::Condition::{
    FlowRate, PorousFlux, PorousPressure, Pressure, Symmetry, Traction, Velocity,
};
use crate::model::{Beyond, Model, Role, Trace, face_volume};
use crate::parallel::PIECE;
use crate::terms::cut::Patch;
use crate::{Error, Origin, Quantity};

/// What the data say about each unknown.
pub(super) struct Loads {
    /// A fixed unknown's value. For the others, the right-hand side without the fixed columns and
    /// without gravity in the porous medium.
    pub(super) values: Vec<f64>,
    pub(super) fixed: Vec<bool>,
}

enum Load {
    Fixed(f64),
    Free(f64),
}

impl Loads {
    pub(super) fn sample(model: &Model) -> Result<Self, Error> {
        let unknowns = model.numbering.unknowns();
        let mut loads = Self {
            values: vector::zeros(unknowns),
            fixed: vector::zeros(unknowns),
        };
        let pieces = (
            loads.values.par_chunks_mut(PIECE),
            loads.fixed.par_chunks_mut(PIECE),
        );
        let pieces = pieces.into_par_iter().enumerate();
        let failure = pieces.find_map_first(|(piece, (values, fixed))| {
            for (k, unknown) in (piece * PIECE..).take(values.len()).enumerate() {
                (values[k], fixed[k]) = match load(model, unknown) {
                    Ok(Load::Fixed(value)) => (value, true),
                    Ok(Load::Free(value)) => (value, false),
                    Err(error) => return Some(error),
                };
            }
            None
        });
        failure.map_or(Ok(loads), Err)
    }

    /// Fixes at zero the unknowns of whole cells that smooth surfaces have taken the place of.
    pub(super) fn fix_unused(&mut self, patch: &Patch) {
        for unknown in (0..patch.touched.len()).filter(|&unknown| patch.is_unused(unknown)) {
            (self.values[unknown], self.fixed[unknown]) = (0.0, true);
        }
    }
}

#[inline(always)]
fn load(model: &Model, unknown: usize) -> Result<Load, Error> {
    let (variable, site) = model.numbering.describe(unknown);
    if !model.labels().inner()[site.cell()] || site.is_on_surface() {
        return exposed_load(model, unknown);
    }
    // Nearly all unknowns take this short cut, with its axis known at compile time.
    let cell = model.grid().cell(site.cell());
    let width_below = |axis: usize| model.grid().axis(axis).widths()[cell.coordinates()[axis] - 1];
    Ok(Load::Free(match variable {
        Variable::Velocity(0) => force(model, cell, Side::XMin, width_below(0))?,
        Variable::Velocity(1) => force(model, cell, Side::YMin, width_below(1))?,
        Variable::Velocity(_) => force(model, cell, Side::ZMin, width_below(2))?,
        _ => sink(model, cell)?,
    }))
}

#[inline(never)]
fn exposed_load(model: &Model, unknown: usize) -> Result<Load, Error> {
    match model.role(unknown) {
        Role::Face(cell, side) => face_load(model, cell, side),
        Role::Surface(..) => Ok(Load::Free(0.0)),
        Role::Reservoir(reservoir) => Ok(Load::Free(if reservoir.is_owned {
            reservoir.rate
        } else {
            0.0
        })),
        Role::Trace(trace) => trace_load(model, trace),
        Role::FluidCell(cell) | Role::PorousCell(cell) => sink(model, cell).map(Load::Free),
        Role::PorousFace(cell, side) => porous_face_load(model, cell, side, cell.face_centre(side)),
        Role::PorousCorner(cell, sides) => {
            let open = |side| {
                (model.boundaries.on(cell, side)).filter(|on| matches!(on.1, PorousPressure(_)))
            };
            let [first, second] = sides.map(|side| open(side).map(|on| on.0));
            let latest = sides[usize::from(second > first)];
            porous_face_load(model, cell, latest, model.position(unknown))
        }
    }
}

/// The flow that a cell's source takes out of it.
#[inline(always)]
fn sink(model: &Model, cell: Cell<'_>) -> Result<f64, Error> {
    let Some((origin, field)) = model.materials.source(cell.index()) else {
        return Ok(0.0);
    };
    Ok(0.0 - field.sample(origin, Quantity::Source, cell.centre())? * cell.volume())
}

/// The body force on a face's control volume.
#[inline(always)]
fn force(model: &Model, cell: Cell<'_>, side: Side, next_width: f64) -> Result<f64, Error> {
    let axis = side.axis();
    let mut force = model.fluid.weight[axis];
    if let Some(field) = &model.force {
        let mut centroid = cell.face_centre(side);
        centroid[axis] += side.sign() * 0.25 * (next_width - cell.width(axis));
        // It can lie across the seam of a periodic axis.
        let along = model.grid().axis(axis);
        if centroid[axis] < along.nodes()[0] {
            centroid[axis] += along.length();
        }
        force += field.components()[axis].sample(Origin::Fluid, Quantity::Force, centroid)?;
    }
    Ok(force * face_volume(cell, axis, next_width))
}

fn face_load(model: &Model, cell: Cell<'_>, side: Side) -> Result<Load, Error> {
    let (axis, point, beyond) = (
        side.axis(),
        cell.face_centre(side),
        model.beyond(cell, side),
    );
    if let Some(value) = normal_velocity(beyond, axis, point)? {
        return Ok(Load::Fixed(value));
    }
    let (next_width, pressure) = match beyond {
        Beyond::Like(next) => (next.width(axis), None),
        Beyond::Boundary(index, condition) => (0.0, condition.pressure_at(index, side, point)?),
        Beyond::Interface(_) | Beyond::Wall => (0.0, None),
        // The body force reaches it with the flows of the cut cells.
        Beyond::Cut => return Ok(Load::Free(0.0)),
    };
    let push = -side.sign() * cell.area(axis) * pressure.unwrap_or(0.0);
    Ok(Load::Free(push + force(model, cell, side, next_width)?))
}

/// The velocity through a face, if what lies beyond it prescribes one.
fn normal_velocity(beyond: Beyond<'_>, axis: usize, point: Point) -> Result<Option<f64>, Error> {
    match beyond {
        Beyond::Boundary(index, Velocity(field)) => field.components()[axis]
            .sample(Origin::Boundary(index), Quantity::Velocity, point)
            .map(Some),
        Beyond::Wall | Beyond::Boundary(_, Symmetry) => Ok(Some(0.0)),
        Beyond::Like(_)
        | Beyond::Cut
        | Beyond::Interface(_)
        | Beyond::Boundary(_, Pressure(_) | Traction(_) | FlowRate(..))
        | Beyond::Boundary(_, PorousPressure(_) | PorousFlux(_)) => Ok(None),
    }
}

/// A trace is fixed by a face it lies on, the latest boundary first and walls last; failing that,
/// by the face whose normal velocity it continues.
fn trace_load(model: &Model, trace: Trace<'_>) -> Result<Load, Error> {
    // In a scan, half of all unknowns lie on solids inside the grid, where no boundary can hold them.
    let is_inside = trace.cell.neighbour(trace.wall).is_some();
    if is_inside && matches!(model.beyond(trace.cell, trace.wall), Beyond::Wall) {
        return Ok(Load::Fixed(0.0));
    }
    let (axis, point) = (trace.face.axis(), trace.position());
    // An outer face holds its traces even if a smooth surface covers its centre.
    let behind = |cell| match Cell::neighbour(cell, trace.wall) {
        Some(_) => model.beyond(cell, trace.wall),
        None => model.beyond_as_steps(cell, trace.wall),
    };
    let faces = (model.cells_along(trace)).map(|cell| (cell, behind(cell)));
    let holding = faces.clone().filter_map(|(_, beyond)| match beyond {
        Beyond::Wall => Some((None, Beyond::Wall)),
        Beyond::Boundary(index, Pressure(_) | FlowRate(..)) => Some((Some(index), Beyond::Wall)),
        Beyond::Boundary(index, Velocity(_)) => Some((Some(index), beyond)),
        Beyond::Like(_)
        | Beyond::Cut
        | Beyond::Interface(_)
        | Beyond::Boundary(_, Traction(_) | Symmetry | PorousPressure(_) | PorousFlux(_)) => None,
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
        if let Beyond::Boundary(index, Traction(field)) = beyond {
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
        Some((index, PorousPressure(field))) => {
            Load::Fixed(field.sample(Origin::Boundary(index), Quantity::PorousPressure, point)?)
        }
        Some((index, PorousFlux(field))) => {
            let flux = field.sample(Origin::Boundary(index), Quantity::Flux, point)?;
            Load::Free(cell.area(side.axis()) * flux)
        }
        // The reservoir's pressure stands in for this one, which no equation uses.
        Some((_, FlowRate(..))) => Load::Fixed(0.0),
        None | Some((_, Velocity(_) | Pressure(_) | Traction(_) | Symmetry)) => Load::Free(0.0),
    })
}
