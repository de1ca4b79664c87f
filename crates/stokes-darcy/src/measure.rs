//! The natural size of each equation, and the round-off in it.

use std::ops::Range;

use sparse_ops::vector;

use crate::System;
use crate::scaling::Scaling;

/// The diagonal of `A` or `D`, or `volume/2μ` for a fluid pressure. Dividing each row by the root
/// of its weight gives all rows the same unit.
#[inline]
pub(crate) fn row_weight(system: &System, row: usize) -> f64 {
    if system.fluid_pressure_range().contains(&row) {
        return system.control_volumes()[row] / (2.0 * system.viscosity());
    }
    // A porous cell walled in on all sides has an empty row.
    let diagonal = system.matrix().get(row, row).abs();
    if diagonal > 0.0 { diagonal } else { 1.0 }
}

/// The residual that rounding `b`, `x` and the matrix can leave in each row, scaled.
pub(crate) fn round_off(system: &System, scaling: &Scaling, b: &[f64], x: &[f64]) -> Vec<f64> {
    vector::from_fn(b.len(), |row| {
        let terms = system
            .matrix()
            .entries(row)
            .map(|(column, value)| (value * x[column]).abs());
        f64::EPSILON * scaling.of(row) * (b[row].abs() + terms.sum::<f64>())
    })
}

fn velocities(system: &System) -> Range<usize> {
    0..system.fluid_pressure_range().start
}

/// Whether `x` has no velocity, and its residual is round-off in each kind of equation.
pub(crate) fn is_at_rest(system: &System, scaling: &Scaling, b: &[f64], x: &[f64]) -> bool {
    if vector::max_abs(&x[velocities(system)]) > 0.0 {
        return false;
    }
    let residual = vector::from_fn(b.len(), |row| {
        scaling.of(row) * (b[row] - system.matrix().row_dot(row, x))
    });
    let round_off = round_off(system, scaling, b, x);
    [
        velocities(system),
        system.fluid_pressure_range(),
        system.porous_pressure_range(),
    ]
    .into_iter()
    .all(|rows| vector::max_abs(&residual[rows.clone()]) <= 4.0 * vector::max_abs(&round_off[rows]))
}
