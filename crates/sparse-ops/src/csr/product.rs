//! Transposes and products of sparse matrices.

use std::mem::{replace, take};

use super::{Csr, RowWriter};
use crate::vector;

const TABLE_BITS: u32 = 11;
const PLACES: usize = 1 << TABLE_BITS;
const EMPTY: u32 = u32::MAX;

/// Sums the terms of one row of a product, in a hash table that stays in cache.
///
/// A term whose place is taken by another column is set aside as it is, so a column may come out
/// more than once.
#[repr(align(128))] // Each thread has one; keep them on separate cache lines.
struct Accumulator {
    columns: [u32; PLACES],
    sums: [f64; PLACES],
    /// The first `len` are the places in use.
    used: [u32; PLACES],
    len: usize,
    aside: Vec<(u32, f64)>,
}

impl Accumulator {
    fn new() -> Box<Self> {
        Box::new(Self {
            columns: [EMPTY; _],
            sums: [0.0; _],
            used: [0; _],
            len: 0,
            aside: Vec::new(),
        })
    }

    /// Adds `factor` times a row.
    #[inline(always)]
    fn add_row(&mut self, factor: f64, (columns, values): (&[u32], &[f64])) {
        let mut len = self.len;
        for (&column, value) in columns.iter().zip(values) {
            let place = (column.wrapping_mul(0x9e37_79b9) >> (32 - TABLE_BITS)) as usize;
            if self.columns[place] == column {
                self.sums[place] += factor * value;
            } else if self.columns[place] == EMPTY {
                (self.columns[place], self.sums[place]) = (column, factor * value);
                self.used[len % PLACES] = place as u32;
                len += 1;
            } else {
                self.aside.push((column, factor * value));
            }
        }
        self.len = len;
    }

    /// Empties the table, and returns all terms.
    #[inline(always)]
    fn terms(&mut self) -> &mut Vec<(u32, f64)> {
        let places = self.used[..take(&mut self.len)]
            .iter()
            .map(|&place| place as usize % PLACES);
        self.aside.extend(
            places.map(|place| (replace(&mut self.columns[place], EMPTY), self.sums[place])),
        );
        &mut self.aside
    }

    #[inline(always)]
    fn drain_into(&mut self, out: &mut RowWriter) {
        let terms = self.terms();
        terms.sort_unstable_by_key(|term| term.0);
        terms
            .drain(..)
            .for_each(|(column, value)| out.add(column as usize, value));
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
        Self::from_rows_with(
            self.nrows(),
            right.ncols,
            Accumulator::new,
            |sum, row, out| {
                for (inner, factor) in self.entries(row) {
                    sum.add_row(factor, right.row(inner));
                }
                sum.drain_into(out);
            },
        )
    }

    /// The product `self · middle · right`, computed in parallel with no matrix in between. It suits
    /// a Galerkin product, where `self` has few rows.
    ///
    /// # Panics
    /// If the inner dimensions differ.
    pub fn triple_product(&self, middle: &Self, right: &Self) -> Self {
        assert_eq!((self.ncols, middle.ncols), (middle.nrows(), right.nrows()));
        let scratch = || [Accumulator::new(), Accumulator::new()];
        Self::from_rows_with(
            self.nrows(),
            right.ncols,
            scratch,
            |[left, sum], row, out| {
                for (inner, factor) in self.entries(row) {
                    left.add_row(factor, middle.row(inner));
                }
                for (inner, factor) in left.terms().drain(..) {
                    sum.add_row(factor, right.row(inner as usize));
                }
                sum.drain_into(out);
            },
        )
    }
}
