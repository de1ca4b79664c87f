//! The largest eigenvalue of `D⁻¹ A`, which sets the damping of smoother and prolongator.
//!
//! It is the lesser of Gershgorin's bound, `max_i Σ_j |a_ij| / a_ii`, and an estimate by Lanczos's method.

use std::iter::zip;

use sparse_ops::kernels::{self, Sliced};
use sparse_ops::nalgebra::DMatrix;
use sparse_ops::{Csr, vector};

use crate::diagonal::{Diagonal, Extremes, unweighted};

/// Each step costs a product, so few are taken, and [`SAFETY`] covers what they leave.
const LANCZOS_STEPS: usize = 10;
/// Ritz values approach the largest eigenvalue from below, and too low a value would amplify errors.
const SAFETY: f64 = 1.08;
/// Gershgorin's bound for a Laplacian, which is 2, with room for round-off and slight asymmetry.
const LAPLACIAN_BOUND: f64 = 2.001;
/// The products are rounded to about 1e-7, so a loss of orthogonality above this shows asymmetry.
const ASYMMETRY: f64 = 1e-4;
/// A new Lanczos vector that is shorter than this is mostly round-off: the Krylov space is complete.
const BREAKDOWN: f64 = 1e-5;
/// With a wider range in the diagonal, scaled vectors would leave single precision, so the matrix is
/// scaled instead.
const WIDEST_CONTRAST: f64 = 1e40;

/// An upper estimate of the spectral radius of `D⁻¹ A`, and that matrix if it was needed.
pub(crate) fn largest_eigenvalue(
    matrix: &Csr,
    diagonal: &Diagonal,
    range: Extremes,
) -> (f64, Option<Sliced<f32>>) {
    let sum = |row| matrix.entries(row).map(|entry| entry.1.abs()).sum();
    let gershgorin = diagonal.largest_scaled(sum).max(1.0);
    // A Laplacian with up to seven points on a grid reaches the bound, so Lanczos would only confirm it.
    if gershgorin <= LAPLACIAN_BOUND && matrix.nnz() <= 7 * matrix.nrows() {
        return (gershgorin, None);
    }
    if range.contrast() > WIDEST_CONTRAST {
        let (size, scales) = (matrix.nrows(), diagonal.scales());
        let balanced = matrix.map_entries(|i, j, value| scales[i] * value * scales[j]);
        let estimate = lanczos(&Sliced::new(&balanced), &vec![1.0; size], gershgorin);
        return (estimate.unwrap_or(gershgorin), None);
    }
    let (operator, centre) = (diagonal.scale_rows(matrix), range.centre());
    let scale = |row| (centre * diagonal.inverse(row)).sqrt() as f32;
    let estimate = lanczos(
        &operator,
        &vector::from_fn(matrix.nrows(), scale),
        gershgorin,
    );
    (estimate.unwrap_or(gershgorin), Some(operator))
}

/// An estimate below `bound`, or `None` if there is none or the matrix proves unsymmetric. It
/// iterates on `S⁻¹ (D⁻¹ A) S`, which is symmetric if the `scales` in `S` are multiples of `D^(−1/2)`.
fn lanczos(matrix: &Sliced<f32>, scales: &[f32], bound: f64) -> Option<f64> {
    let size = scales.len();
    let mut previous = vector::zeros(size);
    let mut current = vector::from_fn(size, noise);
    vector::scale(vector::norm(&current).recip(), &mut current);
    let mut single = vector::zeros::<f32>(size);
    let mut next = vector::zeros(size);
    let mut tridiagonal = DMatrix::zeros(LANCZOS_STEPS + 1, LANCZOS_STEPS + 1);
    let (mut beta, mut estimate) = (0.0, 1.0_f64);
    for step in 0..LANCZOS_STEPS {
        kernels::narrow(1.0, scales, &current, &mut single);
        matrix.multiply_into(&single, &mut next, |rows, products, next| {
            let inputs = zip(products, &scales[rows.clone()]).zip(&previous[rows]);
            for (next, ((&product, &scale), previous)) in next.iter_mut().zip(inputs) {
                *next = f64::from(unweighted(product, scale)) - beta * previous;
            }
        });
        // For a symmetric matrix the recurrence leaves nothing along the previous vector.
        if step > 0 && vector::dot(&next, &previous).abs() > ASYMMETRY {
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
        let so_far = tridiagonal.view((0, 0), (step + 1, step + 1));
        estimate = estimate.max(SAFETY * so_far.symmetric_eigenvalues().amax());
        if estimate >= bound {
            return None;
        }
        if beta < BREAKDOWN {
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
