//! The product of compressed rows with a vector.
//!
//! Bounds checks here add a quarter to its time.
#![allow(unsafe_code)]

use std::ops::Range;

use multiversion::multiversion;

use super::prefetch::prefetch_ahead;
use crate::{Csr, Operator, parallel};

/// Rows whose products wait in the first-level cache for the caller's update.
const BLOCK_ROWS: usize = 256;
/// Rows that may be multiplied together: as many `f64` as the widest vector register holds.
const GROUP_ROWS: usize = 8;
/// Far enough to hide the latency of memory. Without prefetching, a product takes half as long again.
const ENTRIES_AHEAD: usize = 384;

/// Sets `output[k]` to `finish` of the fold of `add(sum, value, x[column])` over the entries of row
/// `first + k`, from `start(first + k)`.
#[inline(always)]
pub(super) fn fold_rows<S>(
    matrix: &Csr,
    mut first: usize,
    x: &[f64],
    mut output: &mut [f64],
    start: impl Fn(usize) -> S,
    add: impl Fn(S, f64, f64) -> S,
    finish: impl Fn(S) -> f64,
) {
    assert_eq!(x.len(), matrix.ncols());
    while !output.is_empty() {
        let (part, rows) = matrix.rest_of_part(first);
        let (all_offsets, all_values) = (&*part.offsets, &*part.values);
        let (now, later) = output.split_at_mut(rows.len().min(output.len()));
        for ((index, row), output) in (first..).zip(rows).zip(&mut *now) {
            let list = |start: u32| start as usize..start as usize + row.len as usize;
            // SAFETY: by the invariant of `Csr`, the lists lie within the part.
            let (offsets, values) = unsafe {
                (
                    all_offsets.get_unchecked(list(row.offsets)),
                    all_values.get_unchecked(list(row.values)),
                )
            };
            prefetch_ahead(offsets, ENTRIES_AHEAD * size_of::<i32>());
            prefetch_ahead(values, ENTRIES_AHEAD * size_of::<f64>());
            let centre = x.as_ptr().wrapping_add(index);
            let mut sum = start(index);
            for (&offset, &value) in offsets.iter().zip(values) {
                // SAFETY: by the invariant of `Csr`, the column is below the length of `x`.
                sum = add(sum, value, unsafe {
                    *centre.wrapping_offset(offset as isize)
                });
            }
            *output = finish(sum);
        }
        (first, output) = (first + now.len(), later);
    }
}

/// `y = A x` for the rows from `first` on, with the bits of [`Csr::row_dot`].
///
/// Rows that share both of their lists, as on even cells, take one vector instruction for each entry.
/// That makes the product four times faster there.
#[multiversion(targets = "simd")]
fn multiply_rows(matrix: &Csr, first: usize, x: &[f64], y: &mut [f64]) {
    let one_by_one = |first, y: &mut [f64]| {
        let add = |sum, value, x| sum + value * x;
        fold_rows(matrix, first, x, y, |_| 0.0, add, |sum| sum);
    };
    let mut done = 0;
    for start in (0..y.len() / GROUP_ROWS).map(|group| group * GROUP_ROWS) {
        let rows = matrix
            .rest_of_part(first + start)
            .1
            .first_chunk::<GROUP_ROWS>();
        if rows.is_some_and(|rows| rows[1..].iter().all(|row| *row == rows[0])) {
            one_by_one(first + done, &mut y[done..start]);
            let mut sums = [0.0; GROUP_ROWS];
            for (column, value) in matrix.entries(first + start) {
                let x = &x[column..column + GROUP_ROWS];
                (0..GROUP_ROWS).for_each(|k| sums[k] += value * x[k]);
            }
            done = start + GROUP_ROWS;
            y[start..done].copy_from_slice(&sums);
        }
    }
    one_by_one(first + done, &mut y[done..]);
}

impl Csr {
    /// Computes `A x` block by block, and calls `update(rows, (A x)[rows], output[rows])` while the
    /// block is in cache. This fuses a product with what follows it.
    ///
    /// # Panics
    /// If `x` or `output` has the wrong length.
    #[doc(hidden)]
    pub fn multiply_into<O: Send>(
        &self,
        x: &[f64],
        output: &mut [O],
        update: impl Fn(Range<usize>, &[f64], &mut [O]) + Sync,
    ) {
        assert_eq!((output.len(), x.len()), (self.nrows(), self.ncols()));
        parallel::for_pieces(output, |rows, output| {
            let mut products = [0.0; BLOCK_ROWS];
            for (first, output) in rows.step_by(BLOCK_ROWS).zip(output.chunks_mut(BLOCK_ROWS)) {
                let products = &mut products[..output.len()];
                multiply_rows(self, first, x, products);
                update(first..first + output.len(), products, output);
            }
        });
    }
}

impl Operator for Csr {
    fn nrows(&self) -> usize {
        self.nrows()
    }

    fn ncols(&self) -> usize {
        self.ncols()
    }

    fn apply(&self, x: &[f64], y: &mut [f64]) {
        assert_eq!((y.len(), x.len()), (self.nrows(), self.ncols()));
        parallel::for_pieces(y, |rows, y| multiply_rows(self, rows.start, x, y));
    }
}
