//! Compressed sparse rows, in which equal rows share their storage.

mod accumulator;
mod apply;
mod build;
mod convert;
mod grouped;
mod inputs;
mod product;
mod stencil;
mod transpose;
mod writer;

use std::fmt;
use std::ops::Range;

pub(crate) use apply::GROUP_ROWS;
pub use convert::ToCsr;
pub use grouped::{NO_GROUP, from_grouped_columns};
pub use inputs::RowInputs;
pub use stencil::PerRow;
use stencil::Stencil;
pub(crate) use stencil::{LONGEST_PERIOD, Placement};
pub use writer::RowWriter;

use crate::error::check_finite;
use crate::{Error, vector};

/// Up to this many entries are read faster than searched.
const SHORT_ROW: usize = 32;

/// A sparse matrix in compressed rows, with 32-bit columns that ascend within each row.
///
/// It is what the solvers work on. Every function that takes a matrix also takes the types of
/// `nalgebra-sparse`, through [`ToCsr`].
///
/// Nearby rows that are one stencil, moved sideways, are stored once. A matrix from a uniform grid
/// with piecewise constant coefficients therefore takes little more than 8 bytes a row.
#[derive(Clone)]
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
        placed(anchor, offsets, values)
    }

    /// A row's entries in `columns`, and if the row is short, its others too.
    #[inline]
    fn entries_near(
        &self,
        row: usize,
        columns: Range<usize>,
    ) -> impl Iterator<Item = (usize, f64)> {
        let (anchor, mut offsets, mut values) = self.row(row);
        if offsets.len() > SHORT_ROW {
            let before = |end| {
                offsets.partition_point(|&offset| (anchor.wrapping_add(offset) as usize) < end)
            };
            let inside = before(columns.start)..before(columns.end);
            (offsets, values) = (&offsets[inside.clone()], &values[inside]);
        }
        placed(anchor, offsets, values)
    }

    /// The entry at a position, or zero if there is none.
    #[inline]
    pub fn get(&self, row: usize, column: usize) -> f64 {
        let mut entries = self.entries_near(row, column..column.saturating_add(1));
        entries
            .find(|entry| entry.0 == column)
            .map_or(0.0, |entry| entry.1)
    }

    /// The product of one row with `x`.
    #[inline(always)]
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

    /// A copy in which each entry is replaced by `change(row, column, value)`.
    pub fn map_entries(&self, change: impl Fn(usize, usize, f64) -> f64 + Sync) -> Self {
        Self::from_rows(self.nrows(), self.ncols, |row, out| {
            for (column, value) in self.entries(row) {
                out.add(column, change(row, column, value));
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
        check_finite(self.triplets(0..nrows))
    }

    /// The `(row, column, value)` of each entry in `rows`.
    pub(crate) fn triplets(&self, rows: Range<usize>) -> impl Iterator<Item = (usize, usize, f64)> {
        rows.flat_map(|row| self.entries(row).map(move |e| (row, e.0, e.1)))
    }
}

#[inline(always)]
fn placed(
    anchor: u32,
    offsets: &[u32],
    values: &[f64],
) -> impl DoubleEndedIterator<Item = (usize, f64)> + ExactSizeIterator + Clone {
    let entry =
        move |(&offset, &value): (&u32, &f64)| (anchor.wrapping_add(offset) as usize, value);
    offsets.iter().zip(values).map(entry)
}

impl fmt::Debug for Csr {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "Csr ({} × {}) ", self.nrows(), self.ncols)?;
        let rows = (0..self.nrows()).map(|row| Vec::from_iter(self.entries(row)));
        f.debug_list().entries(rows).finish()
    }
}

impl PartialEq for Csr {
    fn eq(&self, other: &Self) -> bool {
        (self.nrows(), self.ncols) == (other.nrows(), other.ncols)
            && (0..self.nrows()).all(|row| self.entries(row).eq(other.entries(row)))
    }
}
