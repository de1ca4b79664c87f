//! Values in and beside cut cells, from a quadratic fit to the unknowns round them.
//!
//! The unknowns next to a smooth surface are rougher than the flow. A fit over three layers of cells
//! evens that out, and reaches the surface itself to second order.

use mac_grid::{Cell, CellKind, Point, Side};

use super::Fields;
use crate::cut::{Fit, Medium, Steps, dot, minus, plus, stepped, walk};
use crate::terms::cut::{pressure_gradient, surface_velocity};

impl Fields {
    pub(super) fn is_near_surface(&self, cell: Cell<'_>) -> bool {
        let cuts = &self.model.cuts;
        let beside = self.grid().sides().filter_map(|side| cell.neighbour(side));
        !cuts.is_empty() && beside.chain([cell]).any(|cell| cuts.of(cell).is_some())
    }

    /// The velocity of the surface in a cell: zero unless it is an interface.
    pub(super) fn surface_velocity(&self, cell: Cell<'_>, axis: usize) -> f64 {
        match self.model.cuts.of(cell) {
            Some(cut) if cut.is_interface() => {
                self.values()[surface_velocity(&self.model, cell, axis)]
            }
            _ => 0.0,
        }
    }

    /// What the upper face counts for in the velocity at a cell's centre. It is a half, unless a
    /// surface takes the place of one face.
    pub(super) fn weight_of_upper_face(&self, cell: Cell<'_>, axis: usize) -> f64 {
        let model = &*self.model;
        if model.cuts.of(cell).is_none()
            || self.kind(cell.index()) != CellKind::Fluid
            || axis >= self.grid().dimension()
        {
            return 0.5;
        }
        let to_surface =
            |face| (0.5 * cell.width(axis) / model.cuts.depth_of_fluid(cell, face)).min(1.0);
        let [lower, upper] = Side::along(axis);
        match [lower, upper].map(|face| model.wet_velocity(cell, face).is_some()) {
            [true, false] => to_surface(lower),
            [false, true] => 1.0 - to_surface(upper),
            _ => 0.5,
        }
    }

    /// The home of a medium in `cell`, and the way from its centre to a point of `cell`.
    fn seen_from_home<'g>(
        &self,
        cell: Cell<'g>,
        medium: Medium,
        point: Point,
    ) -> (Cell<'g>, Point) {
        let (home, way) = self.model.home(cell, medium);
        (home, minus(minus(point, cell.centre()), way))
    }

    fn neighbourhood<'g>(&self, home: Cell<'g>) -> Vec<(Cell<'g>, Steps)> {
        Fit::neighbourhood(self.model.labels(), &self.model.materials, home)
    }

    pub(super) fn fitted_pressure(&self, cell: Cell<'_>, medium: Medium, point: Point) -> f64 {
        let (home, offset) = self.seen_from_home(cell, medium, point);
        let samples = self.neighbourhood(home).into_iter().map(|(cell, steps)| {
            let way = minus(walk(home, steps).1, offset);
            (
                way,
                self.pressure(cell.index()) - dot(self.model.fluid.weight, way),
            )
        });
        fitted(home, samples)
    }

    pub(super) fn fitted_velocity(&self, cell: Cell<'_>, medium: Medium, point: Point) -> [f64; 3] {
        match medium {
            Medium::Porous => self.fitted_darcy_velocity(cell, point),
            Medium::Fluid if self.model.touches_solid(point) => [0.0; 3],
            Medium::Fluid => self.fitted_fluid_velocity(cell, point),
        }
    }

    fn fitted_darcy_velocity(&self, cell: Cell<'_>, point: Point) -> [f64; 3] {
        let (model, flows) = (&*self.model, self.flows());
        let (home, offset) = self.seen_from_home(cell, Medium::Porous, point);
        let (own, mut fall) = (model.numbering.pressure(home), [0.0; 3]);
        for (other, weights, head) in pressure_gradient(model, home, offset) {
            let drop = flows.pressure_drop(own, other, head + dot(model.fluid.weight, offset));
            fall = plus(fall, weights.map(|weight| weight * drop));
        }
        let permeability =
            (model.materials).permeability_near(home.index(), self.grid().dimension(), point);
        [0, 1, 2].map(|axis| permeability[axis] / model.fluid.viscosity * fall[axis])
    }

    /// The fluid's neighbourhood, and the cut cells with fluid beside it.
    fn cells_with_fluid<'g>(&self, home: Cell<'g>) -> Vec<(Cell<'g>, Steps)> {
        let (cuts, mut cells) = (&self.model.cuts, self.neighbourhood(home));
        let has_fluid =
            |cell: &Cell<'_>| cuts.of(*cell).is_some_and(|cut| cut.has(CellKind::Fluid));
        for (cell, steps) in cells.clone() {
            for side in self.grid().sides() {
                let next = cuts.face(cell, side).and(cell.neighbour(side));
                let steps = stepped(steps, side);
                if let Some(next) = next.filter(has_fluid)
                    && cells.iter().all(|known| known.1 != steps)
                {
                    cells.push((next, steps));
                }
            }
        }
        cells
    }

    fn fitted_fluid_velocity(&self, cell: Cell<'_>, point: Point) -> [f64; 3] {
        let (model, dimension) = (&*self.model, self.grid().dimension());
        let (home, offset) = self.seen_from_home(cell, Medium::Fluid, point);
        let (cells, mut velocity) = (self.cells_with_fluid(home), [0.0; 3]);
        for (axis, velocity) in velocity.iter_mut().enumerate().take(dimension) {
            let samples = cells.iter().flat_map(|&(cell, steps)| {
                let way = minus(walk(home, steps).1, offset);
                let on_faces = Side::along(axis).map(|face| {
                    let to_face = minus(cell.face_centre(face), cell.centre());
                    Some((
                        plus(way, to_face),
                        self.values()[model.wet_velocity(cell, face)?],
                    ))
                });
                let on_surface = (model.cuts.of(cell)).map(|cut| {
                    (
                        plus(way, cut.surface_offset(cell)),
                        self.surface_velocity(cell, axis),
                    )
                });
                on_faces.into_iter().chain([on_surface]).flatten()
            });
            *velocity = fitted(home, samples);
        }
        velocity
    }
}

/// The value at the origin of the fit to samples, each an offset and a value.
fn fitted(home: Cell<'_>, samples: impl Iterator<Item = (Point, f64)>) -> f64 {
    let (offsets, values): (Vec<Point>, Vec<f64>) = samples.unzip();
    let weights = Fit::new(home, &offsets).weights;
    // The first value is taken out, so that a large constant costs no digits.
    let level = values.first().copied().unwrap_or(0.0);
    let terms = weights
        .iter()
        .zip(values)
        .map(|(weight, value)| weight.0 * (value - level));
    level + terms.sum::<f64>()
}
