//! Sparse LU factorisation.

use faer::linalg::solvers::Solve;
use faer::sparse::linalg::{LuError, solvers::Lu};
use faer::sparse::{SparseColMat, SymbolicSparseColMat};

use crate::{Csr, Error, Preconditioner, ToCsr, vector};

/// A sparse LU factorisation with row pivoting. As a [`Preconditioner`] it is the exact inverse.
#[derive(Debug, Clone)]
pub struct SparseLu {
    /// The factors of the equilibrated matrix; `None` for size 0.
    factors: Option<Lu<usize, f64>>,
    row_scales: Vec<f64>,
    column_scales: Vec<f64>,
}

impl SparseLu {
    /// Equilibrates and factorises `matrix`.
    ///
    /// # Errors
    /// The matrix must be square and finite. [`Error::Singular`] reports an exactly zero pivot; a
    /// matrix that is singular only up to round-off factorises, so check the residual.
    pub fn new(matrix: &impl ToCsr) -> Result<Self, Error> {
        let matrix = matrix.to_csr()?;
        matrix.check_square_and_finite()?;
        let size = matrix.nrows();
        let (row_scales, column_scales) = equilibrate(&matrix)?;
        let scaled = matrix.map_entries(|i, j, value| row_scales[i] * value * column_scales[j]);
        let (offsets, rows, values) = scaled.transpose().to_nalgebra().disassemble();
        let pattern = SymbolicSparseColMat::new_checked(size, size, offsets, None, rows);
        let factors = (size > 0).then(|| SparseColMat::new(pattern, values).sp_lu());
        let mut lu = Self {
            factors: factors.transpose().map_err(|error| match error {
                LuError::SymbolicSingular { .. } => Error::Singular,
                LuError::Generic(_) => Error::OutOfMemory,
            })?,
            row_scales,
            column_scales,
        };
        // The factorisation passes over a zero pivot in silence; a solve shows it.
        let probe: Vec<f64> = lu.row_scales.iter().map(|scale| scale.recip()).collect();
        let mut solution = vec![0.0; size];
        lu.apply(&probe, &mut solution);
        if vector::max_abs(&solution).is_finite() {
            Ok(lu)
        } else {
            Err(Error::Singular)
        }
    }
}

/// Ruiz's iteration: powers of two that bring the largest entry of each row and column near 1.
fn equilibrate(matrix: &Csr) -> Result<(Vec<f64>, Vec<f64>), Error> {
    /// Each sweep about halves the exponents, and those of `f64` are below 2¹¹.
    const SWEEPS: usize = 12;
    let size = matrix.nrows();
    let mut scales = [vec![1.0; size], vec![1.0; size]];
    for _ in 0..SWEEPS {
        let mut largest = [vec![0.0_f64; size], vec![0.0_f64; size]];
        for row in 0..size {
            for (column, value) in matrix.entries(row) {
                let magnitude = (scales[0][row] * value * scales[1][column]).abs();
                largest[0][row] = largest[0][row].max(magnitude);
                largest[1][column] = largest[1][column].max(magnitude);
            }
        }
        for (scale, &largest) in scales.iter_mut().flatten().zip(largest.iter().flatten()) {
            if largest == 0.0 {
                return Err(Error::Singular);
            }
            *scale *= (-0.5 * largest.log2()).round().exp2();
        }
    }
    Ok(scales.into())
}

impl Preconditioner for SparseLu {
    fn size(&self) -> Option<usize> {
        Some(self.row_scales.len())
    }

    fn apply(&mut self, r: &[f64], z: &mut [f64]) {
        vector::multiply(&self.row_scales, r, z);
        if let Some(factors) = &self.factors {
            let size = z.len();
            factors.solve_in_place(faer::MatMut::from_column_major_slice_mut(z, size, 1));
        }
        vector::zip_apply(&self.column_scales, z, |z, scale| *z *= scale);
    }
}
