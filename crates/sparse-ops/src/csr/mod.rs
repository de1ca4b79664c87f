//! Compressed sparse rows with 32-bit columns.

mod build;
mod product;

use std::borrow::Cow;
use std::ops::Range;

use nalgebra_sparse::{CooMatrix, CscMatrix, CsrMatrix};

pub use build::RowWriter;

use crate::{Error, Operator, parallel, vector};

/// A sparse matrix in compressed rows, with 32-bit columns that ascend within each row.
///
/// It is what the solvers work on. Every function that takes a matrix also takes the types of
/// `nalgebra-sparse`, through [`ToCsr`].
#[derive(Debug, Clone, PartialEq)]
pub struct Csr {
    ncols: usize,
    offsets: Vec<usize>,
    columns: Vec<u32>,
    values: Vec<f64>,
}

impl Csr {
    /// The most rows or columns a matrix can have.
    pub const MAX_DIMENSION: usize = i32::MAX as usize;

    /// The number of rows.
    pub fn nrows(&self) -> usize {
        self.offsets.len() - 1
    }

    /// The number of columns.
    pub fn ncols(&self) -> usize {
        self.ncols
    }

    /// The number of stored entries.
    pub fn nnz(&self) -> usize {
        self.values.len()
    }

    /// The columns and values of a row.
    #[inline]
    pub fn row(&self, row: usize) -> (&[u32], &[f64]) {
        let entries = self.offsets[row]..self.offsets[row + 1];
        (&self.columns[entries.clone()], &self.values[entries])
    }

    /// The row offsets, the columns and the values.
    pub(crate) fn arrays(&self) -> (&[usize], &[u32], &[f64]) {
        (&self.offsets, &self.columns, &self.values)
    }

    /// The `(column, value)` pairs of a row.
    #[inline]
    pub fn entries(
        &self,
        row: usize,
    ) -> impl DoubleEndedIterator<Item = (usize, f64)> + Clone + '_ {
        let (columns, values) = self.row(row);
        columns.iter().zip(values).map(|(&c, &v)| (c as usize, v))
    }

    /// The entry at a position, or zero if none is stored.
    #[inline]
    pub fn get(&self, row: usize, column: usize) -> f64 {
        let found = self.entries(row).find(|entry| entry.0 == column);
        found.map_or(0.0, |entry| entry.1)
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

    /// A copy in the format of `nalgebra-sparse`.
    pub fn to_nalgebra(&self) -> CsrMatrix<f64> {
        let columns = self.columns.iter().map(|&c| c as usize).collect();
        let (offsets, values) = (self.offsets.clone(), self.values.clone());
        CsrMatrix::try_from_csr_data(self.nrows(), self.ncols, offsets, columns, values)
            .expect("the rows of a Csr are sorted and in range")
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

/// A sparse matrix that can be seen as a [`Csr`]: itself, or any format of `nalgebra-sparse`.
pub trait ToCsr {
    /// Borrows or converts the matrix.
    ///
    /// # Errors
    /// [`Error::TooLarge`] if a dimension does not fit the indices.
    fn to_csr(&self) -> Result<Cow<'_, Csr>, Error>;
}

impl<M: ToCsr + ?Sized> ToCsr for &M {
    fn to_csr(&self) -> Result<Cow<'_, Csr>, Error> {
        (**self).to_csr()
    }
}

impl ToCsr for Csr {
    fn to_csr(&self) -> Result<Cow<'_, Csr>, Error> {
        Ok(Cow::Borrowed(self))
    }
}

fn check_dimensions(nrows: usize, ncols: usize) -> Result<(), Error> {
    if nrows.max(ncols) > Csr::MAX_DIMENSION {
        return Err(Error::TooLarge { nrows, ncols });
    }
    Ok(())
}

impl ToCsr for CsrMatrix<f64> {
    fn to_csr(&self) -> Result<Cow<'_, Csr>, Error> {
        check_dimensions(self.nrows(), self.ncols())?;
        let (offsets, columns, values) = self.csr_data();
        Ok(Cow::Owned(Csr {
            ncols: self.ncols(),
            offsets: vector::from_fn(offsets.len(), |k| offsets[k]),
            columns: vector::from_fn(columns.len(), |k| columns[k] as u32),
            values: vector::from_fn(values.len(), |k| values[k]),
        }))
    }
}

impl ToCsr for CscMatrix<f64> {
    fn to_csr(&self) -> Result<Cow<'_, Csr>, Error> {
        check_dimensions(self.nrows(), self.ncols())?;
        Ok(Cow::Owned(CsrMatrix::from(self).to_csr()?.into_owned()))
    }
}

impl ToCsr for CooMatrix<f64> {
    fn to_csr(&self) -> Result<Cow<'_, Csr>, Error> {
        check_dimensions(self.nrows(), self.ncols())?;
        Ok(Cow::Owned(CsrMatrix::from(self).to_csr()?.into_owned()))
    }
}
