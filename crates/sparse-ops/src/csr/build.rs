//! Builds a matrix row by row on all threads.

use std::iter::zip;
use std::ops::Range;

use rayon::prelude::*;

use super::{Csr, Placement, RowWriter, Stencil};
use crate::kernels::pages;
use crate::vector;

/// Rows per task: few enough that their entries are still in cache when they are copied out.
const ROWS_PER_TASK: usize = 4096;
/// Fewer rows take less time than handing them to another thread.
const FEWEST_ROWS_PER_TASK: usize = 256;
/// Room is made ahead for at most this many entries a row, which caps the reserve at 4 KB a row.
const LONGEST_EXPECTED_ROW: usize = 320;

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
    /// If a dimension is above [`Csr::MAX_DIMENSION`].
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
    /// If a dimension is above [`Csr::MAX_DIMENSION`].
    pub fn from_rows_with<S: Send>(
        nrows: usize,
        ncols: usize,
        new_scratch: impl Fn() -> S,
        write_row: impl Fn(&mut S, usize, &mut RowWriter) + Sync,
    ) -> Self {
        let task_rows = nrows
            .div_ceil(tasks_per_wave())
            .clamp(FEWEST_ROWS_PER_TASK, ROWS_PER_TASK);
        let write_task = |scratch: &mut S, rows, out: &mut RowWriter| {
            out.write(rows, |row, out| write_row(scratch, row, out));
        };
        Self::from_tasks([nrows, ncols], task_rows, new_scratch, write_task)
    }

    /// Builds a matrix in waves of tasks, each of which must [`RowWriter::write`] its rows.
    pub(super) fn from_tasks<S: Send>(
        [nrows, ncols]: [usize; 2],
        task_rows: usize,
        new_scratch: impl Fn() -> S,
        write_task: impl Fn(&mut S, Range<usize>, &mut RowWriter) + Sync,
    ) -> Self {
        assert!(nrows.max(ncols) <= Self::MAX_DIMENSION, "matrix too large");
        let mut tasks: Vec<(RowWriter, S)> = (0..nrows.div_ceil(task_rows).min(tasks_per_wave()))
            .map(|_| (RowWriter::new(nrows, ncols), new_scratch()))
            .collect();
        let mut matrix = Self {
            ncols,
            nnz: 0,
            rows: vector::zeros(nrows),
            stencils: Vec::new(),
            offsets: Vec::new(),
            values: Vec::new(),
        };
        let mut filled = Filled::default();
        while filled.rows < nrows {
            let wave = tasks.par_iter_mut().enumerate();
            wave.for_each(|(task, (writer, scratch))| {
                let start = nrows.min(filled.rows + task * task_rows);
                write_task(scratch, start..nrows.min(start + task_rows), writer);
            });
            let writers: Vec<_> = tasks.iter().map(|task| &task.0).collect();
            matrix.make_room(filled, &writers);
            filled = matrix.append(filled, &writers);
        }
        cut_down(&mut matrix.stencils, filled.stencils);
        cut_down(&mut matrix.offsets, filled.entries);
        cut_down(&mut matrix.values, filled.entries);
        matrix
    }

    /// Makes room for the writers' rows, and for a quarter more than they suggest for the rest, since
    /// room costs only address space until it is written. A few dense rows must not inflate it, so
    /// no row is expected to be over about three times the median length.
    fn make_room(&mut self, filled: Filled, writers: &[&RowWriter]) {
        let needed = writers.iter().copied().fold(filled, Filled::after);
        let rows_left = self.nrows() - needed.rows;
        let room = |needed_now: usize, present: usize, most_per_row: usize| {
            let added = needed_now as f64 / needed.rows as f64;
            let per_row = (1.25 * added).min(most_per_row as f64);
            (needed_now + (per_row * rows_left as f64) as usize).max(2 * present)
        };
        if needed.stencils > self.stencils.len() {
            let room = room(needed.stencils, self.stencils.len(), 1);
            grow(&mut self.stencils, filled.stencils, vector::zeros(room));
        }
        if needed.entries > self.values.len() {
            let stencils = writers.iter().flat_map(|writer| &writer.stencils);
            let mut lengths: Vec<u32> = stencils.map(|stencil| stencil.len).collect();
            let middle = lengths.len() / 2;
            let typical = *lengths.select_nth_unstable(middle).1 as usize;
            let longest = (3 * typical + 3).min(LONGEST_EXPECTED_ROW);
            let room = room(needed.entries, self.values.len(), longest);
            grow(&mut self.offsets, filled.entries, untouched(room));
            grow(&mut self.values, filled.entries, untouched(room));
        }
    }

    /// Copies the writers' rows in.
    fn append(&mut self, mut filled: Filled, writers: &[&RowWriter]) -> Filled {
        fn take<'a, T>(room: &mut &'a mut [T], len: usize) -> &'a mut [T] {
            room.split_off_mut(..len).expect("room has been made")
        }
        let mut rows = &mut self.rows[filled.rows..];
        let mut stencils = &mut self.stencils[filled.stencils..];
        let mut offsets = &mut self.offsets[filled.entries..];
        let mut values = &mut self.values[filled.entries..];
        let mut copies = Vec::new();
        for &writer in writers {
            let entries = writer.entries.len();
            copies.push((
                writer,
                filled,
                take(&mut rows, writer.rows.len()),
                take(&mut stencils, writer.stencils.len()),
                zip(take(&mut offsets, entries), take(&mut values, entries)),
            ));
            filled = filled.after(writer);
            self.nnz += writer.nnz;
        }
        copies
            .into_par_iter()
            .for_each(|(writer, before, rows, stencils, entries)| {
                for (row, local) in rows.iter_mut().zip(&writer.rows) {
                    *row = Placement::new(before.stencils + local.stencil(), local.anchor());
                }
                for (stencil, &local) in stencils.iter_mut().zip(&writer.stencils) {
                    *stencil = Stencil {
                        start: before.entries + local.start,
                        ..local
                    };
                }
                for ((offset, value), entry) in entries.zip(&writer.entries) {
                    (*offset, *value) = *entry;
                }
            });
        filled
    }
}

/// Two for each thread, so that one which finishes early finds more work.
fn tasks_per_wave() -> usize {
    2 * rayon::current_num_threads()
}

/// How much of a matrix's arrays is written.
#[derive(Clone, Copy, Default)]
struct Filled {
    rows: usize,
    stencils: usize,
    entries: usize,
}

impl Filled {
    fn after(self, writer: &RowWriter) -> Self {
        Self {
            rows: self.rows + writer.rows.len(),
            stencils: self.stencils + writer.stencils.len(),
            entries: self.entries + writer.entries.len(),
        }
    }
}

/// Zeros whose pages cost nothing until they are written.
fn untouched<T: Copy + Default>(len: usize) -> Vec<T> {
    let mut zeros = vec![T::default(); len];
    pages::prefer_huge_pages(&mut zeros);
    zeros
}

fn grow<T: Copy + Send + Sync>(storage: &mut Vec<T>, used: usize, mut larger: Vec<T>) {
    vector::zip_apply(&storage[..used], &mut larger[..used], |new, old| *new = old);
    *storage = larger;
}

fn cut_down<T>(storage: &mut Vec<T>, used: usize) {
    storage.truncate(used);
    storage.shrink_to_fit();
}
