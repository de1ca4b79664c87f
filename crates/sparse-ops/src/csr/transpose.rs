//! The transpose, a few thousand rows at a time, so that it is never stored without sharing.
//!
//! A row is a *copy* if it is the row one period earlier, moved one column to the right. Most rows of
//! a prolongator on a grid are. A column's entries in such rows follow from the column before, so
//! only the other rows have to be sorted.

use std::ops::Range;

use rayon::prelude::*;

use super::{Csr, LONGEST_PERIOD, RowWriter};

/// The rows whose range of columns is noted together.
const STRIP_ROWS: usize = 256;
/// Fewer would not repay the search for the rows that reach them.
const FEWEST_COLUMNS_PER_TASK: usize = 2048;
/// Each task looks at every strip's range, so their number is bounded.
const MOST_TASKS: usize = 1024;
/// Rows that are sampled to find the period. A prime seldom falls in step with the lines of a grid.
const SAMPLED_ROWS: usize = 251;

struct Transposer<'a> {
    matrix: &'a Csr,
    /// Zero if there are too few copies to be worth following.
    period: usize,
    /// The range of columns in each strip.
    strips: Vec<Range<usize>>,
}

#[derive(Default)]
struct Scratch {
    /// The rows that are no copies and may reach the task's columns.
    originals: Vec<u32>,
    /// Their entries in those columns, one column after another.
    entries: Vec<(u32, f64)>,
    starts: Vec<usize>,
    /// All entries of the latest column.
    column: Vec<(u32, f64)>,
}

impl Csr {
    /// The transpose, computed in parallel.
    pub fn transpose(&self) -> Self {
        let transposer = Transposer::new(self);
        // A strip is read by each task that it reaches, so tasks are made wider than the mean strip.
        let widths = transposer.strips.iter().map(Range::len);
        let mean_width = widths.sum::<usize>() / transposer.strips.len().max(1);
        let task_columns = (2 * mean_width)
            .min(self.ncols.div_ceil(rayon::current_num_threads()))
            .max(self.ncols / MOST_TASKS)
            .max(FEWEST_COLUMNS_PER_TASK);
        let write = |scratch: &mut _, columns, out: &mut _| transposer.write(columns, scratch, out);
        Self::from_tasks(
            [self.ncols, self.nrows()],
            task_columns,
            Scratch::default,
            write,
        )
    }
}

impl<'a> Transposer<'a> {
    fn new(matrix: &'a Csr) -> Self {
        let sample = (0..matrix.nrows()).step_by(matrix.nrows() / SAMPLED_ROWS + 1);
        let is_common = |&period: &usize| {
            let copies = sample.clone().filter(|&row| matrix.repeats(row, period, 1));
            2 * copies.count() > sample.len()
        };
        let period = (1..=LONGEST_PERIOD).find(is_common).unwrap_or(0);
        let mut transposer = Self {
            matrix,
            period,
            strips: Vec::new(),
        };
        transposer.strips = (0..matrix.nrows().div_ceil(STRIP_ROWS))
            .into_par_iter()
            .map(|strip| transposer.column_range(transposer.strip(strip)))
            .collect();
        transposer
    }

    #[inline(always)]
    fn is_copy(&self, row: usize) -> bool {
        self.period > 0 && row < self.matrix.nrows() && self.matrix.repeats(row, self.period, 1)
    }

    fn strip(&self, strip: usize) -> Range<usize> {
        strip * STRIP_ROWS..self.matrix.nrows().min((strip + 1) * STRIP_ROWS)
    }

    fn column_range(&self, rows: Range<usize>) -> Range<usize> {
        let (mut start, mut end) = (self.matrix.ncols, 0);
        let inner = rows.start + self.period..rows.end.saturating_sub(self.period);
        for row in rows {
            // A row in the middle of a chain of copies lies between the chain's ends.
            if inner.contains(&row) && self.is_copy(row) && self.is_copy(row + self.period) {
                continue;
            }
            let mut columns = self.matrix.entries(row).map(|entry| entry.0);
            if let Some(first) = columns.next() {
                start = start.min(first);
                end = end.max(columns.next_back().unwrap_or(first) + 1);
            }
        }
        start..end
    }

    /// The strips of rows that may have an entry in `columns`.
    fn reaching(&self, columns: Range<usize>) -> impl Iterator<Item = Range<usize>> {
        let overlaps =
            move |range: &Range<usize>| range.start.max(columns.start) < range.end.min(columns.end);
        let strips = self.strips.iter().enumerate();
        strips
            .filter(move |strip| overlaps(strip.1))
            .map(|strip| self.strip(strip.0))
    }

    fn write(&self, columns: Range<usize>, scratch: &mut Scratch, out: &mut RowWriter) {
        self.sort_originals(columns.clone(), scratch);
        let (entries, starts, latest) = (&scratch.entries, &scratch.starts, &mut scratch.column);
        let first = columns.start;
        out.write(columns, |column, out| {
            let originals = &entries[starts[column - first]..starts[column - first + 1]];
            if self.period == 0 {
                return add_all(originals, out);
            } else if column == first {
                latest.clear();
                let rows = self.reaching(first..first + 1).flatten();
                for row in rows.filter(|&row| self.is_copy(row)) {
                    let mut near = self.matrix.entries_near(row, first..first + 1);
                    latest.extend(near.find(|e| e.0 == first).map(|e| (row as u32, e.1)));
                }
            } else {
                let mut all_go_on = true;
                for (row, _) in latest.iter_mut() {
                    *row += self.period as u32;
                    all_go_on &= self.is_copy(*row as usize);
                }
                if all_go_on && originals.is_empty() && !latest.is_empty() {
                    return out.repeat(1, self.period, 1);
                }
                latest.retain(|entry| self.is_copy(entry.0 as usize));
            }
            latest.extend_from_slice(originals);
            latest.sort_unstable_by_key(|entry| entry.0);
            add_all(latest, out);
        });
    }

    /// A counting sort of the entries that rows other than copies have in `columns`.
    fn sort_originals(&self, columns: Range<usize>, scratch: &mut Scratch) {
        let (originals, starts) = (&mut scratch.originals, &mut scratch.starts);
        originals.clear();
        for rows in self.reaching(columns.clone()) {
            originals.extend(rows.filter(|&row| !self.is_copy(row)).map(|row| row as u32));
        }
        // Counted two places ahead, so that the fill leaves each start in its final place.
        starts.clear();
        starts.resize(columns.len() + 2, 0);
        let counts = &mut starts[2..];
        for &row in &*originals {
            for (column, _) in self.matrix.entries_near(row as usize, columns.clone()) {
                if let Some(count) = counts.get_mut(column.wrapping_sub(columns.start)) {
                    *count += 1;
                }
            }
        }
        for column in 2..starts.len() {
            starts[column] += starts[column - 1];
        }
        let entries = &mut scratch.entries;
        entries.resize(entries.len().max(starts[starts.len() - 1]), (0, 0.0));
        let (next, entries) = (&mut starts[1..=columns.len()], &mut entries[..]);
        for &row in &*originals {
            for (column, value) in self.matrix.entries_near(row as usize, columns.clone()) {
                if let Some(next) = next.get_mut(column.wrapping_sub(columns.start)) {
                    entries[*next] = (row, value);
                    *next += 1;
                }
            }
        }
    }
}

#[inline(always)]
fn add_all(entries: &[(u32, f64)], out: &mut RowWriter) {
    for &(row, value) in entries {
        out.add(row as usize, value);
    }
}
