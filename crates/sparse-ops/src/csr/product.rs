//! Transposes and products of sparse matrices.

use super::{Csr, RowWriter};
use crate::vector;

/// Sums the terms of one row of a product, by a table from column to place.
#[repr(align(128))] // Each thread has one; keep them on separate cache lines.
struct Accumulator {
    /// One more than the column's place in `entries`, or zero.
    places: Vec<u32>,
    entries: Vec<(u32, f64)>,
}

impl Accumulator {
    fn new(ncols: usize) -> Self {
        Self {
            places: vec![0; ncols],
            entries: Vec::new(),
        }
    }

    #[inline(always)]
    fn add_row(&mut self, factor: f64, (columns, values): (&[u32], &[f64])) {
        for (&column, value) in columns.iter().zip(values) {
            let place = &mut self.places[column as usize];
            if *place == 0 {
                self.entries.push((column, factor * value));
                *place = self.entries.len() as u32;
            } else {
                self.entries[*place as usize - 1].1 += factor * value;
            }
        }
    }

    #[inline(always)]
    fn drain_into(&mut self, out: &mut RowWriter) {
        self.entries.sort_unstable_by_key(|entry| entry.0);
        for (column, value) in self.entries.drain(..) {
            self.places[column as usize] = 0;
            out.add(column as usize, value);
        }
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
}
