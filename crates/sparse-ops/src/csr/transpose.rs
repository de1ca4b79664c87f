//! The transpose, by a counting sort of the entries of each of its parts.

use std::ops::Range;

use rayon::prelude::*;

use super::build::usual_part_rows;
use super::{Csr, Row, RowWriter};

/// The rows whose range of columns is noted together.
const STRIP_ROWS: usize = 256;
/// Parts are widened to no more than this many entries on average, far below the 2³² that fit.
const MOST_PART_ENTRIES: usize = 1 << 26;

/// The entries in some columns, one column after another.
#[derive(Default)]
struct Sorted {
    entries: Vec<(u32, f64)>,
    starts: Vec<usize>,
}

impl Csr {
    /// The transpose, computed in parallel.
    pub fn transpose(&self) -> Self {
        let strip = |index: usize| index * STRIP_ROWS..self.nrows().min((index + 1) * STRIP_ROWS);
        let reaches: Vec<_> = (0..self.nrows().div_ceil(STRIP_ROWS))
            .into_par_iter()
            .map(|index| self.column_range(strip(index)))
            .collect();
        // A strip is read for each part that it reaches, so parts are made wider than the mean strip.
        let mean_width = reaches.iter().map(Range::len).sum::<usize>() / reaches.len().max(1);
        let part_rows = (4 * mean_width)
            .min(self.ncols.div_ceil(rayon::current_num_threads()))
            .min(self.ncols / (1 + self.nnz / MOST_PART_ENTRIES))
            .max(usual_part_rows(self.ncols));
        let write_part = |sorted: &mut Sorted, first, rows: &mut [Row], out: &mut RowWriter| {
            let columns = first..first + rows.len();
            let overlaps = |&index: &usize| {
                reaches[index].start.max(first) < reaches[index].end.min(columns.end)
            };
            let reaching = (0..reaches.len()).filter(overlaps).flat_map(strip);
            sorted.fill(self, reaching, columns.clone());
            out.write(first, rows, |column, out| {
                let entries = sorted.starts[column - first]..sorted.starts[column - first + 1];
                for &(row, value) in &sorted.entries[entries] {
                    out.add(row as usize, value);
                }
            })
        };
        Self::from_parts(
            [self.ncols, self.nrows()],
            part_rows,
            Sorted::default,
            write_part,
        )
    }

    fn column_range(&self, rows: Range<usize>) -> Range<usize> {
        let (mut start, mut end) = (self.ncols, 0);
        for row in rows {
            let mut columns = self.entries(row).map(|entry| entry.0);
            if let Some(first) = columns.next() {
                start = start.min(first);
                end = end.max(columns.next_back().unwrap_or(first) + 1);
            }
        }
        start..end
    }
}

impl Sorted {
    /// Sorts the entries that `rows` have in `columns`.
    fn fill(
        &mut self,
        matrix: &Csr,
        rows: impl Iterator<Item = usize> + Clone,
        columns: Range<usize>,
    ) {
        let (entries, starts) = (&mut self.entries, &mut self.starts);
        // Counted two places ahead, so that the fill leaves each start in its final place.
        starts.clear();
        starts.resize(columns.len() + 2, 0);
        let counts = &mut starts[2..];
        rows.clone().for_each(|row| {
            for (column, _) in matrix.entries_near(row, columns.clone()) {
                if let Some(count) = counts.get_mut(column.wrapping_sub(columns.start)) {
                    *count += 1;
                }
            }
        });
        for column in 2..starts.len() {
            starts[column] += starts[column - 1];
        }
        entries.resize(entries.len().max(starts[starts.len() - 1]), (0, 0.0));
        let (next, entries) = (&mut starts[1..=columns.len()], &mut entries[..]);
        rows.for_each(|row| {
            for (column, value) in matrix.entries_near(row, columns.clone()) {
                if let Some(next) = next.get_mut(column.wrapping_sub(columns.start)) {
                    entries[*next] = (row as u32, value);
                    *next += 1;
                }
            }
        });
    }
}
