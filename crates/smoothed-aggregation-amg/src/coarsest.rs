//! The direct solve on the last level: a dense inverse that survives a singular matrix.

use sparse_ops::kernels::Scalar;
use sparse_ops::{Csr, vector};

use crate::diagonal::unweighted;

/// Rows are exchanged only below this ratio, so that a definite matrix keeps its diagonal pivots.
const PIVOT_RATIO: f64 = 1e-4;

/// The inverse of a level's scaled matrix, by rows.
#[derive(Debug, Clone)]
pub(crate) struct DenseInverse {
    rows: Vec<Vec<f64>>,
}

impl DenseInverse {
    /// Inverts `S A S` by Gauss–Jordan elimination.
    ///
    /// `masses` are the sizes of the terms that cancelled to give each scaled diagonal entry. A pivot
    /// within their round-off marks a null vector and becomes 1, which pins that unknown: the result
    /// solves a consistent singular system, and stays definite.
    pub(crate) fn new(matrix: &Csr, scales: &[f64], masses: &[f64]) -> Self {
        let size = matrix.nrows();
        let mut masses = masses.to_vec();
        let mut rows = vec![vec![0.0; 2 * size]; size];
        for (row, augmented) in rows.iter_mut().enumerate() {
            for (column, value) in matrix.entries(row) {
                augmented[column] = scales[row] * value * scales[column];
            }
            augmented[size + row] = 1.0;
        }
        for k in 0..size {
            let magnitude = |row: &usize| rows[*row][k].abs();
            let largest = (k..size)
                .max_by(|a, b| magnitude(a).total_cmp(&magnitude(b)))
                .unwrap_or(k);
            let noise = 2.0 * f64::EPSILON * size as f64 * masses[k];
            if magnitude(&k) <= noise && magnitude(&largest) <= noise.sqrt() {
                rows[k][k] = 1.0;
            } else if magnitude(&k) < PIVOT_RATIO * magnitude(&largest) {
                rows.swap(k, largest);
                masses.swap(k, largest);
            }
            let mut pivot_row = std::mem::take(&mut rows[k]);
            let pivot = pivot_row[k];
            pivot_row.iter_mut().for_each(|value| *value /= pivot);
            for row in (0..size).filter(|&row| row != k) {
                let factor = rows[row][k];
                if factor != 0.0 {
                    masses[row] += (factor / pivot).powi(2) * masses[k];
                    for (value, above) in rows[row][k..].iter_mut().zip(&pivot_row[k..]) {
                        *value -= factor * above;
                    }
                }
            }
            rows[k] = pivot_row;
        }
        Self {
            rows: rows.iter().map(|row| row[size..].to_vec()).collect(),
        }
    }

    /// The largest eigenvalue of `A⁻¹ diag(masses)`, by the power method: about the reciprocal of the
    /// smallest eigenvalue of the finest scaled matrix.
    pub(crate) fn condition(&self, masses: &[f64]) -> f64 {
        let mut x = vec![1.0; masses.len()];
        let mut largest = 1.0;
        for _ in 0..8 {
            let loads: Vec<f64> = x
                .iter()
                .zip(masses)
                .map(|(x, mass)| x / largest * mass)
                .collect();
            self.solve(&loads, &mut x);
            largest = vector::max_abs(&x);
        }
        largest
    }

    /// The inverse of `D⁻¹ A = S (S A S) S⁻¹` in place of that of `S A S`.
    pub(crate) fn with_rows_scaled(mut self, scales: &[f64]) -> Self {
        for (row, &left) in self.rows.iter_mut().zip(scales) {
            for (value, &right) in row.iter_mut().zip(scales) {
                *value *= unweighted(left, right);
            }
        }
        self
    }

    pub(crate) fn solve<T: Scalar>(&self, b: &[T], x: &mut [T]) {
        for (x, row) in x.iter_mut().zip(&self.rows) {
            *x = T::from_f64(row.iter().zip(b).map(|(a, b)| a * b.to_f64()).sum());
        }
    }
}
