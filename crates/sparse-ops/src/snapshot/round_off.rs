//! Tells round-off from the entries of a block that is merely small.

use std::ops::Range;

use crate::Csr;

/// The entries of a matrix that are not round-off; see [`super::Snapshot::round_off`].
pub(super) struct Filter<'a> {
    matrix: &'a Csr,
    threshold: f64,
    rows: Vec<Scales>,
    columns: Vec<Scales>,
}

/// The sizes found in one row or column.
#[derive(Clone, Copy)]
struct Scales {
    /// The largest finite magnitude.
    largest: f64,
    /// The smallest scale at which one of the entries stands out.
    finest: f64,
}

impl<'a> Filter<'a> {
    pub(super) fn new(matrix: &'a Csr, round_off: f64) -> Self {
        // Round ratios such as 1e-13 do occur, and must not sit on the edge.
        let threshold = round_off * 1.000_001;
        let empty = Scales {
            largest: 0.0,
            finest: f64::INFINITY,
        };
        let (nrows, ncols) = (matrix.nrows(), matrix.ncols());
        let (mut rows, mut columns) = (vec![empty; nrows], vec![empty; ncols]);
        let finite = || matrix.triplets(0..nrows).filter(|e| e.2.is_finite());
        for (row, column, value) in finite() {
            for line in [&mut rows[row], &mut columns[column]] {
                line.largest = line.largest.max(value.abs());
            }
        }
        for (row, column, value) in finite() {
            let scale = rows[row].largest.min(columns[column].largest);
            if value.abs() > threshold * scale {
                for line in [&mut rows[row], &mut columns[column]] {
                    line.finest = line.finest.min(scale);
                }
            }
        }
        Self {
            matrix,
            threshold,
            rows,
            columns,
        }
    }

    /// The `(row, column, value)` of each entry to be shown in these rows.
    pub(super) fn entries(&self, rows: Range<usize>) -> impl Iterator<Item = (usize, usize, f64)> {
        self.matrix.triplets(rows).filter(|&(row, column, value)| {
            let (row, column) = (self.rows[row], self.columns[column]);
            let finest = row.finest.max(column.finest);
            let scale = row.largest.min(column.largest).min(finest);
            !value.is_finite() || value.abs() > self.threshold * scale
        })
    }
}
