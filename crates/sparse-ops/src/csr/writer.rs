//! Collects consecutive rows, and finds those that repeat a recent one.

use std::ops::Range;

use super::{Placement, RowInputs, Stencil};

/// The last 2⁸ or so different rows are remembered, in a table that stays in the first-level cache.
const HASH_BITS: u32 = 8;

/// Collects the entries of one row; see [`Csr::from_rows`](super::Csr::from_rows).
#[derive(Debug)]
#[repr(align(128))] // Each thread has one; keep them on separate cache lines.
pub struct RowWriter {
    ncols: usize,
    is_square: bool,
    rows_wanted: usize,
    /// How many of the rows after the open one are copies of it.
    copies: usize,
    /// The rows before the open one, which are those that [`RowWriter::repeat`] can reach.
    pub(super) rows: Vec<Placement>,
    pub(super) stencils: Vec<Stencil>,
    /// The stencils' offsets and values, then from `row_start` the open row's columns and values.
    pub(super) entries: Vec<(u32, f64)>,
    pub(super) nnz: usize,
    row_start: usize,
    /// By the top bits of its hash, the latest stencil's hash and index.
    recent: [(u32, u32); 1 << HASH_BITS],
}

impl RowWriter {
    pub(super) fn new(nrows: usize, ncols: usize) -> Self {
        Self {
            ncols,
            is_square: nrows == ncols,
            rows_wanted: 0,
            copies: 0,
            rows: Vec::new(),
            stencils: Vec::new(),
            entries: Vec::new(),
            nnz: 0,
            row_start: 0,
            recent: [(0, 0); _],
        }
    }

    /// Adds `value` to the row's entry in `column`. Ascending columns are fastest.
    ///
    /// # Panics
    /// If `column` is out of range.
    #[inline(always)]
    pub fn add(&mut self, column: usize, value: f64) {
        assert!(column < self.ncols, "column out of range");
        let column = column as u32;
        match self.entries[self.row_start..].last() {
            Some(last) if last.0 >= column => self.add_out_of_order(column, value),
            _ => self.entries.push((column, value)),
        }
    }

    #[inline]
    fn add_out_of_order(&mut self, column: u32, value: f64) {
        let row = &mut self.entries[self.row_start..];
        let place = row.iter().rposition(|e| e.0 < column).map_or(0, |k| k + 1);
        if row[place].0 == column {
            row[place].1 += value;
            return;
        }
        let mut carried = (column, value);
        for entry in &mut row[place..] {
            carried = std::mem::replace(entry, carried);
        }
        self.entries.push(carried);
    }

    /// Lets the following rows be copies of this one, each moved one more column to the right, for
    /// as long as its inputs stay the same. The builder does not ask for the rows that it copies.
    ///
    /// `name_inputs` must name all that the row depends on, and may be called several times. This
    /// only saves time: any row may still be asked for, and must then equal the copy. Builds with
    /// debug assertions check that on the last row of each run of copies, and panic if it fails.
    ///
    /// ```
    /// let weights = [2.0, 2.0, 2.0, 2.0, 5.0, 5.0];
    /// let differences = sparse_ops::Csr::from_rows(6, 7, |row, out| {
    ///     out.add(row, -weights[row]);
    ///     out.add(row + 1, weights[row]);
    ///     out.repeat_while_steady(|inputs| inputs.value(&weights, row));
    /// });
    /// assert_eq!((differences.get(3, 4), differences.get(4, 5)), (2.0, 5.0));
    /// ```
    #[inline(always)]
    pub fn repeat_while_steady(&mut self, name_inputs: impl FnMut(&mut RowInputs)) {
        self.copies = RowInputs::steady_rows(self.rows_left().saturating_sub(1), name_inputs);
    }

    /// How many rows, from the open one on, [`RowWriter::repeat`] can write.
    #[inline(always)]
    pub(super) fn rows_left(&self) -> usize {
        self.rows_wanted - self.rows.len()
    }

    /// Writes `count` whole rows from the open one on, each as the row `back` before it moved `shift`
    /// columns to the right. Nothing may be added to them. In a square matrix `shift` must equal `back`.
    ///
    /// # Panics
    /// If the earlier row is out of reach, or too few are left.
    #[inline(always)]
    pub(super) fn repeat(&mut self, back: usize, shift: usize, count: usize) {
        debug_assert!(!self.is_square || shift == back);
        assert!(count <= self.rows_left());
        let first = self.rows.len();
        self.rows.resize(first + count, Placement::default());
        for phase in first..first + back.min(count) {
            let mut placement = self.rows[phase - back];
            let len = self.stencils[placement.stencil()].len as usize;
            let mut nnz = 0;
            for row in self.rows[phase..].iter_mut().step_by(back) {
                placement = placement.moved(shift);
                (*row, nnz) = (placement, nnz + len);
            }
            self.nnz += nnz;
        }
    }

    /// Replaces all that it holds by `rows`.
    #[inline(always)]
    pub(super) fn write(
        &mut self,
        rows: Range<usize>,
        mut write_row: impl FnMut(usize, &mut Self),
    ) {
        self.rows.clear();
        self.stencils.clear();
        self.entries.clear();
        (self.nnz, self.row_start) = (0, 0);
        self.rows_wanted = rows.len();
        let mut must_be_copy = false;
        while self.rows.len() < rows.len() {
            let written = self.rows.len();
            let row = rows.start + written;
            write_row(row, self);
            let mut copies = std::mem::take(&mut self.copies);
            if self.rows.len() > written {
                must_be_copy = false;
                continue;
            }
            let last = self.entries[self.row_start..].last();
            copies = copies.min(last.map_or(copies, |last| self.ncols - 1 - last.0 as usize));
            self.close_row(row as u32);
            debug_assert!(
                !must_be_copy || self.ends_with_copy(),
                "row {row} depends on an input that was not named"
            );
            // To check the inputs, the last copy is left out, and is computed in the next turn.
            must_be_copy = cfg!(debug_assertions) && copies > 0;
            if copies > 0 {
                self.repeat(1, 1, copies - usize::from(must_be_copy));
            }
        }
    }

    /// Whether the last row is the one before it, moved by a column.
    fn ends_with_copy(&self) -> bool {
        let [before, last] = [2, 1].map(|back| self.rows[self.rows.len() - back]);
        let is_empty = |row: Placement| self.stencils[row.stencil()].len == 0;
        last == before.moved(1) || (is_empty(before) && is_empty(last))
    }

    /// Stores the open row as a stencil, unless a recent one equals it.
    fn close_row(&mut self, row: u32) {
        let (stored, open) = self.entries.split_at_mut(self.row_start);
        let anchor = match open.first() {
            _ if self.is_square => row,
            Some(first) => first.0,
            None => 0,
        };
        let mut hash = 0_u64;
        for (column, value) in &mut *open {
            *column = column.wrapping_sub(anchor);
            let bits = value.to_bits() ^ u64::from(*column);
            hash = hash.rotate_left(7).wrapping_add(bits);
        }
        let hash = ((hash ^ hash >> 32).wrapping_mul(0x9e37_79b9_7f4a_7c15) >> 32) as u32;
        let (recent_hash, recent) = &mut self.recent[(hash >> (32 - HASH_BITS)) as usize];
        let is_equal = |stencil: &Stencil| {
            let mut pairs = stored[stencil.entries()].iter().zip(&*open);
            stencil.len as usize == open.len()
                && pairs.all(|(a, b)| (a.0 == b.0) & (a.1.to_bits() == b.1.to_bits()))
        };
        self.nnz += open.len();
        if *recent_hash == hash && self.stencils.get(*recent as usize).is_some_and(is_equal) {
            self.entries.truncate(self.row_start);
        } else {
            (*recent_hash, *recent) = (hash, self.stencils.len() as u32);
            self.stencils.push(Stencil {
                start: self.row_start,
                len: open.len() as u32,
                row,
            });
            self.row_start = self.entries.len();
        }
        self.rows.push(Placement::new(*recent as usize, anchor));
    }
}
