//! Arithmetic in twice the working precision, for iterative refinement.
//!
//! A number is the unevaluated sum `high + low`. The error-free sum is Knuth's, and the dot product
//! follows Ogita, Rump and Oishi's Dot2.

use multiversion::multiversion;
use rayon::prelude::*;

use super::row_product::fold_rows;
use crate::{Csr, parallel};

/// `a + b` as the rounded sum and its exact error.
#[inline(always)]
fn two_sum(a: f64, b: f64) -> (f64, f64) {
    let sum = a + b;
    let part_of_b = sum - a;
    (sum, (a - (sum - part_of_b)) + (b - part_of_b))
}

/// A running sum that also keeps what each addition rounds away.
#[derive(Debug, Clone, Copy, Default)]
pub struct CompensatedSum {
    high: f64,
    low: f64,
}

impl CompensatedSum {
    /// Adds `value`.
    #[inline]
    pub fn add(&mut self, value: f64) {
        let (sum, error) = two_sum(self.high, value);
        (self.high, self.low) = (sum, self.low + error);
    }

    /// Adds the exact product `a b`.
    #[inline]
    pub fn add_product(&mut self, a: f64, b: f64) {
        // This is `two_sum`, but a fused operation takes in the product's own error too.
        let sum = self.high + a * b;
        let part_of_product = sum - self.high;
        self.low += (self.high - (sum - part_of_product)) + a.mul_add(b, -part_of_product);
        self.high = sum;
    }

    /// The sum, rounded once.
    #[inline]
    pub fn value(self) -> f64 {
        self.high + self.low
    }
}

impl FromIterator<f64> for CompensatedSum {
    fn from_iter<I: IntoIterator<Item = f64>>(values: I) -> Self {
        let mut sum = Self::default();
        values.into_iter().for_each(|value| sum.add(value));
        sum
    }
}

/// `r = b − A x`, as if computed in twice the precision and then rounded.
pub fn compensated_residual(matrix: &Csr, b: &[f64], x: &[f64], r: &mut [f64]) {
    #[multiversion(targets = "simd")]
    fn rows(matrix: &Csr, first: usize, b: &[f64], x: &[f64], r: &mut [f64]) {
        let start = |row: usize| CompensatedSum {
            high: b[row],
            low: 0.0,
        };
        let subtract = |mut sum: CompensatedSum, value: f64, x| {
            sum.add_product(-value, x);
            sum
        };
        fold_rows(matrix, first, x, r, start, subtract, CompensatedSum::value);
    }
    assert_eq!((b.len(), x.len()), (matrix.nrows(), matrix.ncols()));
    assert_eq!(r.len(), b.len());
    parallel::for_pieces(r, |indices, r| rows(matrix, indices.start, b, x, r));
}

/// `high + low += factor correction`, leaving `high` as the nearest `f64` to the sum.
pub fn add_compensated(factor: f64, correction: &[f64], high: &mut [f64], low: &mut [f64]) {
    assert_eq!(
        (high.len(), low.len()),
        (correction.len(), correction.len())
    );
    (high, low, correction)
        .into_par_iter()
        .with_min_len(parallel::GRAIN)
        .for_each(|(high, low, &correction)| {
            let (sum, error) = two_sum(*high, factor * correction);
            (*high, *low) = two_sum(sum, *low + error);
        });
}
