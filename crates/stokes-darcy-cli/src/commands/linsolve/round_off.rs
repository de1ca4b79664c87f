//! Tells a solution that is as exact as `f64` allows from a solve that failed.

use stokes_darcy::sparse_ops::{Csr, vector};

/// A system with no solution also ends within round-off, of an iterate so huge that the residual
/// stays about as large as the right-hand side. Only a relative residual below this counts.
const LARGEST_RESIDUAL: f64 = 1e-2;

/// Whether the relative `residual` of `x` is no more than `ε ‖|A| |x|‖ / ‖b‖`, which rounding each
/// entry of the exact solution can leave. That is far above `ε` where the terms of a row cancel, as
/// the large pressures do that push a prescribed flow through a tight medium.
pub(super) fn explains(residual: f64, matrix: &Csr, rhs: &[f64], x: &[f64]) -> bool {
    let magnitudes = vector::from_fn(x.len(), |row| {
        let terms = matrix.entries(row).map(|(j, value)| (value * x[j]).abs());
        terms.sum::<f64>()
    });
    let floor = f64::EPSILON * vector::norm(&magnitudes) / vector::norm(rhs);
    residual <= floor.min(LARGEST_RESIDUAL)
}
