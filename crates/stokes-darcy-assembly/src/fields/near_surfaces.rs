//! Values in and beside cut cells, from a quadratic fit to the unknowns round them.
//!
//! The unknowns next to a smooth surface are rougher than the flow. A fit over three layers of cells
//! evens that out, and reaches the surface itself to second order.

use mac_grid::{Cell, CellKind, Point, Side};

use super::Fields;
use crate::cut::{Fit, Medium, Steps, dot, minus, plus, walk};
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
        let region = |cell: Cell<'_>| self.model.materials.region(cell.index());
        let is_fluid = self.kind(home.index()) == CellKind::Fluid;
        Fit::neighbourhood(self.model.labels(), home, |cell| {
            is_fluid || region(cell) == region(home)
        })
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
        let (model, dimension) = (&*self.model, self.grid().dimension());
        let (home, offset) = self.seen_from_home(cell, medium, point);
        let mut velocity = [0.0; 3];
        if medium == Medium::Porous {
            let permeability = model
                .materials
                .permeability_near(home.index(), dimension, point);
            let (own, flows) = (model.numbering.pressure(home), self.flows());
            for (other, weights, head) in pressure_gradient(model, home, offset) {
                let head = head + dot(model.fluid.weight, offset);
                let drop = flows.along(
                    own,
                    crate::terms::darcy::Link {
                        other,
                        transmissibility: 1.0,
                        head,
                    },
                );
                (0..3).for_each(|a| {
                    velocity[a] += permeability[a] / model.fluid.viscosity * weights[a] * drop
                });
            }
            return velocity;
        }
        // The fluid's cells, and the cut cells beside them, each with the way from the point.
        let mut cells = self.neighbourhood(home);
        for (cell, steps) in cells.clone() {
            for side in self
                .grid()
                .sides()
                .filter(|&side| model.cuts.face(cell, side).is_some())
            {
                let steps = crate::cut::stepped(steps, side);
                let is_new = cells.iter().all(|known| known.1 != steps);
                let is_beside = |next: &Cell<'_>| {
                    model
                        .cuts
                        .of(*next)
                        .is_some_and(|cut| cut.has(CellKind::Fluid))
                };
                cells.extend(
                    cell.neighbour(side)
                        .filter(|next| is_new && is_beside(next))
                        .map(|next| (next, steps)),
                );
            }
        }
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
