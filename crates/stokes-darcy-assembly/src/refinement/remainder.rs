//! What rounding to `f64` took from the matrix and the right-hand side.
//!
//! A porous cell's diagonal is the sum of its transmissibilities, and its right-hand side holds their
//! products with boundary pressures and heads. Rounding those acts as a source of about ε T p in the
//! cell. Where T is 1e12 times that of the cells that limit the flow, such sources exceed the flow.
//! With the remainders added, the equations are exactly the balances of the fluxes that users read.

use sparse_ops::kernels::CompensatedSum;
use sparse_ops::vector;

use super::{FreeSystem, RightHandSide};
use crate::System;
use crate::terms::darcy;

/// A right-hand side that is within this many roundings of the system's own terms stands for them.
const ROUNDINGS: f64 = 8.0;

/// The exact system less the stored one, in the rows and columns of the free unknowns.
#[derive(Debug)]
pub struct Remainder<'s> {
    system: &'s System,
    /// Of each porous row's diagonal.
    diagonal: Vec<f64>,
    /// Row, column and value, for the velocities on which a constant pressure exerts a force through
    /// round-off in the entries of cut cells.
    gradients: Vec<(usize, usize, f64)>,
}

impl<'s> Remainder<'s> {
    /// Finds the remainder of the matrix.
    pub fn new(system: &'s System) -> Self {
        let (model, free) = (&*system.model, FreeSystem::of(system));
        let (matrix, rows) = (free.matrix(), free.porous_pressure_range());
        let diagonal = vector::from_fn(rows.len(), |k| {
            let (row, unknown) = (rows.start + k, free.unknowns()[rows.start + k] as usize);
            // With its fixed columns, the exact row sums to zero.
            let pressures = matrix.entries(row).filter(|e| e.0 >= rows.start);
            let mut sum: CompensatedSum = pressures.map(|entry| entry.1).collect();
            if may_meet_boundary(system, unknown) {
                let links = darcy::links(model, unknown);
                let fixed = links.filter(|link| !system.free.contains(link.other));
                fixed.for_each(|link| sum.add(link.transmissibility));
            }
            -sum.value()
        });
        let velocities = 0..free.fluid_pressure_range().start;
        let near_surfaces = velocities.clone().take(system.patch.touched.len());
        let gradients = near_surfaces
            .filter(|&row| system.patch.touches(free.unknowns()[row] as usize))
            .filter_map(|row| {
                let pressures = matrix.entries(row).filter(|e| !velocities.contains(&e.0));
                let column = pressures
                    .clone()
                    .max_by(|a, b| a.1.abs().total_cmp(&b.1.abs()))?
                    .0;
                Some((
                    row,
                    column,
                    -remainder(0.0, pressures.map(|entry| (entry.1, 1.0))),
                ))
            });
        let gradients = gradients.filter(|entry| entry.2 != 0.0).collect();
        Self {
            system,
            diagonal,
            gradients,
        }
    }

    /// Subtracts the matrix's remainder times `x` from a residual whose rows are scaled by `scale`.
    pub fn subtract_product(
        &self,
        x: &[f64],
        scale: impl Fn(usize) -> f64 + Sync,
        residual: &mut [f64],
    ) {
        for &(row, column, value) in &self.gradients {
            residual[row] -= scale(row) * (value * x[column]);
        }
        let first = residual.len() - self.diagonal.len();
        vector::update(&mut residual[first..], |rows, residual| {
            for (k, r) in rows.zip(residual) {
                *r -= scale(first + k) * (self.diagonal[k] * x[first + k]);
            }
        });
    }

    /// The remainder of `rhs`, in the rows that have one. `rhs` may differ from the system's own;
    /// a row that is more than round-off away from the system's terms is taken as exact.
    pub fn of_rhs(&self, rhs: &RightHandSide) -> Vec<(usize, f64)> {
        let (system, model) = (self.system, &*self.system.model);
        let rows = FreeSystem::of(system).porous_pressure_range();
        let porous = vector::from_fn(rows.len(), |k| {
            let (row, unknown) = (
                rows.start + k,
                system.free_unknowns[rows.start + k] as usize,
            );
            if !(model.has_gravity() || may_meet_boundary(system, unknown)) {
                return 0.0;
            }
            let products = darcy::links(model, unknown).flat_map(|link| {
                let boundary = 0.0 - rhs.fixed.of(link.other);
                [link.head, boundary].map(|pressure| (link.transmissibility, pressure))
            });
            let load = (1.0, system.porous_load(unknown));
            remainder(rhs.free[row], products.chain([load]))
        });
        let open_faces = (model.boundary_faces()).filter_map(|(cell, side, index, condition)| {
            let pressure = condition.pressure_at(index, side, cell.face_centre(side));
            let pressure = pressure.ok()?.filter(|_| condition.is_for_fluid())?;
            let unknown = model.numbering.velocity(cell, side);
            let row = system.free.place(unknown)?;
            let push = (-side.sign() * cell.area(side.axis()), pressure);
            let weight = (
                model.fluid.weight[side.axis()],
                model.control_volume(unknown),
            );
            Some((row, remainder(rhs.free[row], [push, weight].into_iter())))
        });
        let all = open_faces.chain(rows.zip(porous));
        all.filter(|row| row.1 != 0.0).collect()
    }
}

/// If not, no link of this porous unknown ends at a fixed pressure.
fn may_meet_boundary(system: &System, unknown: usize) -> bool {
    let (model, grid) = (&*system.model, system.model.grid());
    let cell = model.numbering.describe(unknown).1.cell();
    let is_outermost = || {
        grid.sides()
            .any(|side| grid.cell(cell).neighbour(side).is_none())
    };
    !model.labels().inner()[cell] && (!model.cuts.is_empty() || is_outermost())
}

/// The exact sum of `products` less `rounded`, or zero if round-off does not explain that.
fn remainder(rounded: f64, products: impl Iterator<Item = (f64, f64)>) -> f64 {
    let (mut sum, mut size) = (CompensatedSum::default(), 0.0);
    for (a, b) in products {
        sum.add_product(a, b);
        size += (a * b).abs();
    }
    sum.add(-rounded);
    Some(sum.value())
        .filter(|remainder| remainder.abs() <= ROUNDINGS * f64::EPSILON * size)
        .unwrap_or(0.0)
}
