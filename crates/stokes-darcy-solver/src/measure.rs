//! The natural size of each equation, and the round-off in it.

use sparse_ops::vector;
use stokes_darcy_assembly::System;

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
