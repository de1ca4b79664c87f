//! The direct solve on the last level, and what it tells of the whole matrix's condition.

use sparse_ops::kernels::Scalar;
use sparse_ops::vector;

use crate::dense::{DenseLu, KnownProduct};
use crate::diagonal::unweighted;
use crate::row_sums::SEVERE_CANCELLATION;
use crate::stage::{self, Stage};

/// Round-off leaves less than this between mirrored entries of a matrix with a unit diagonal.
const ASYMMETRY: f64 = 1e-9;

/// The last level's `S A S`, where `S = D^(−1/2)`, and its factors.
#[derive(Debug)]
pub(crate) struct Coarsest {
    matrix: Vec<Vec<f64>>,
    factors: DenseLu,
    scales: Vec<f64>,
    /// The sizes of the terms that cancelled to give each scaled diagonal entry.
    masses: Vec<f64>,
}

impl Coarsest {
    /// Factorises the last of `stages`. If the prolongators `keep_constants`, pivots that would be
    /// lost to cancellation come from the row sums.
    pub(crate) fn new(stages: &[Stage], keep_constants: bool) -> Self {
        let stage = &stages[stages.len() - 1];
        let (matrix, scales) = (&*stage.matrix, stage.diagonal.scales());
        let size = scales.len();
        let scaled = square(size, |i, j| scales[i] * matrix.get(i, j) * scales[j]);
        let mut coarsest = Self::of(scaled, scales, stage.diagonal.scaled_masses());
        let has_lost_digits =
            coarsest.factors.is_singular || coarsest.condition() > SEVERE_CANCELLATION;
        if keep_constants && has_lost_digits && coarsest.is_symmetric() {
            let sums = stage::row_sums(&Vec::from_iter(stages));
            let scales = &coarsest.scales;
            let known = KnownProduct {
                vector: vector::from_fn(size, |i| unweighted(1.0, scales[i])),
                product: vector::from_fn(size, |i| scales[i] * sums.values[i]),
            };
            let uncertainties =
                vector::from_fn(size, |i| scales[i].powi(2) * sums.uncertainties[i]);
            coarsest.factors = DenseLu::new(coarsest.matrix.clone(), uncertainties, Some(known));
        }
        coarsest
    }

    fn of(matrix: Vec<Vec<f64>>, scales: Vec<f64>, masses: Vec<f64>) -> Self {
        Self {
            factors: DenseLu::new(matrix.clone(), masses.clone(), None),
            matrix,
            scales,
            masses,
        }
    }

    fn is_symmetric(&self) -> bool {
        let rows = &self.matrix;
        (0..rows.len()).all(|i| (0..i).all(|j| (rows[i][j] - rows[j][i]).abs() <= ASYMMETRY))
    }

    /// The largest eigenvalue of `A⁻¹ diag(masses)`: about the reciprocal of the smallest eigenvalue
    /// of the finest scaled matrix.
    pub(crate) fn condition(&self) -> f64 {
        vector::max_abs(&self.slowest_mode())
    }

    /// That eigenvalue's vector by the power method, with the eigenvalue as its largest element.
    fn slowest_mode(&self) -> Vec<f64> {
        let mut mode = vec![1.0; self.masses.len()];
        // Only a mode far below the others matters, and each step gains the ratio between them.
        for _ in 0..8 {
            let loads = self.loads(&mode, vector::max_abs(&mode));
            self.factors.solve(|i| loads[i], &mut mode);
        }
        mode
    }

    /// `diag(masses) x / size`.
    fn loads(&self, x: &[f64], size: f64) -> Vec<f64> {
        vector::from_fn(x.len(), |i| x[i] / size * self.masses[i])
    }

    /// The level with the slowest mode made as stiff as the finest diagonal, and that mode
    /// unscaled. `None` unless the matrix is symmetric and regular.
    pub(crate) fn without_slowest_mode(&self) -> Option<(Self, Vec<f64>)> {
        if self.factors.is_singular || !self.is_symmetric() {
            return None;
        }
        let mut mode = self.slowest_mode();
        vector::scale(vector::max_abs(&mode).recip(), &mut mode);
        let loads = self.loads(&mode, 1.0);
        let mass = vector::dot(&mode, &loads);
        let stiffened = square(mode.len(), |i, j| {
            self.matrix[i][j] + loads[i] * loads[j] / mass
        });
        let rest = Self::of(stiffened, self.scales.clone(), self.masses.clone());
        vector::zip_apply(&self.scales, &mut mode, |mode, scale| *mode *= scale);
        (!rest.factors.is_singular).then_some((rest, mode))
    }

    /// The solver for `D⁻¹ A`, which is how the cycle holds its levels.
    pub(crate) fn for_scaled_rows(&self) -> ScaledLu {
        ScaledLu {
            factors: self.factors.clone(),
            scales: self.scales.clone(),
            solution: vec![0.0; self.scales.len()],
        }
    }
}

/// Solves with `D⁻¹ A = S (S A S) S⁻¹`, given the factors of `S A S` and `S = D^(−1/2)`.
#[derive(Debug, Clone)]
pub(crate) struct ScaledLu {
    factors: DenseLu,
    /// Zero for a null row.
    scales: Vec<f64>,
    solution: Vec<f64>,
}

impl ScaledLu {
    pub(crate) fn solve<T: Scalar>(&mut self, b: &[T], x: &mut [T]) {
        let unscaled = |i: usize| unweighted(b[i].to_f64(), self.scales[i]);
        self.factors.solve(unscaled, &mut self.solution);
        for ((x, value), scale) in x.iter_mut().zip(&self.solution).zip(&self.scales) {
            *x = T::from_f64(scale * value);
        }
    }
}

fn square(size: usize, entry: impl Fn(usize, usize) -> f64) -> Vec<Vec<f64>> {
    let row = |row| (0..size).map(|column| entry(row, column)).collect();
    (0..size).map(row).collect()
}
