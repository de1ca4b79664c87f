//! The largest eigenvalue of `D⁻¹ A`, which sets the damping of smoother and prolongator.

use sparse_ops::kernels::{self, Sliced};
use sparse_ops::nalgebra::DMatrix;
use sparse_ops::vector;

use crate::diagonal::unweighted;
use crate::setup::{Stage, mapped};

const LANCZOS_STEPS: usize = 10;
/// Ritz values approach the largest eigenvalue from below, and too low a value would amplify errors.
const SAFETY: f64 = 1.08;

/// With a wider range in the diagonal, scaled vectors would leave single precision, so the matrix is
/// scaled instead.
const WIDEST_CONTRAST: f64 = 1e40;

/// An upper estimate of the spectral radius of `D⁻¹ A`, and that matrix if it was needed.
pub(crate) fn largest_eigenvalue(stage: &Stage) -> (f64, Option<Sliced<f32>>) {
    let (matrix, range) = (&*stage.matrix, stage.diagonal_range);
    let row_sums =
        matrix.per_stencil(|row| matrix.entries(row).map(|entry| entry.1.abs()).sum::<f64>());
    let gershgorin = stage
        .diagonal
        .largest_scaled(matrix, |stencil| row_sums[stencil])
        .max(1.0);
    // Compact stencils on a grid reach the bound, and Lanczos would spend its steps to confirm it.
    if gershgorin <= 2.001 && matrix.nnz() <= 7 * matrix.nrows() {
        return (gershgorin, None);
    }
    if range.contrast() > WIDEST_CONTRAST {
        let (size, scales) = (matrix.nrows(), stage.scales());
        let balanced = mapped(matrix, |row, column, value| {
            scales[row] * value * scales[column]
        });
        let estimate = lanczos(&Sliced::new(&balanced), &vec![1.0; size], gershgorin);
        return (estimate.unwrap_or(gershgorin), None);
    }
    let (operator, centre) = (stage.operator(), range.centre());
    let scale = |row| (centre * stage.diagonal.inverse(matrix, row)).sqrt() as f32;
    let scales = vector::from_fn(matrix.nrows(), scale);
    (
        lanczos(&operator, &scales, gershgorin).unwrap_or(gershgorin),
        Some(operator),
    )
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
            let inputs = products
                .iter()
                .zip(&scales[rows.clone()])
                .zip(&previous[rows]);
            for (next, ((&product, &scale), previous)) in next.iter_mut().zip(inputs) {
                *next = f64::from(unweighted(product, scale)) - beta * previous;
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
