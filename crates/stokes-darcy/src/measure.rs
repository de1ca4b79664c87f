//! Sizes of residuals and errors that do not depend on the units of the problem.

use std::ops::Range;

use sparse_ops::vector;

use crate::System;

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

/// The residual that rounding `b`, `x` and the matrix can leave in each row, times `scales`.
pub(crate) fn round_off(system: &System, scales: &[f64], b: &[f64], x: &[f64]) -> Vec<f64> {
    vector::from_fn(b.len(), |row| {
        let terms = system
            .matrix()
            .entries(row)
            .map(|(column, value)| (value * x[column]).abs());
        f64::EPSILON * scales[row] * (b[row].abs() + terms.sum::<f64>())
    })
}

fn velocities(system: &System) -> Range<usize> {
    0..system.fluid_pressure_range().start
}

/// Whether `x` has no velocity, and its scaled residual is round-off in each kind of equation.
pub(crate) fn is_at_rest(
    system: &System,
    scales: &[f64],
    b: &[f64],
    x: &[f64],
    residual: &[f64],
) -> bool {
    if vector::max_abs(&x[velocities(system)]) > 0.0 {
        return false;
    }
    let round_off = round_off(system, scales, b, x);
    [
        velocities(system),
        system.fluid_pressure_range(),
        system.porous_pressure_range(),
    ]
    .into_iter()
    .all(|rows| vector::max_abs(&residual[rows.clone()]) <= 4.0 * vector::max_abs(&round_off[rows]))
}

/// The larger of `‖error‖/‖x‖` for the velocity and for the pressure.
///
/// A field may truly be zero. So none counts as smaller than round-off in the other, with the
/// viscous stress across one cell, `p = μ v/h`, to convert between them.
pub(crate) fn relative_error(system: &System, error: &[f64], x: &[f64]) -> f64 {
    let split = velocities(system).end;
    let norms = |v: &[f64]| [vector::norm(&v[..split]), vector::norm(&v[split..])];
    let [velocity, pressure] = norms(x);
    let volumes = &system.control_volumes()[system.fluid_pressure_range()];
    let sizes = if volumes.is_empty() {
        [velocity, pressure]
    } else {
        let typical_volume = vector::norm(volumes) / (volumes.len() as f64).sqrt();
        let width = typical_volume.powf(1.0 / system.velocity_ranges().len() as f64);
        let stress = system.viscosity() / width;
        [
            velocity.max(f64::EPSILON * pressure / stress),
            pressure.max(f64::EPSILON * velocity * stress),
        ]
    };
    // An error above the field's own size says no more than that it is all wrong.
    let relative = |(error, size): (f64, f64)| {
        if error == 0.0 {
            0.0
        } else {
            (error / size).min(1.0)
        }
    };
    norms(error)
        .into_iter()
        .zip(sizes)
        .map(relative)
        .fold(0.0, f64::max)
}
