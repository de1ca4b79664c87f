//! Values between the nodes. No formula reaches across an interface, where the fields jump.

use mac_grid::{Cell, CellKind, Point, Side};

use super::Fields;
use crate::cut::Medium;
use crate::place::{AnyCell, Place};

impl Fields {
    /// The pressure at a point, to second order; `None` in a solid or outside the grid.
    /// A point on a face belongs to the cell above it.
    pub fn pressure_at(&self, point: Point) -> Option<f64> {
        let cell = self.grid().locate(point)?;
        Some(self.pressure_in(cell, self.medium_at(cell, point)?, point))
    }

    /// What fills a point, as the scheme sees it; `None` outside the grid.
    pub fn kind_at(&self, point: Point) -> Option<CellKind> {
        Some(self.model.kind_at(self.grid().locate(point)?, point))
    }

    /// The pressure and the velocity at a point; `None` inside a solid or outside the grid.
    ///
    /// Unlike [`Fields::pressure_at`], it takes a point on a surface to lie in the fluid, or failing
    /// that in the porous medium, whichever way it rounds.
    pub fn probe(&self, point: Point) -> Option<(f64, [f64; 3])> {
        let own = self.model.medium_beside(point).map(|(cell, medium)| {
            let [u, v, w] = self.velocity_in(cell, medium, point);
            [1.0, self.pressure_in(cell, medium, point), u, v, w]
        });
        let [answers, pressure, velocity @ ..] = self.part().team().sum(own.unwrap_or_default());
        (answers > 0.0).then_some((pressure, velocity))
    }

    fn medium_at(&self, cell: Cell<'_>, point: Point) -> Option<Medium> {
        let kind = self.model.kind_at(cell, point);
        Medium::BOTH
            .into_iter()
            .find(|medium| medium.kind() == kind)
    }

    /// The pressure of a medium that `cell` has, at a point in or next to it.
    pub(super) fn pressure_in(&self, cell: Cell<'_>, medium: Medium, point: Point) -> f64 {
        if self.is_near_surface(cell) {
            return self.fitted_pressure(cell, medium, point);
        }
        let (kind, mut pressure) = (medium.kind(), self.pressure(cell.index()));
        for (side, offset) in self.offsets(cell, point) {
            let slope = match kind {
                CellKind::Porous => self.darcy_pressure_slope(cell, side),
                _ => self.fluid_pressure_slope(cell, side),
            };
            pressure += offset * slope;
        }
        pressure
    }

    /// The velocity at a point; zero in a solid, and `None` outside the grid.
    ///
    /// In the free flow it is second order, and takes the walls' and the interface's values. In a
    /// porous cell each component is linear between its two faces, so the field conserves mass and
    /// stays sharp at layers. Beside a smooth surface, both come from a fit over a few cells.
    pub fn velocity_at(&self, point: Point) -> Option<[f64; 3]> {
        let cell = self.grid().locate(point)?;
        let medium = self.medium_at(cell, point);
        Some(medium.map_or([0.0; 3], |medium| self.velocity_in(cell, medium, point)))
    }

    fn velocity_in(&self, cell: Cell<'_>, medium: Medium, point: Point) -> [f64; 3] {
        if self.is_near_surface(cell) {
            return self.fitted_velocity(cell, medium, point);
        }
        let mut velocity = [0.0; 3];
        for axis in 0..self.grid().dimension() {
            let faces = Side::along(axis);
            let [lower, upper] = faces.map(|face| match self.kind(cell.index()) {
                CellKind::Fluid => self.fluid_velocity_on(cell, face, point),
                _ => self.velocity_through(cell, face),
            });
            let share = (point[axis] - cell.face_coordinate(faces[0])) / cell.width(axis);
            velocity[axis] = lower + share * (upper - lower);
        }
        velocity
    }

    /// Per axis, the side of the cell that a point is nearer to, and its offset from the centre.
    fn offsets(&self, cell: Cell<'_>, point: Point) -> impl Iterator<Item = (Side, f64)> {
        let centre = cell.centre();
        (0..self.grid().dimension()).map(move |axis| {
            let offset = point[axis] - centre[axis];
            (Side::along(axis)[usize::from(offset > 0.0)], offset)
        })
    }

    /// From Darcy's law on the face, which holds across a jump in permeability too.
    fn darcy_pressure_slope(&self, cell: Cell<'_>, side: Side) -> f64 {
        let (model, axis) = (&self.model, side.axis());
        let resistance = model.fluid.viscosity / self.permeability(cell.index())[axis];
        model.fluid.weight[axis] - resistance * self.velocity_through(cell, side)
    }

    /// Towards the fluid neighbour on this side, or else the other; hydrostatic if there is none.
    fn fluid_pressure_slope(&self, cell: Cell<'_>, side: Side) -> f64 {
        let axis = side.axis();
        let towards = |side: Side| {
            let next = self.model.labels().like_neighbour(cell, side)?;
            let rise = self.pressure(next.index()) - self.pressure(cell.index());
            Some(side.sign() * rise / (0.5 * (cell.width(axis) + next.width(axis))))
        };
        let slope = towards(side).or_else(|| towards(side.opposite()));
        slope.unwrap_or(self.model.fluid.weight[axis])
    }

    /// The normal velocity on a face, level with `point`.
    fn fluid_velocity_on(&self, cell: Cell<'_>, face: Side, point: Point) -> f64 {
        let numbering = &self.model.numbering;
        let middle = self.values()[numbering.velocity(cell, face)];
        let across = self
            .offsets(cell, point)
            .filter(|(side, _)| side.axis() != face.axis());
        across.fold(middle, |velocity, (side, offset)| {
            // The traces where two traction boundaries meet are only first order; extrapolate there.
            let is_corner =
                self.model.has_traction(cell, face) && self.model.has_traction(cell, side);
            let side = if is_corner { side.opposite() } else { side };
            let (far, next_width) = AnyCell {
                model: &self.model,
                cell,
            }
            .velocity_beside(face, side);
            let distance = 0.5 * (cell.width(side.axis()) + next_width);
            velocity + side.sign() * offset / distance * (self.values()[far] - middle)
        })
    }
}
