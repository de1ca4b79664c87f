//! The largest eigenvalue of `D⁻¹ A`, which sets the damping of smoother and prolongator.

use sparse_ops::kernels::Sliced;
use sparse_ops::nalgebra::DMatrix;
use sparse_ops::{Csr, vector};

const LANCZOS_STEPS: usize = 10;
/// Ritz values approach the largest eigenvalue from below, and too low a value would amplify errors.
const SAFETY: f64 = 1.08;

/// An upper estimate of the spectral radius of `scaled = S A S`, where `S = diag(scales) = D^(−1/2)`.
pub(crate) fn largest_eigenvalue(matrix: &Csr, scales: &[f64], scaled: &Sliced<f32>) -> f64 {
    let _span = tracing::trace_span!("spectrum").entered();
    let row_sums = vector::from_fn(matrix.nrows(), |row| {
        let sum: f64 = matrix.row(row).1.iter().map(|value| value.abs()).sum();
        scales[row] * sum * scales[row]
    });
    let gershgorin = vector::max_abs(&row_sums).max(1.0);
    // Compact stencils on a grid reach the bound, and Lanczos would spend its steps to confirm it.
    if gershgorin <= 2.001 && matrix.nnz() <= 7 * matrix.nrows() {
        return gershgorin;
    }
    lanczos(scaled, row_sums, gershgorin).unwrap_or(gershgorin)
}

/// An estimate below `bound`, or `None` if there is none or the matrix proves unsymmetric.
fn lanczos(matrix: &Sliced<f32>, mut previous: Vec<f64>, bound: f64) -> Option<f64> {
    let size = previous.len();
    let mut current = vector::from_fn(size, noise);
    vector::scale(vector::norm(&current).recip(), &mut current);
    let mut single = vector::zeros::<f32>(size);
    let mut next = vector::zeros(size);
    let mut tridiagonal = DMatrix::zeros(LANCZOS_STEPS + 1, LANCZOS_STEPS + 1);
    let (mut beta, mut estimate) = (0.0, 1.0_f64);
    for step in 0..LANCZOS_STEPS {
        vector::zip_apply(&current, &mut single, |single, value| {
            *single = value as f32
        });
        matrix.multiply_into(&single, &mut next, |rows, products, next| {
            for ((next, &product), previous) in next.iter_mut().zip(products).zip(&previous[rows]) {
                *next = f64::from(product) - beta * previous;
            }
        });
        // For a symmetric matrix the recurrence leaves nothing along the previous vector.
        if step > 0 && vector::dot(&next, &previous).abs() > 1e-4 {
            return None;
        }
        let alpha = vector::dot(&next, &current);
        beta = vector::add_combination(-alpha, std::slice::from_ref(&current), &[1.0], &mut next);
        if !beta.is_finite() {
            return None;
        }
        tridiagonal[(step, step)] = alpha;
        tridiagonal[(step + 1, step)] = beta;
        tridiagonal[(step, step + 1)] = beta;
        let ritz = tridiagonal
            .view((0, 0), (step + 1, step + 1))
            .symmetric_eigenvalues();
        estimate = estimate.max(SAFETY * ritz.amax());
        if estimate >= bound {
            return None;
        }
        if beta < 1e-5 {
            break;
        }
        vector::copy_scaled(beta.recip(), &next, &mut previous);
        std::mem::swap(&mut previous, &mut current);
    }
    Some(estimate)
}

/// A fixed pseudo-random number in [−1/2, 1/2), so that set-up is repeatable.
fn noise(index: usize) -> f64 {
    let mut bits = (index as u64 + 1).wrapping_mul(0x9e37_79b9_7f4a_7c15);
    bits = (bits ^ (bits >> 31)).wrapping_mul(0xbf58_476d_1ce4_e5b9);
    f64::from((bits >> 32) as i32) / 2f64.powi(32)
}
