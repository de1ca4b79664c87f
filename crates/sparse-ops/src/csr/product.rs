//! Transposes and products of sparse matrices.

use super::{Csr, RowWriter};
use crate::vector;

/// Sums the terms of one row of a product, by a table from column to place.
#[repr(align(128))] // Each thread has one; keep them on separate cache lines.
struct Accumulator {
    /// The column's place in `entries`, or zero.
    places: Vec<u32>,
    /// Place 0 is unused, and the places from `len` on hold zeros.
    entries: Vec<(u32, f64)>,
    len: usize,
}

impl Accumulator {
    fn new(ncols: usize) -> Self {
        Self {
            places: vec![0; ncols],
            entries: vec![(0, 0.0)],
            len: 1,
        }
    }

    /// Adds `factor` times a row. Whether a column is new is too irregular to branch on.
    #[inline(always)]
    fn add_row(&mut self, factor: f64, (columns, values): (&[u32], &[f64])) {
        if self.entries.len() < self.len + columns.len() {
            self.entries
                .resize(2 * (self.len + columns.len()), (0, 0.0));
        }
        let (places, entries, mut len) =
            (&mut self.places[..], &mut self.entries[..], self.len as u32);
        for (&column, value) in columns.iter().zip(values) {
            let known = places[column as usize];
            let place = std::hint::select_unpredictable(known == 0, len, known);
            len += u32::from(known == 0);
            places[column as usize] = place;
            let entry = &mut entries[place as usize];
            *entry = (column, entry.1 + factor * value);
        }
        self.len = len as usize;
    }

    /// Passes on each sum, in the order in which the columns first came, and empties the table.
    #[inline(always)]
    fn drain(&mut self, mut take: impl FnMut(usize, f64)) {
        for entry in &mut self.entries[1..self.len] {
            let (column, value) = std::mem::take(entry);
            self.places[column as usize] = 0;
            take(column as usize, value);
        }
        self.len = 1;
    }

    #[inline(always)]
    fn drain_into(&mut self, out: &mut RowWriter) {
        self.entries[1..self.len].sort_unstable_by_key(|entry| entry.0);
        self.drain(|column, value| out.add(column, value));
    }
}

impl Csr {
    /// The transpose.
    pub fn transpose(&self) -> Self {
        // Counted two places ahead, so that the fill leaves each offset in its final place.
        let mut offsets = vector::zeros::<usize>(self.ncols + 2);
        for &column in &self.columns {
            offsets[column as usize + 2] += 1;
        }
        for column in 2..offsets.len() {
            offsets[column] += offsets[column - 1];
        }
        let mut columns = vector::zeros(self.nnz());
        let mut values = vector::zeros(self.nnz());
        for row in 0..self.nrows() {
            for (column, value) in self.entries(row) {
                let next = &mut offsets[column + 1];
                (columns[*next], values[*next]) = (row as u32, value);
                *next += 1;
            }
        }
        offsets.pop();
        Self {
            ncols: self.nrows(),
            offsets,
            columns,
            values,
        }
    }

    /// The matrix product `self · right`, computed in parallel.
    ///
    /// # Panics
    /// If the inner dimensions differ.
    pub fn product(&self, right: &Self) -> Self {
        assert_eq!(self.ncols, right.nrows());
        let scratch = || Accumulator::new(right.ncols);
        Self::from_rows_with(self.nrows(), right.ncols, scratch, |sum, row, out| {
            for (inner, factor) in self.entries(row) {
                sum.add_row(factor, right.row(inner));
            }
            sum.drain_into(out);
        })
    }

    /// The product `self · middle · right`, computed in parallel with no matrix in between. It suits
    /// a Galerkin product, where `self` has few rows.
    ///
    /// # Panics
    /// If the inner dimensions differ.
    pub fn triple_product(&self, middle: &Self, right: &Self) -> Self {
        assert_eq!((self.ncols, middle.ncols), (middle.nrows(), right.nrows()));
        let scratch = || {
            [
                Accumulator::new(middle.ncols),
                Accumulator::new(right.ncols),
            ]
        };
        Self::from_rows_with(
            self.nrows(),
            right.ncols,
            scratch,
            |[left, sum], row, out| {
                for (inner, factor) in self.entries(row) {
                    left.add_row(factor, middle.row(inner));
                }
                left.drain(|inner, factor| sum.add_row(factor, right.row(inner)));
                sum.drain_into(out);
            },
        )
    }
}
