//! Arithmetic in twice the working precision, for iterative refinement.
//!
//! A number is the unevaluated sum `high + low`. The error-free sum is Knuth's, and the dot product
//! follows Ogita, Rump and Oishi's Dot2.

use multiversion::multiversion;
use rayon::prelude::*;

use crate::{Csr, parallel};

/// `a + b` as the rounded sum and its exact error.
#[inline(always)]
fn two_sum(a: f64, b: f64) -> (f64, f64) {
    let sum = a + b;
    let part_of_b = sum - a;
    (sum, (a - (sum - part_of_b)) + (b - part_of_b))
}

/// `r = b − A x`, as if computed in twice the precision and then rounded.
pub fn compensated_residual(matrix: &Csr, b: &[f64], x: &[f64], r: &mut [f64]) {
    #[multiversion(targets = "simd")]
    fn rows(matrix: &Csr, first: usize, b: &[f64], x: &[f64], r: &mut [f64]) {
        for (row, r) in (first..).zip(r) {
            let (mut sum, mut errors) = (b[row], 0.0);
            for (column, value) in matrix.entries(row) {
                let product = -value * x[column];
                let (next, sum_error) = two_sum(sum, product);
                errors += sum_error + (-value).mul_add(x[column], -product);
                sum = next;
            }
            *r = sum + errors;
        }
    }
    assert_eq!((b.len(), x.len()), (matrix.nrows(), matrix.ncols()));
    assert_eq!(r.len(), b.len());
    parallel::for_pieces(r, |indices, r| rows(matrix, indices.start, b, x, r));
}

/// `high + low += correction`, leaving `high` as the nearest `f64` to the sum.
pub fn add_compensated(correction: &[f64], high: &mut [f64], low: &mut [f64]) {
    assert_eq!(
        (high.len(), low.len()),
        (correction.len(), correction.len())
    );
    (high, low, correction)
        .into_par_iter()
        .with_min_len(parallel::GRAIN)
        .for_each(|(high, low, &correction)| {
            let (sum, error) = two_sum(*high, correction);
            (*high, *low) = two_sum(sum, *low + error);
        });
}
