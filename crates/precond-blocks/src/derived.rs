//! Builds a block from rows of the system, and copies each row whose sources repeat.

use std::ops::Range;

use sparse_ops::{Csr, RowWriter};

use crate::BlockSystem;

/// Hands out rows of the system, and notes them as the sources of the row that is being written.
pub(crate) struct Sources<'a> {
    matrix: &'a Csr,
    /// The end of each block of unknowns.
    borders: &'a [usize],
    rows: Vec<usize>,
}

impl<'a> Sources<'a> {
    #[inline]
    pub(crate) fn entries(
        &mut self,
        row: usize,
    ) -> impl DoubleEndedIterator<Item = (usize, f64)> + use<'a> {
        self.rows.push(row);
        self.matrix.entries(row)
    }

    /// How many steps, up to `most`, the noted rows can take with each repeating the row before.
    #[inline(always)]
    fn repeats(&self, most: usize, is_like_previous: impl Fn(usize) -> bool) -> usize {
        let Self {
            matrix,
            borders,
            rows,
        } = self;
        // All take one step before any takes many, so that a short run is cheap.
        let steps = |most: usize| {
            rows.iter().fold(most, |most, &row| {
                let most = matrix.run_from(row + 1, most);
                (row + 1..=row + most)
                    .take_while(|&row| is_like_previous(row))
                    .count()
            })
        };
        if rows.is_empty() || steps(most.min(1)) == 0 {
            return 0;
        }
        let columns = rows
            .iter()
            .flat_map(|&row| matrix.entries(row).map(|entry| entry.0));
        let room = |column| {
            borders
                .iter()
                .find_map(|border| border.checked_sub(column + 1))
        };
        steps(columns.filter_map(room).fold(most, usize::min))
    }
}

impl BlockSystem<'_> {
    /// The square matrix whose rows `write_row(row, sources, out)` writes, for each of `rows`.
    ///
    /// It must read the system's matrix through `sources`, `row` first and then only rows that
    /// `row` has a column for. Whatever else it knows of an unknown that it reads, besides the block,
    /// must be the same as for the unknown before, if `is_like_previous` says so.
    pub(crate) fn derive(
        &self,
        rows: Range<usize>,
        is_like_previous: impl Fn(usize) -> bool + Sync,
        write_row: impl Fn(usize, &mut Sources, &mut RowWriter) + Sync,
    ) -> Csr {
        let ends = self.components.iter().map(|component| component.end);
        let borders: Vec<usize> = ends.chain([self.pressures.end, self.size()]).collect();
        let scratch = || Sources {
            matrix: &self.matrix,
            borders: &borders,
            rows: Vec::new(),
        };
        Csr::from_rows_with(rows.len(), rows.len(), scratch, |sources, local, out| {
            let count = match out.rows_in_reach() {
                0 => 0,
                _ => sources.repeats(out.rows_left(), &is_like_previous),
            };
            sources.rows.clear();
            match count {
                0 => write_row(rows.start + local, sources, out),
                _ => out.repeat(1, 1, count),
            }
        })
    }
}

#[cfg(test)]
mod tests {
    use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

    use super::*;

    /// One stencil runs across every border of the blocks, and only one row's value differs.
    #[test]
    fn copying_stops_at_borders_and_at_changed_data() {
        let matrix = Csr::from_rows(900, 900, |row, out| {
            for column in [row.wrapping_sub(40), row, row + 250]
                .into_iter()
                .filter(|&c| c < 900)
            {
                out.add(column, if row == 520 { 3.0 } else { 2.0 });
            }
        });
        let system = BlockSystem::new(&matrix, &[300, 200], 210, &[1.0; 900], 1.0).unwrap();
        let weight = |unknown: usize| (1 + unknown / 333) as f64;
        let block_of = |unknown| [300, 500, 710].partition_point(|&end| end <= unknown) as f64;
        let derive = |may_copy: bool| {
            let computed = AtomicUsize::new(0);
            let is_like_previous =
                |unknown: usize| may_copy && weight(unknown) == weight(unknown - 1);
            let derived = system.derive(0..900, is_like_previous, |row, sources, out| {
                computed.fetch_add(1, Relaxed);
                for (inner, factor) in sources.entries(row) {
                    for (column, value) in sources.entries(inner) {
                        out.add(column, factor * weight(inner) * value + block_of(column));
                    }
                }
            });
            (derived, computed.into_inner())
        };
        let [(copied, few), (computed, all)] = [true, false].map(derive);
        assert!(copied == computed);
        assert!(few < 100 && all == 900, "{few}");
    }
}
