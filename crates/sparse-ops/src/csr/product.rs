//! Transposes and products of sparse matrices.

use super::{Csr, RowWriter};
use crate::vector;

/// Sums the terms of one row of a product in a dense vector, and lists the columns in use.
#[repr(align(128))] // Each thread has one; keep them on separate cache lines.
struct Accumulator {
    sums: Vec<f64>,
    /// The first `len` are in use. A sum that passes through zero is listed again, which is harmless.
    columns: Vec<u32>,
    len: usize,
}

impl Accumulator {
    fn new(ncols: usize) -> Self {
        // Written now: a fresh page that is first read and then written faults twice.
        let mut sums = vector::zeros(ncols);
        std::hint::black_box(&mut sums).fill(0.0);
        Self {
            sums,
            columns: Vec::new(),
            len: 0,
        }
    }

    /// Adds `factor` times a row. Whether a column is new is too irregular to branch on.
    #[inline(always)]
    fn add_row(&mut self, factor: f64, (columns, values): (&[u32], &[f64])) {
        if self.columns.len() < self.len + columns.len() {
            self.columns.resize(2 * (self.len + columns.len()), 0);
        }
        let (sums, listed, mut len) = (&mut self.sums[..], &mut self.columns[..], self.len);
        for (&column, value) in columns.iter().zip(values) {
            let sum = &mut sums[column as usize];
            listed[len] = column;
            len += usize::from(sum.to_bits() == 0);
            *sum += factor * value;
        }
        self.len = len;
    }

    /// Passes on each sum in the order of the list, and starts afresh.
    #[inline(always)]
    fn drain(&mut self, mut take: impl FnMut(usize, f64)) {
        for &column in &self.columns[..std::mem::take(&mut self.len)] {
            take(
                column as usize,
                std::mem::take(&mut self.sums[column as usize]),
            );
        }
    }

    #[inline(always)]
    fn drain_into(&mut self, out: &mut RowWriter) {
        self.columns[..self.len].sort_unstable();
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
