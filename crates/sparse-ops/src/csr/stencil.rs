//! How equal rows share their entries, so that work on one of them serves for all.
//!
//! A row is a *stencil* placed at an *anchor*. In a square matrix the anchor is the row's index, so
//! a stencil also fixes which entry is the diagonal. In any other it is the row's first column.
//!
//! Which equal rows share a stencil depends on how the matrix was built, so it may only ever decide
//! whether a result is copied or computed, never what the result is.

use std::ops::Range;

use super::Csr;
use crate::kernels::prefetch::prefetch_ahead;
use crate::vector;

/// How many rows back an equal row is looked for. A prolongator on a grid repeats with the width of
/// its aggregates, which is seldom more than this.
pub(crate) const LONGEST_PERIOD: usize = 4;

/// A row: the index of its stencil in the upper half, and its anchor in the lower.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub(crate) struct Placement(u64);

impl Placement {
    #[inline(always)]
    pub(super) fn new(stencil: usize, anchor: u32) -> Self {
        Self((stencil as u64) << 32 | u64::from(anchor))
    }

    #[inline(always)]
    pub(super) fn stencil(self) -> usize {
        (self.0 >> 32) as usize
    }

    #[inline(always)]
    pub(crate) fn anchor(self) -> u32 {
        self.0 as u32
    }

    /// The same stencil, `shift` columns to the right. Anchors and shifts are below 2³¹.
    #[inline(always)]
    pub(crate) fn moved(self, shift: usize) -> Self {
        Self(self.0 + shift as u64)
    }

    /// How many columns to the right of `earlier` this lies, if it is the same stencil.
    #[inline(always)]
    pub(crate) fn shift_from(self, earlier: Self) -> Option<usize> {
        let shift = self.0.wrapping_sub(earlier.0);
        (shift < 1 << 31).then_some(shift as usize)
    }
}

#[derive(Debug, Clone, Copy, Default)]
pub(super) struct Stencil {
    pub start: usize,
    pub len: u32,
    /// The first row that uses it.
    pub row: u32,
}

impl Stencil {
    #[inline(always)]
    pub(super) fn entries(self) -> Range<usize> {
        self.start..self.start + self.len as usize
    }
}

impl Csr {
    pub(crate) fn placements(&self) -> &[Placement] {
        &self.rows
    }

    /// The offsets and the values of all stencils.
    pub(crate) fn storage(&self) -> (&[u32], &[f64]) {
        (&self.offsets, &self.values)
    }

    /// Where the entries of a row lie in [`Csr::storage`].
    #[inline(always)]
    pub(crate) fn stored_at(&self, row: Placement) -> Range<usize> {
        self.stencils[row.stencil()].entries()
    }

    /// A row's anchor, its entries' offsets from that, and their values.
    #[inline(always)]
    pub(super) fn row(&self, row: usize) -> (u32, &[u32], &[f64]) {
        let placement = self.rows[row];
        let entries = self.stored_at(placement);
        (
            placement.anchor(),
            &self.offsets[entries.clone()],
            &self.values[entries],
        )
    }

    /// Starts loading the rows after `row`. Each distance, in bytes, is a few rows of its array.
    #[inline(always)]
    pub(super) fn prefetch_after(&self, row: usize) {
        let (_, offsets, values) = self.row(row);
        prefetch_ahead(&self.rows[row..], 128);
        prefetch_ahead(&self.stencils[self.rows[row].stencil()..], 256);
        prefetch_ahead(offsets, 256);
        prefetch_ahead(values, 512);
    }

    /// Whether `row` is known to be row `row − back`, moved `shift` columns to the right.
    #[inline(always)]
    pub(crate) fn repeats(&self, row: usize, back: usize, shift: usize) -> bool {
        row >= back && self.rows[row] == self.rows[row - back].moved(shift)
    }

    /// How many rows from `row` on, up to `most`, each repeat the one before, a column to the right.
    #[inline]
    pub(crate) fn copies_from(&self, row: usize, most: usize) -> usize {
        let Some(before) = row.checked_sub(1) else {
            return 0;
        };
        let rows = &self.rows[before..self.nrows().min(row + most)];
        vector::count_leading(rows, &rows[1..], |a, b| *b == a.moved(1))
    }
}

/// A value for each row of a matrix that depends only on the row's values and, in a square matrix,
/// on which of them is the diagonal. It is computed and stored once for equal rows.
#[derive(Debug)]
pub struct PerRow<T>(Vec<T>);

impl<T: Copy + Send + Sync> PerRow<T> {
    /// Computes `value(row)` in parallel.
    pub fn new(matrix: &Csr, value: impl Fn(usize) -> T + Sync) -> Self {
        let first_row = |stencil: usize| matrix.stencils[stencil].row as usize;
        Self(vector::from_fn(matrix.stencils.len(), |k| {
            value(first_row(k))
        }))
    }

    /// The value for a row of the `matrix` that it was made for.
    #[inline(always)]
    pub fn get(&self, matrix: &Csr, row: usize) -> T {
        self.0[matrix.rows[row].stencil()]
    }

    /// The same with each value replaced by `change(value)`.
    pub fn map(&self, change: impl Fn(T) -> T + Sync) -> Self {
        Self(vector::from_fn(self.0.len(), |k| change(self.0[k])))
    }

    /// Every row's value, with equal rows left out. The rows kept depend on the matrix alone.
    pub fn values(&self) -> &[T] {
        &self.0
    }
}
