//! Builds a matrix row by row on all threads.

use std::ops::Range;

use rayon::prelude::*;

use super::Csr;
use crate::vector;

/// Collects the entries of one row; see [`Csr::from_rows`].
#[derive(Debug)]
pub struct RowWriter {
    ncols: usize,
    row_start: usize,
    row_ends: Vec<usize>,
    entries: Vec<(u32, f64)>,
}

impl RowWriter {
    fn new(ncols: usize) -> Self {
        Self {
            ncols,
            row_start: 0,
            row_ends: Vec::new(),
            entries: Vec::new(),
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

    fn write(&mut self, rows: Range<usize>, mut write_row: impl FnMut(usize, &mut Self)) {
        self.entries.clear();
        self.row_ends.clear();
        for row in rows {
            self.row_start = self.entries.len();
            write_row(row, self);
            self.row_ends.push(self.entries.len());
        }
    }
}

/// Rows per task: few enough that their entries are still in cache when they are copied out.
const ROWS_PER_TASK: usize = 4096;
const FEWEST_ROWS_PER_TASK: usize = 256;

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
    #[doc(hidden)]
    pub fn from_rows_with<S: Send>(
        nrows: usize,
        ncols: usize,
        new_scratch: impl Fn() -> S,
        write_row: impl Fn(&mut S, usize, &mut RowWriter) + Sync,
    ) -> Self {
        assert!(nrows.max(ncols) <= Self::MAX_DIMENSION, "matrix too large");
        let most_tasks = 2 * rayon::current_num_threads();
        let task_rows = nrows
            .div_ceil(most_tasks)
            .clamp(FEWEST_ROWS_PER_TASK, ROWS_PER_TASK);
        let mut tasks: Vec<(RowWriter, S)> = (0..nrows.div_ceil(task_rows).min(most_tasks))
            .map(|_| (RowWriter::new(ncols), new_scratch()))
            .collect();
        let mut matrix = Self {
            ncols,
            offsets: vector::zeros(nrows + 1),
            columns: Vec::new(),
            values: Vec::new(),
        };
        for first in (0..nrows).step_by(task_rows * most_tasks) {
            let run = |(task, (writer, scratch)): (usize, &mut (RowWriter, S))| {
                // A local writer keeps its hot counters off the neighbouring task's cache line.
                let mut local = std::mem::replace(writer, RowWriter::new(ncols));
                let start = nrows.min(first + task * task_rows);
                let rows = start..nrows.min(start + task_rows);
                local.write(rows, |row, out| write_row(scratch, row, out));
                *writer = local;
            };
            tasks.par_iter_mut().enumerate().for_each(run);
            matrix.append(first, tasks.iter().map(|task| &task.0));
        }
        let nnz = matrix.offsets[nrows];
        matrix.columns.truncate(nnz);
        matrix.values.truncate(nnz);
        matrix.columns.shrink_to_fit();
        matrix.values.shrink_to_fit();
        matrix
    }

    /// Copies the writers' rows in, starting at row `first`.
    fn append<'a>(&mut self, first: usize, writers: impl Iterator<Item = &'a RowWriter> + Clone) {
        let mut stored = self.offsets[first];
        let needed = stored + writers.clone().map(|w| w.entries.len()).sum::<usize>();
        if needed > self.values.len() {
            let done = first + writers.clone().map(|w| w.row_ends.len()).sum::<usize>();
            // Room that is never written costs address space only, so extrapolate generously, but
            // not from a few dense rows.
            let mut lengths: Vec<usize> = writers
                .clone()
                .flat_map(|w| w.row_ends.windows(2).map(|ends| ends[1] - ends[0]))
                .chain([0])
                .collect();
            let middle = lengths.len() / 2;
            let typical = (2 * *lengths.select_nth_unstable(middle).1 + 2).min(256);
            let per_row = 1.25 * (needed as f64 / done as f64).min(typical as f64);
            let room = (needed + (per_row * (self.nrows() - done) as f64) as usize)
                .max(2 * self.values.len());
            grow(&mut self.columns, stored, room);
            grow(&mut self.values, stored, room);
        }
        let mut ends = &mut self.offsets[first + 1..];
        let mut columns = &mut self.columns[stored..];
        let mut values = &mut self.values[stored..];
        let mut copies = Vec::new();
        for writer in writers {
            const RESERVED: &str = "room was made above";
            let (rows, entries) = (..writer.row_ends.len(), ..writer.entries.len());
            let ends = ends.split_off_mut(rows).expect(RESERVED);
            let columns = columns.split_off_mut(entries).expect(RESERVED);
            let values = values.split_off_mut(entries).expect(RESERVED);
            copies.push((writer, stored, ends, columns, values));
            stored += writer.entries.len();
        }
        copies
            .into_par_iter()
            .for_each(|(writer, start, ends, columns, values)| {
                for (end, local_end) in ends.iter_mut().zip(&writer.row_ends) {
                    *end = start + local_end;
                }
                for ((column, value), entry) in columns.iter_mut().zip(values).zip(&writer.entries)
                {
                    (*column, *value) = *entry;
                }
            });
    }
}

fn grow<T: Copy + Default + Send + Sync>(storage: &mut Vec<T>, used: usize, len: usize) {
    let mut larger = vector::zeros(len);
    vector::zip_apply(&storage[..used], &mut larger[..used], |new, old| *new = old);
    *storage = larger;
}
