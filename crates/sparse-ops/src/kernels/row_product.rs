//! The product of compressed rows with a vector.
//!
//! Bounds checks here add a quarter to its time.
#![allow(unsafe_code)]

use std::ops::Range;

use multiversion::multiversion;

use super::prefetch::prefetch_ahead;
use crate::csr::Row;
use crate::{Csr, Operator, parallel};

/// Rows whose products wait in the first-level cache for the caller's update.
const BLOCK_ROWS: usize = 256;
/// Rows that may be multiplied together: as many `f64` as the widest vector register holds.
const GROUP_ROWS: usize = 8;
/// Far enough to hide the latency of memory. Without prefetching, a product takes half as long again.
const ENTRIES_AHEAD: usize = 384;
/// The same for the rows' headers and for `x`.
const ROWS_AHEAD: usize = 192;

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
/// Rows on the same diagonals, as away from walls on any grid, read `x` with one vector instruction for
/// each entry. That takes a third off the product. If they share their values too, as on even cells,
/// each value is read once.
///
/// For AVX-512 the compiler would gather the values, which is slower than loading them one by one.
#[multiversion(targets("x86_64+avx2"))]
fn multiply_rows(matrix: &Csr, first: usize, x: &[f64], y: &mut [f64]) {
    let one_by_one = |first, y: &mut [f64]| {
        let add = |sum, value, x| sum + value * x;
        fold_rows(matrix, first, x, y, |_| 0.0, add, |sum| sum);
    };
    let mut done = 0;
    for start in (0..y.len() / GROUP_ROWS).map(|group| group * GROUP_ROWS) {
        let (part, rows) = matrix.rest_of_part(first + start);
        let Some(rows) = rows.first_chunk::<GROUP_ROWS>() else {
            continue;
        };
        // The group's headers take more than one cache line.
        for half in rows.chunks(GROUP_ROWS / 2) {
            prefetch_ahead(half, ROWS_AHEAD * size_of::<Row>());
        }
        let differ = |field: fn(&Row) -> u32| {
            (rows.iter()).fold(0, |bits, row| bits | (field(row) ^ field(&rows[0]))) != 0
        };
        if differ(|row| row.offsets) | differ(|row| row.len) {
            continue;
        }
        if done < start {
            one_by_one(first + done, &mut y[done..start]);
        }
        let (offsets, values) = matrix.row(first + start);
        let sums = if differ(|row| row.values) {
            let mut lists = [values; GROUP_ROWS];
            for (list, row) in lists.iter_mut().zip(rows) {
                *list = &part.values[row.values as usize..][..offsets.len()];
            }
            multiply_group(first + start, offsets, x, |entry| {
                let ahead = ENTRIES_AHEAD + GROUP_ROWS * entry;
                prefetch_ahead(values, ahead * size_of::<f64>());
                std::array::from_fn(|k| lists[k][entry])
            })
        } else {
            multiply_group(first + start, offsets, x, |entry| {
                [values[entry]; GROUP_ROWS]
            })
        };
        done = start + GROUP_ROWS;
        y[start..done].copy_from_slice(&sums);
    }
    one_by_one(first + done, &mut y[done..]);
}

/// The products of the rows from `first` on, which all have these `offsets`.
#[inline(always)]
fn multiply_group(
    first: usize,
    offsets: &[i32],
    x: &[f64],
    values: impl Fn(usize) -> [f64; GROUP_ROWS],
) -> [f64; GROUP_ROWS] {
    let mut sums = [0.0; GROUP_ROWS];
    for (entry, &offset) in offsets.iter().enumerate() {
        let column = first.wrapping_add_signed(offset as isize);
        let (values, x) = (values(entry), &x[column..column + GROUP_ROWS]);
        prefetch_ahead(x, ROWS_AHEAD * size_of::<f64>());
        (0..GROUP_ROWS).for_each(|k| sums[k] += values[k] * x[k]);
    }
    sums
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
