//! Compressed sparse rows.

mod accumulator;
mod build;
mod convert;
mod lists;
mod product;
mod transpose;
mod writer;

use std::fmt;
use std::ops::Range;

use rayon::prelude::*;

pub use convert::ToCsr;
pub use writer::RowWriter;

use crate::error::check_finite;
use crate::kernels::Aligned;
use crate::kernels::prefetch::prefetch_ahead;
use crate::{Error, vector};

/// Up to this many entries are read faster than searched.
const SHORT_ROW: usize = 32;

/// A sparse matrix in compressed rows, with 32-bit columns that ascend within each row.
///
/// It is what the solvers work on. Every function that takes a matrix also takes the types of
/// `nalgebra-sparse`, through [`ToCsr`].
///
/// A row takes 12 bytes, and an entry 4 for its column and 8 for its value. Nearby rows with the
/// same values store them once, and so do rows with the same diagonals.
#[derive(Clone)]
pub struct Csr {
    ncols: usize,
    nnz: usize,
    /// Invariant: each row's lists lie within its part, and each of its columns is below `ncols`.
    rows: Vec<Row>,
    /// Row `i` belongs to part `i >> part_bits`.
    part_bits: u32,
    parts: Vec<Part>,
}

/// Where a row's two lists start in its part, and their length.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub(crate) struct Row {
    pub offsets: u32,
    pub values: u32,
    pub len: u32,
}

/// The lists of some consecutive rows, which one thread has written.
#[derive(Debug, Clone, Default)]
pub(crate) struct Part {
    /// Each entry's column less its row.
    pub offsets: Aligned<i32>,
    pub values: Aligned<f64>,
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

    /// The bytes that it takes in memory.
    #[doc(hidden)]
    pub fn bytes(&self) -> usize {
        let lists = |part: &Part| size_of_val(&*part.offsets) + size_of_val(&*part.values);
        size_of_val(&*self.rows) + self.parts.iter().map(lists).sum::<usize>()
    }

    /// Each column of a row less the row's index, and the values.
    #[inline(always)]
    pub(crate) fn row(&self, row: usize) -> (&[i32], &[f64]) {
        let (lists, part) = (self.rows[row], &self.parts[row >> self.part_bits]);
        let from = |start: u32| start as usize..start as usize + lists.len as usize;
        (
            &part.offsets[from(lists.offsets)],
            &part.values[from(lists.values)],
        )
    }

    /// The part that holds `row`, and its rows from that one on.
    #[inline(always)]
    pub(crate) fn rest_of_part(&self, row: usize) -> (&Part, &[Row]) {
        let part = row >> self.part_bits;
        let end = self.nrows().min((part + 1) << self.part_bits);
        (&self.parts[part], &self.rows[row..end])
    }

    /// Starts loading the rows after `row`. Each distance, in bytes, is a few rows of its array.
    #[inline(always)]
    fn prefetch_after(&self, row: usize) {
        let (offsets, values) = self.row(row);
        prefetch_ahead(&self.rows[row..], 192);
        prefetch_ahead(offsets, 256);
        prefetch_ahead(values, 512);
    }

    /// The `(column, value)` pairs of a row.
    #[inline]
    pub fn entries(
        &self,
        row: usize,
    ) -> impl DoubleEndedIterator<Item = (usize, f64)> + ExactSizeIterator + Clone + '_ {
        let (offsets, values) = self.row(row);
        placed(row, offsets, values)
    }

    /// A row's entries in `columns`, and if the row is short, its others too.
    #[inline]
    fn entries_near(
        &self,
        row: usize,
        columns: Range<usize>,
    ) -> impl Iterator<Item = (usize, f64)> {
        let (mut offsets, mut values) = self.row(row);
        if offsets.len() > SHORT_ROW {
            let before = |end| {
                offsets.partition_point(|&offset| row.wrapping_add_signed(offset as isize) < end)
            };
            let inside = before(columns.start)..before(columns.end);
            (offsets, values) = (&offsets[inside.clone()], &values[inside]);
        }
        placed(row, offsets, values)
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
        let is_finite = |part: &Part| vector::max_abs(&part.values).is_finite();
        if self.parts.par_iter().all(is_finite) {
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
    row: usize,
    offsets: &[i32],
    values: &[f64],
) -> impl DoubleEndedIterator<Item = (usize, f64)> + ExactSizeIterator + Clone {
    let entry =
        move |(&offset, &value): (&i32, &f64)| (row.wrapping_add_signed(offset as isize), value);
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
