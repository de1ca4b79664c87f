//! How rows share their entries, and what lets an algorithm skip a row that it has in effect seen.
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

    /// Asks for the rows a little after `row`.
    #[inline(always)]
    pub(super) fn prefetch_after(&self, row: usize) {
        let (_, offsets, values) = self.row(row);
        prefetch_ahead(&self.rows[row..], 128);
        prefetch_ahead(&self.stencils[self.rows[row].stencil()..], 256);
        prefetch_ahead(offsets, 256);
        prefetch_ahead(values, 512);
    }

    /// Whether `row` is known to be row `row − back`, moved `shift` columns to the right.
    #[doc(hidden)]
    #[inline(always)]
    pub fn repeats(&self, row: usize, back: usize, shift: usize) -> bool {
        row >= back && self.rows[row] == self.rows[row - back].moved(shift)
    }

    /// How many rows from `row` on, up to `most`, each repeat the one before, a column to the right.
    #[doc(hidden)]
    #[inline]
    pub fn run_from(&self, row: usize, most: usize) -> usize {
        let Some(before) = row.checked_sub(1) else {
            return 0;
        };
        let rows = &self.rows[before..self.nrows().min(row + most)];
        vector::steady_pairs(rows, &rows[1..], |a, b| b == a.moved(1))
    }

    /// Where `row` finds its value in the result of [`Csr::per_stencil`].
    #[doc(hidden)]
    #[inline(always)]
    pub fn stencil_of(&self, row: usize) -> usize {
        self.rows[row].stencil()
    }

    /// `value(row)` for one row of each stencil, in parallel and in ascending rows.
    #[doc(hidden)]
    pub fn per_stencil<T: Copy + Send>(&self, value: impl Fn(usize) -> T + Sync) -> Vec<T> {
        vector::from_fn(self.stencils.len(), |stencil| {
            value(self.stencils[stencil].row as usize)
        })
    }
}
