//! Errors against an exact solution.

use std::ops::Range;

use mac_grid::{Cell, CellKind, Side, Variable};
use sparse_ops::vector;

use super::Fields;
use crate::model::{Model, Role};
use crate::parallel::try_from_fn;
use crate::{Error, Origin, Quantity, ScalarField, VectorField};

/// The fields to compare a solution with. Each is optional.
#[derive(Debug, Clone, Default)]
#[must_use]
pub struct ExactSolution {
    velocity: Option<VectorField>,
    pressure: Option<ScalarField>,
    porous_pressure: Option<ScalarField>,
}

impl ExactSolution {
    /// Sets the velocity of the free flow.
    pub fn velocity(mut self, velocity: impl Into<VectorField>) -> Self {
        self.velocity = Some(velocity.into());
        self
    }

    /// Sets the pressure of the free flow.
    pub fn pressure(mut self, pressure: impl Into<ScalarField>) -> Self {
        self.pressure = Some(pressure.into());
        self
    }

    /// Sets the pressure of the porous medium.
    pub fn porous_pressure(mut self, pressure: impl Into<ScalarField>) -> Self {
        self.porous_pressure = Some(pressure.into());
        self
    }
}

/// L2 norms of the error. Each is `None` if the [`ExactSolution`] lacks that field.
#[derive(Debug, Clone, PartialEq)]
pub struct ErrorNorms {
    velocity: Vec<f64>,
    pressure: Option<f64>,
    porous_pressure: Option<f64>,
}

impl ErrorNorms {
    /// Of the free flow's whole velocity vector.
    pub fn velocity(&self) -> Option<f64> {
        self.velocity.iter().copied().reduce(f64::hypot)
    }

    /// Of the free flow's velocity along one axis.
    pub fn velocity_component(&self, axis: usize) -> Option<f64> {
        self.velocity.get(axis).copied()
    }

    /// Of the free flow's pressure.
    pub fn pressure(&self) -> Option<f64> {
        self.pressure
    }

    /// Of the porous medium's pressure.
    pub fn porous_pressure(&self) -> Option<f64> {
        self.porous_pressure
    }
}

impl Fields {
    /// The L2 errors: the trapezoid rule over each variable's own nodes, traces included, and the
    /// midpoint rule for the fluid pressure. In a closed region, pressures are compared up to their
    /// free constant.
    ///
    /// # Errors
    /// The exact solution must be finite at the nodes, with one velocity component per axis.
    pub fn errors(&self, exact: &ExactSolution) -> Result<ErrorNorms, Error> {
        let (model, numbering) = (&*self.model, &self.model.numbering);
        let mut velocity = Vec::new();
        if let Some(field) = &exact.velocity {
            field.validate(
                Origin::ExactSolution,
                Quantity::Velocity,
                self.grid().dimension(),
            )?;
            for (axis, field) in field.components().iter().enumerate() {
                let unknowns = numbering.range(Variable::Velocity(axis));
                velocity.push(self.error_norm(unknowns, field, Quantity::Velocity, &[])?);
            }
        }
        let constants = self.connected.closed_means(model, |cell| {
            let field = match self.kind(cell.index()) {
                CellKind::Porous => exact.porous_pressure.as_ref(),
                _ => exact.pressure.as_ref(),
            };
            Some(self.pressure(cell.index()) - field?.at(cell.centre()))
        });
        let pressure_norm = |variable, field: &Option<ScalarField>, quantity| {
            let norm =
                |field| self.error_norm(numbering.range(variable), field, quantity, &constants);
            field.as_ref().map(norm).transpose()
        };
        Ok(ErrorNorms {
            velocity,
            pressure: pressure_norm(Variable::FluidPressure, &exact.pressure, Quantity::Pressure)?,
            porous_pressure: pressure_norm(
                Variable::PorousPressure,
                &exact.porous_pressure,
                Quantity::PorousPressure,
            )?,
        })
    }

    /// `constants` has an offset for each connected region, or is empty.
    fn error_norm(
        &self,
        unknowns: Range<usize>,
        exact: &ScalarField,
        quantity: Quantity,
        constants: &[f64],
    ) -> Result<f64, Error> {
        let model = &*self.model;
        let weighted = try_from_fn(unknowns.len(), |k| {
            let unknown = unknowns.start + k;
            if self.patch.is_unused(unknown)
                || !model.owns(unknown)
                || matches!(model.role(unknown), Role::Surface(..) | Role::Reservoir(_))
            {
                return Ok(0.0);
            }
            let cell = model.anchor_cell(unknown);
            let region = self.connected.closed_region_of(cell);
            let constant = region.and_then(|region| constants.get(region));
            let exact = exact.sample(Origin::ExactSolution, quantity, model.position(unknown))?;
            let holder = match model.role(unknown) {
                Role::PorousFace(cell, side) => model.reservoir_behind(cell, side),
                _ => None,
            };
            let error = self.values()[holder.unwrap_or(unknown)] - constant.unwrap_or(&0.0) - exact;
            Ok(quadrature_weight(model, unknown).sqrt() * error)
        })?;
        Ok(model.part.team().norm(vector::norm(&weighted)))
    }
}

/// The volume that the trapezoid rule gives to an unknown.
fn quadrature_weight(model: &Model, unknown: usize) -> f64 {
    // A centre reaches half-way to the next node on each side: a centre, or a trace on the face.
    let reach = |cell: Cell<'_>, axis: usize| -> f64 {
        if axis == model.grid().dimension() {
            return cell.width(axis);
        }
        let next = |side| model.labels().like_neighbour(cell, side);
        let beside = Side::along(axis).map(|side| next(side).map_or(0.0, |next| next.width(axis)));
        0.25 * (2.0 * cell.width(axis) + beside[0] + beside[1])
    };
    // A normal velocity has half of each cell it bounds, and a trace a quarter.
    let share = |cell: Cell<'_>, face: Option<Side>, walls: &[Side]| -> f64 {
        let extents = (0..3).map(|axis| match () {
            _ if face.is_some_and(|face| face.axis() == axis) => 0.5 * cell.width(axis),
            _ if walls.iter().any(|wall| wall.axis() == axis) => 0.25 * cell.width(axis),
            _ => reach(cell, axis),
        });
        extents.product()
    };
    match model.role(unknown) {
        Role::Face(cell, side) => {
            let cells = [cell]
                .into_iter()
                .chain(model.labels().like_neighbour(cell, side));
            cells.map(|cell| share(cell, Some(side), &[])).sum()
        }
        Role::Trace(trace) => (model.cells_along(trace))
            .map(|cell| share(cell, Some(trace.face), &[trace.wall]))
            .sum(),
        Role::Surface(..) | Role::Reservoir(_) => 0.0,
        Role::FluidCell(cell) => cell.volume(),
        Role::PorousCell(cell) => share(cell, None, &[]),
        Role::PorousFace(cell, side) => share(cell, None, &[side]),
        Role::PorousCorner(cell, sides) => share(cell, None, &sides),
    }
}
