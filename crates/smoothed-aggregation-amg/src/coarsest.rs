//! The direct solve on the last level: a dense inverse that survives a singular matrix.

use sparse_ops::kernels::Scalar;
use sparse_ops::vector;

use crate::diagonal::unweighted;
use crate::setup::Stage;

/// Rows are exchanged only below this ratio, so that a definite matrix keeps its diagonal pivots.
const PIVOT_RATIO: f64 = 1e-4;
/// Round-off leaves less than this between mirrored entries of a matrix with a unit diagonal.
const ASYMMETRY: f64 = 1e-9;

/// A square matrix, by rows.
#[derive(Debug, Clone)]
pub(crate) struct DenseMatrix(Vec<Vec<f64>>);

impl DenseMatrix {
    fn from_fn(size: usize, entry: impl Fn(usize, usize) -> f64) -> Self {
        let row = |row| (0..size).map(|column| entry(row, column)).collect();
        Self((0..size).map(row).collect())
    }

    pub(crate) fn multiply<T: Scalar>(&self, x: &[T], y: &mut [T]) {
        for (y, row) in y.iter_mut().zip(&self.0) {
            *y = T::from_f64(row.iter().zip(x).map(|(a, x)| a * x.to_f64()).sum());
        }
    }

    /// The inverse by Gauss–Jordan elimination, and whether the matrix is singular.
    ///
    /// A pivot within the round-off of its mass marks a null vector and becomes 1, which pins that
    /// unknown: the result solves a consistent singular system, and stays definite.
    fn invert(&self, mut masses: Vec<f64>) -> (Self, bool) {
        let (mut rows, size, mut is_singular) = (self.0.clone(), masses.len(), false);
        for (row, augmented) in rows.iter_mut().enumerate() {
            augmented.resize(2 * size, 0.0);
            augmented[size + row] = 1.0;
        }
        for k in 0..size {
            let magnitude = |row: &usize| rows[*row][k].abs();
            let largest = (k..size)
                .max_by(|a, b| magnitude(a).total_cmp(&magnitude(b)))
                .unwrap_or(k);
            let noise = 2.0 * f64::EPSILON * size as f64 * masses[k];
            if magnitude(&k) <= noise && magnitude(&largest) <= noise.sqrt() {
                (rows[k][k], is_singular) = (1.0, true);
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
        (Self::from_fn(size, |i, j| rows[i][size + j]), is_singular)
    }
}

/// The last level's `S A S`, where `S = D^(−1/2)`, and its inverse.
#[derive(Debug)]
pub(crate) struct DenseInverse {
    matrix: DenseMatrix,
    inverse: DenseMatrix,
    is_singular: bool,
    scales: Vec<f64>,
    /// The sizes of the terms that cancelled to give each scaled diagonal entry.
    masses: Vec<f64>,
}

impl DenseInverse {
    pub(crate) fn new(stage: &Stage) -> Self {
        let (matrix, scales) = (&*stage.matrix, stage.scales());
        let scaled = DenseMatrix::from_fn(scales.len(), |i, j| {
            scales[i] * matrix.get(i, j) * scales[j]
        });
        Self::of(scaled, scales, stage.diagonal.scaled_masses(matrix))
    }

    fn of(matrix: DenseMatrix, scales: Vec<f64>, masses: Vec<f64>) -> Self {
        let (inverse, is_singular) = matrix.invert(masses.clone());
        Self {
            matrix,
            inverse,
            is_singular,
            scales,
            masses,
        }
    }

    /// The largest eigenvalue of `A⁻¹ diag(masses)`: about the reciprocal of the smallest eigenvalue
    /// of the finest scaled matrix.
    pub(crate) fn condition(&self) -> f64 {
        vector::max_abs(&self.slowest_mode())
    }

    /// That eigenvalue's vector by the power method, with the eigenvalue as its largest element.
    fn slowest_mode(&self) -> Vec<f64> {
        let mut mode = vec![1.0; self.masses.len()];
        for _ in 0..8 {
            let loads = self.loads(&mode, vector::max_abs(&mode));
            self.inverse.multiply(&loads, &mut mode);
        }
        mode
    }

    /// `diag(masses) x / size`.
    fn loads(&self, x: &[f64], size: f64) -> Vec<f64> {
        x.iter()
            .zip(&self.masses)
            .map(|(x, mass)| x / size * mass)
            .collect()
    }

    /// The inverse with the slowest mode made as stiff as the finest diagonal, and that mode
    /// unscaled. `None` unless the matrix is symmetric and regular.
    pub(crate) fn without_slowest_mode(&self) -> Option<(Self, Vec<f64>)> {
        let (rows, size) = (&self.matrix.0, self.scales.len());
        let is_mirrored = |i: usize| (0..i).all(|j| (rows[i][j] - rows[j][i]).abs() <= ASYMMETRY);
        if self.is_singular || !(0..size).all(is_mirrored) {
            return None;
        }
        let mut mode = self.slowest_mode();
        vector::scale(vector::max_abs(&mode).recip(), &mut mode);
        let loads = self.loads(&mode, 1.0);
        let mass = vector::dot(&mode, &loads);
        let stiffened = DenseMatrix::from_fn(size, |i, j| rows[i][j] + loads[i] * loads[j] / mass);
        let rest = Self::of(stiffened, self.scales.clone(), self.masses.clone());
        vector::zip_apply(&self.scales, &mut mode, |mode, scale| *mode *= scale);
        (!rest.is_singular).then_some((rest, mode))
    }

    /// The inverse of `D⁻¹ A = S (S A S) S⁻¹`.
    pub(crate) fn for_scaled_rows(&self) -> DenseMatrix {
        let (rows, scales) = (&self.inverse.0, &self.scales);
        DenseMatrix::from_fn(scales.len(), |i, j| {
            rows[i][j] * unweighted(scales[i], scales[j])
        })
    }
}
