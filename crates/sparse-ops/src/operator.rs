//! The two traits that connect matrices, preconditioners and Krylov methods.

use nalgebra_sparse::{CooMatrix, CscMatrix, CsrMatrix};

use crate::{Error, ToCsr, parallel, vector};

/// A linear map. Implement it to solve without storing a matrix.
pub trait Operator {
    /// The length of the output.
    fn nrows(&self) -> usize;

    /// The length of the input.
    fn ncols(&self) -> usize;

    /// Sets `y = A x`, whatever `y` held before.
    ///
    /// # Panics
    /// May panic if a length is wrong. The solvers check lengths before they call it.
    fn apply(&self, x: &[f64], y: &mut [f64]);
}

/// An approximate inverse of a square operator. It takes `&mut self` so that it can own scratch space.
pub trait Preconditioner {
    /// The length of the vectors it works on, or `None` if any length will do.
    fn size(&self) -> Option<usize>;

    /// Sets `z ≈ A⁻¹ r`, whatever `z` held before.
    ///
    /// # Panics
    /// May panic if a length is wrong. The solvers check lengths before they call it.
    fn apply(&mut self, r: &[f64], z: &mut [f64]);
}

macro_rules! forward_operator {
    ($($pointer:ty),*) => {$(
        impl<A: Operator + ?Sized> Operator for $pointer {
            fn nrows(&self) -> usize {
                (**self).nrows()
            }

            fn ncols(&self) -> usize {
                (**self).ncols()
            }

            fn apply(&self, x: &[f64], y: &mut [f64]) {
                (**self).apply(x, y);
            }
        }
    )*};
}
forward_operator!(&A, &mut A, Box<A>);

macro_rules! forward_preconditioner {
    ($($pointer:ty),*) => {$(
        impl<P: Preconditioner + ?Sized> Preconditioner for $pointer {
            fn size(&self) -> Option<usize> {
                (**self).size()
            }

            fn apply(&mut self, r: &[f64], z: &mut [f64]) {
                (**self).apply(r, z);
            }
        }
    )*};
}
forward_preconditioner!(&mut P, Box<P>);

macro_rules! operator_from_triplets {
    ($($matrix:ty),*) => {$(
        /// The product runs on one thread. Compressed rows are faster.
        impl Operator for $matrix {
            fn nrows(&self) -> usize {
                self.nrows()
            }

            fn ncols(&self) -> usize {
                self.ncols()
            }

            fn apply(&self, x: &[f64], y: &mut [f64]) {
                assert_eq!((y.len(), x.len()), (self.nrows(), self.ncols()));
                y.fill(0.0);
                self.triplet_iter().for_each(|(row, column, value)| y[row] += value * x[column]);
            }
        }
    )*};
}
operator_from_triplets!(CooMatrix<f64>, CscMatrix<f64>);

impl Operator for CsrMatrix<f64> {
    fn nrows(&self) -> usize {
        self.nrows()
    }

    fn ncols(&self) -> usize {
        self.ncols()
    }

    fn apply(&self, x: &[f64], y: &mut [f64]) {
        assert_eq!((y.len(), x.len()), (self.nrows(), self.ncols()));
        let (offsets, columns, values) = self.csr_data();
        parallel::fill(y, |row| {
            let entries = offsets[row]..offsets[row + 1];
            let pairs = columns[entries.clone()].iter().zip(&values[entries]);
            pairs.fold(0.0, |sum, (&column, value)| sum + value * x[column])
        });
    }
}

/// No preconditioning: `z = r`.
#[derive(Debug, Clone, Copy, Default)]
pub struct Identity;

impl Preconditioner for Identity {
    fn size(&self) -> Option<usize> {
        None
    }

    fn apply(&mut self, r: &[f64], z: &mut [f64]) {
        vector::copy_scaled(1.0, r, z);
    }
}

/// Division by the matrix's diagonal.
#[derive(Debug, Clone)]
pub struct Jacobi {
    inverse_diagonal: Vec<f64>,
}

impl Jacobi {
    /// Takes the diagonal of `matrix`.
    ///
    /// # Errors
    /// The matrix must be square and finite, with no zero on its diagonal.
    pub fn new(matrix: &impl ToCsr) -> Result<Self, Error> {
        let matrix = matrix.to_csr()?;
        matrix.check_square_and_finite()?;
        let inverse_diagonal: Vec<f64> = matrix.diagonal().iter().map(|d| d.recip()).collect();
        match inverse_diagonal.iter().position(|d| !d.is_finite()) {
            Some(row) => Err(Error::ZeroDiagonal { row }),
            None => Ok(Self { inverse_diagonal }),
        }
    }
}

impl Preconditioner for Jacobi {
    fn size(&self) -> Option<usize> {
        Some(self.inverse_diagonal.len())
    }

    fn apply(&mut self, r: &[f64], z: &mut [f64]) {
        vector::multiply(&self.inverse_diagonal, r, z);
    }
}
