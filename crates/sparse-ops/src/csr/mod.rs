//! Compressed sparse rows, in which equal rows share their storage.

mod accumulator;
mod build;
mod convert;
mod product;
mod stencil;
mod transpose;
mod writer;

use std::ops::Range;

pub use convert::ToCsr;
pub(crate) use stencil::Placement;
use stencil::Stencil;
pub use writer::RowWriter;

use crate::{Error, Operator, parallel, vector};

/// A sparse matrix in compressed rows, with 32-bit columns that ascend within each row.
///
/// It is what the solvers work on. Every function that takes a matrix also takes the types of
/// `nalgebra-sparse`, through [`ToCsr`].
///
/// Nearby rows that are one stencil, moved sideways, are stored once. A matrix from a uniform grid
/// with piecewise constant coefficients therefore takes little more than 8 bytes a row.
#[derive(Debug, Clone)]
pub struct Csr {
    ncols: usize,
    nnz: usize,
    rows: Vec<Placement>,
    stencils: Vec<Stencil>,
    /// Each entry's column less its row's anchor, modulo 2³².
    offsets: Vec<u32>,
    values: Vec<f64>,
}

impl Csr {
    /// The most rows or columns a matrix can have.
    pub const MAX_DIMENSION: usize = i32::MAX as usize;

    /// The number of rows.
    pub fn nrows(&self) -> usize {
        self.rows.len()
    }

    /// The number of columns.
    pub fn ncols(&self) -> usize {
        self.ncols
    }

    /// The number of entries, explicit zeros included.
    pub fn nnz(&self) -> usize {
        self.nnz
    }

    /// The `(column, value)` pairs of a row.
    #[inline]
    pub fn entries(
        &self,
        row: usize,
    ) -> impl DoubleEndedIterator<Item = (usize, f64)> + ExactSizeIterator + Clone + '_ {
        let (anchor, offsets, values) = self.row(row);
        let column = move |offset: u32| anchor.wrapping_add(offset) as usize;
        offsets
            .iter()
            .zip(values)
            .map(move |(&offset, &value)| (column(offset), value))
    }

    /// The entry at a position, or zero if there is none.
    #[inline]
    pub fn get(&self, row: usize, column: usize) -> f64 {
        let (anchor, offsets, values) = self.row(row);
        let column_of = |offset: &u32| anchor.wrapping_add(*offset) as usize;
        let found = match offsets.len() {
            ..=16 => offsets
                .iter()
                .position(|offset| column_of(offset) == column),
            _ => offsets.binary_search_by_key(&column, column_of).ok(),
        };
        found.map_or(0.0, |entry| values[entry])
    }

    /// The product of one row with `x`.
    #[inline]
    pub fn row_dot(&self, row: usize, x: &[f64]) -> f64 {
        self.entries(row).fold(0.0, |sum, (c, v)| sum + v * x[c])
    }

    /// The main diagonal.
    pub fn diagonal(&self) -> Vec<f64> {
        vector::from_fn(self.nrows().min(self.ncols), |row| self.get(row, row))
    }

    /// A copy of the entries in the given rows and columns.
    ///
    /// # Panics
    /// If `rows` reaches beyond the matrix.
    pub fn block(&self, rows: Range<usize>, columns: Range<usize>) -> Self {
        Self::from_rows(rows.len(), columns.len(), |row, out| {
            for (column, value) in self.entries(rows.start + row) {
                if columns.contains(&column) {
                    out.add(column - columns.start, value);
                }
            }
        })
    }

    /// Checks what every solver needs of a matrix.
    ///
    /// # Errors
    /// [`Error::NotSquare`], or [`Error::NotFinite`] with the first such entry.
    pub fn check_square_and_finite(&self) -> Result<(), Error> {
        let (nrows, ncols) = (self.nrows(), self.ncols);
        if nrows != ncols {
            return Err(Error::NotSquare { nrows, ncols });
        }
        if vector::max_abs(&self.values).is_finite() {
            return Ok(());
        }
        (0..nrows).try_for_each(|row| match self.entries(row).find(|e| !e.1.is_finite()) {
            Some((column, value)) => Err(Error::NotFinite { row, column, value }),
            None => Ok(()),
        })
    }
}

impl PartialEq for Csr {
    fn eq(&self, other: &Self) -> bool {
        (self.nrows(), self.ncols) == (other.nrows(), other.ncols)
            && (0..self.nrows()).all(|row| self.entries(row).eq(other.entries(row)))
    }
}

impl Operator for Csr {
    fn nrows(&self) -> usize {
        self.nrows()
    }

    fn ncols(&self) -> usize {
        self.ncols
    }

    fn apply(&self, x: &[f64], y: &mut [f64]) {
        assert_eq!((y.len(), x.len()), (self.nrows(), self.ncols));
        parallel::fill(y, |row| self.row_dot(row, x));
    }
}
