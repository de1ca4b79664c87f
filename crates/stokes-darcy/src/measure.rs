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

/// Whether `x` has no velocity, and its residual is round-off in each kind of equation.
pub(crate) fn is_at_rest(system: &System, scales: &[f64], b: &[f64], x: &[f64]) -> bool {
    if vector::max_abs(&x[velocities(system)]) > 0.0 {
        return false;
    }
    let residual = vector::from_fn(b.len(), |row| {
        scales[row] * (b[row] - system.matrix().row_dot(row, x))
    });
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
pub(crate) fn relative_error(system: &System, error: &[f64], x: &[f64]) -> f64 {
    let split = velocities(system).end;
    let norms = |v: &[f64]| [vector::norm(&v[..split]), vector::norm(&v[split..])];
    let sizes = with_floors(system, norms(x));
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

/// The relative error in the Darcy fluxes, which an accurate pressure does not bound if it holds a
/// large constant or hydrostatic part. An error below the pressure's own round-off counts as none.
pub(crate) fn relative_seepage_error(system: &System, error: &[f64], x: &[f64]) -> f64 {
    let (rows, at_rest) = (system.porous_pressure_range(), system.initial_guess());
    let norm = |across: &(dyn Fn(usize, usize) -> f64 + Sync)| {
        vector::norm(&vector::from_fn(rows.len(), |k| {
            let row = rows.start + k;
            let links = system.matrix().entries(row).filter(|link| link.0 > row);
            links
                .map(|(other, conductance)| (conductance * across(row, other)).abs())
                .sum()
        }))
    };
    let error = norm(&|i, j| error[i] - error[j]);
    if error <= f64::EPSILON * norm(&|i, _| x[i]) {
        return 0.0;
    }
    (error / norm(&|i, j| (x[i] - at_rest[i]) - (x[j] - at_rest[j]))).min(1.0)
}

/// A field may truly be zero, so none counts as smaller than round-off in the other. The viscous
/// stress across one cell, `p = μ v/h`, converts between them.
fn with_floors(system: &System, [velocity, pressure]: [f64; 2]) -> [f64; 2] {
    let volumes = &system.control_volumes()[system.fluid_pressure_range()];
    if volumes.is_empty() {
        return [velocity, pressure];
    }
    let (cells, root) = (
        volumes.len() as f64,
        1.0 / system.velocity_ranges().len() as f64,
    );
    let width = (vector::norm(volumes) / cells.sqrt()).powf(root);
    let stress = system.viscosity() / width;
    // Seepage is real flow, however slow: the floor stays below k p/(μ L), where k = 2 μ²/γ².
    let faces = system.interface_faces().iter();
    let gamma = faces.fold(0.0, |most, face| face.robin_coefficient().max(most));
    let seepage = 2.0 * (stress / gamma).powi(2) / cells.powf(root);
    [
        velocity.max(f64::EPSILON.min(seepage) * pressure / stress),
        pressure.max(f64::EPSILON * velocity * stress),
    ]
}
