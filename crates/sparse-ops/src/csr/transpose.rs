//! The transpose, a few thousand rows at a time, so that it is never stored without sharing.

use std::ops::Range;

use rayon::prelude::*;

use super::Csr;

/// The rows whose range of columns is noted together.
const STRIP_ROWS: usize = 256;
const FEWEST_COLUMNS_PER_TASK: usize = 2048;
/// Each task looks at every strip's range, so their number is bounded.
const MOST_TASKS: usize = 1024;

/// The entries of some columns, one column after another.
#[derive(Default)]
struct Columns {
    ends: Vec<usize>,
    entries: Vec<(u32, f64)>,
}

impl Csr {
    /// The transpose, computed in parallel.
    pub fn transpose(&self) -> Self {
        let strips: Vec<Range<usize>> = (0..self.nrows().div_ceil(STRIP_ROWS))
            .into_par_iter()
            .map(|strip| self.column_range(self.strip(strip)))
            .collect();
        // A strip is read by each task that it reaches, so tasks are made wider than the mean strip.
        let mean_width = strips.iter().map(Range::len).sum::<usize>() / strips.len().max(1);
        let task_columns = (2 * mean_width)
            .min(self.ncols.div_ceil(rayon::current_num_threads()))
            .max(self.ncols / MOST_TASKS)
            .max(FEWEST_COLUMNS_PER_TASK);
        let shape = [self.ncols, self.nrows()];
        Self::from_tasks(
            shape,
            task_columns,
            Columns::default,
            |gathered, columns, out| {
                self.gather(&columns, &strips, gathered);
                let first = columns.start;
                out.write(columns, |column, out| {
                    let entries = gathered.ends[column - first]..gathered.ends[column - first + 1];
                    for &(row, value) in &gathered.entries[entries] {
                        out.add(row as usize, value);
                    }
                });
            },
        )
    }

    fn strip(&self, strip: usize) -> Range<usize> {
        strip * STRIP_ROWS..self.nrows().min((strip + 1) * STRIP_ROWS)
    }

    fn column_range(&self, rows: Range<usize>) -> Range<usize> {
        let (mut start, mut end) = (self.ncols, 0);
        for row in rows {
            if let (anchor, offsets @ [first, ..], _) = self.row(row) {
                start = start.min(anchor.wrapping_add(*first) as usize);
                end = end.max(anchor.wrapping_add(offsets[offsets.len() - 1]) as usize + 1);
            }
        }
        start..end
    }

    /// A counting sort of the entries in `columns`.
    fn gather(&self, columns: &Range<usize>, strips: &[Range<usize>], gathered: &mut Columns) {
        let reaches = |strip: &usize| {
            strips[*strip].start.max(columns.start) < strips[*strip].end.min(columns.end)
        };
        let rows = (0..strips.len())
            .filter(reaches)
            .flat_map(|strip| self.strip(strip));
        let Columns { ends, entries } = gathered;
        // Counted two places ahead, so that the fill leaves each end in its final place.
        ends.clear();
        ends.resize(columns.len() + 2, 0);
        let counts = &mut ends[2..];
        rows.clone().for_each(|row| {
            for (column, _) in self.entries(row) {
                if let Some(count) = counts.get_mut(column.wrapping_sub(columns.start)) {
                    *count += 1;
                }
            }
        });
        for column in 2..ends.len() {
            ends[column] += ends[column - 1];
        }
        entries.resize(entries.len().max(ends[ends.len() - 1]), (0, 0.0));
        let (next, entries) = (&mut ends[1..=columns.len()], &mut entries[..]);
        rows.for_each(|row| {
            for (column, value) in self.entries(row) {
                if let Some(next) = next.get_mut(column.wrapping_sub(columns.start)) {
                    entries[*next] = (row as u32, value);
                    *next += 1;
                }
            }
        });
    }
}
