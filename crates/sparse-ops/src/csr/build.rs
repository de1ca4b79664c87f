//! Builds a matrix row by row on all threads.

use std::sync::{Mutex, PoisonError};

use rayon::prelude::*;

use super::{Csr, Part, Row, RowWriter};
use crate::vector;

/// Each thread holds a copy of the part that it is writing, so the copies are at most an eighth of
/// the matrix. A thread that finishes early also finds more work.
const PARTS_PER_THREAD: usize = 8;
/// Fewer rows take less time than handing them to another thread.
const FEWEST_PART_ROWS: usize = 256;
/// Enough for each part's own copy of the common lists to be a small share of it.
const MOST_PART_ROWS: usize = 1 << 17;

/// The rows that suit a part of a matrix with `nrows`.
pub(super) fn usual_part_rows(nrows: usize) -> usize {
    let parts = PARTS_PER_THREAD * rayon::current_num_threads();
    (nrows / parts).clamp(FEWEST_PART_ROWS, MOST_PART_ROWS)
}

impl Csr {
    /// Builds a matrix in parallel: `write_row(i, out)` adds the entries of row `i`, in any order.
    ///
    /// ```
    /// let laplacian = sparse_ops::Csr::from_rows(4, 4, |row, out| {
    ///     for neighbour in [row.wrapping_sub(1), row + 1] {
    ///         if neighbour < 4 {
    ///             out.add(neighbour, -1.0);
    ///             out.add(row, 1.0);
    ///         }
    ///     }
    /// });
    /// assert_eq!(laplacian.diagonal(), [1.0, 2.0, 2.0, 1.0]);
    /// ```
    ///
    /// # Panics
    /// If a dimension is above [`Csr::MAX_DIMENSION`]. It may if 2¹⁷ consecutive rows have over
    /// 2³² entries between them.
    pub fn from_rows(
        nrows: usize,
        ncols: usize,
        write_row: impl Fn(usize, &mut RowWriter) + Sync,
    ) -> Self {
        Self::from_rows_with(nrows, ncols, || (), |(), row, out| write_row(row, out))
    }

    /// [`Csr::from_rows`] with scratch space, which each thread gets from `new_scratch` and reuses.
    /// Which rows share one scratch depends on the number of threads, so no entry should.
    ///
    /// # Panics
    /// As [`Csr::from_rows`].
    pub fn from_rows_with<S: Send>(
        nrows: usize,
        ncols: usize,
        new_scratch: impl Fn() -> S,
        write_row: impl Fn(&mut S, usize, &mut RowWriter) + Sync,
    ) -> Self {
        let write_part = |scratch: &mut S, first, rows: &mut [Row], out: &mut RowWriter| {
            out.write(first, rows, |row, out| write_row(scratch, row, out))
        };
        Self::from_parts(
            [nrows, ncols],
            usual_part_rows(nrows),
            new_scratch,
            write_part,
        )
    }

    /// Builds a matrix in parts of at most `part_rows` rows. `write_part` must pass its first row
    /// and its rows on to [`RowWriter::write`].
    pub(super) fn from_parts<S: Send>(
        [nrows, ncols]: [usize; 2],
        part_rows: usize,
        new_scratch: impl Fn() -> S,
        write_part: impl Fn(&mut S, usize, &mut [Row], &mut RowWriter) -> Part + Sync,
    ) -> Self {
        assert!(nrows.max(ncols) <= Self::MAX_DIMENSION, "matrix too large");
        let part_bits = part_rows.ilog2();
        let part_rows = 1 << part_bits;
        let mut rows = vector::zeros(nrows);
        let mut parts = vec![Part::default(); nrows.div_ceil(part_rows)];
        let mut workers: Vec<_> = (0..parts.len().min(rayon::current_num_threads()))
            .map(|_| (RowWriter::new(part_rows, ncols), new_scratch()))
            .collect();
        let queue = Mutex::new(rows.chunks_mut(part_rows).zip(&mut parts).enumerate());
        let next = || queue.lock().unwrap_or_else(PoisonError::into_inner).next();
        workers.par_iter_mut().for_each(|(writer, scratch)| {
            while let Some((index, (rows, part))) = next() {
                *part = write_part(scratch, index * part_rows, rows, writer);
            }
        });
        Self {
            ncols,
            nnz: workers.iter().map(|worker| worker.0.nnz).sum(),
            rows,
            part_bits,
            parts,
        }
    }
}
