//! Gauss–Seidel, forwards before the coarse correction and backwards after it. Between them the two
//! sweeps follow a flow in either direction.

use rayon::prelude::*;
use sparse_ops::{Csr, vector};

/// A sweep runs within blocks of this many rows, and takes old values from the others. A fixed size keeps
/// the result independent of the number of threads.
const BLOCK_ROWS: usize = 32_768;

/// The entries of a matrix off its diagonal, divided by that diagonal.
#[derive(Debug, Clone)]
pub(super) struct Sweeps {
    blocks: Vec<Block>,
    inverse_diagonal: Vec<f64>,
}

#[derive(Debug, Clone, Default)]
struct Block {
    /// The columns of these two count from the block's first row.
    earlier: Rows,
    later: Rows,
    /// The row within the block, the column and the value of each entry in another block's columns.
    outside: Vec<(u32, u32, f64)>,
}

#[derive(Debug, Clone, Default)]
struct Rows {
    lengths: Vec<u16>,
    columns: Vec<u16>,
    values: Vec<f64>,
}

impl Rows {
    fn push_row(&mut self, entries: impl Iterator<Item = (usize, f64)>) {
        let start = self.values.len();
        for (column, value) in entries {
            self.columns.push(column as u16);
            self.values.push(value);
        }
        self.lengths.push((self.values.len() - start) as u16);
    }

    /// `sum` less the product of `x` with the entries from `start` to `end`.
    #[inline(always)]
    fn subtract(&self, sum: f64, start: usize, end: usize, x: &[f64]) -> f64 {
        let entries = self.columns[start..end]
            .iter()
            .zip(&self.values[start..end]);
        entries.fold(sum, |sum, (&column, value)| {
            sum - value * x[usize::from(column)]
        })
    }

    /// `y −= self · x`.
    fn subtract_product(&self, x: &[f64], y: &mut [f64]) {
        let mut end = 0;
        for (y, &length) in y.iter_mut().zip(&self.lengths) {
            end += usize::from(length);
            *y = self.subtract(*y, end - usize::from(length), end, x);
        }
    }
}

impl Block {
    fn subtract_outside(&self, x: &[f64], y: &mut [f64]) {
        for &(row, column, value) in &self.outside {
            y[row as usize] -= value * x[column as usize];
        }
    }
}

/// An empty row gives zero.
pub(super) fn inverse_or_zero(value: f64) -> f64 {
    if value > 0.0 && value.recip().is_finite() {
        value.recip()
    } else {
        0.0
    }
}

impl Sweeps {
    pub(super) fn new(matrix: &Csr) -> Self {
        let size = matrix.nrows();
        // Half the entries outside the block, added to the diagonal, keep two rows in different blocks
        // from overshooting each other. The same amount is taken off again as an entry outside.
        let damping = |row: usize| {
            let outside = matrix
                .entries(row)
                .filter(|entry| entry.0 / BLOCK_ROWS != row / BLOCK_ROWS);
            outside.fold(0.0, |sum, entry| sum + 0.5 * entry.1.abs())
        };
        let inverse_diagonal = vector::from_fn(size, |row| {
            inverse_or_zero(matrix.get(row, row) + damping(row))
        });
        let blocks = (0..size).into_par_iter().step_by(BLOCK_ROWS).map(|first| {
            let (rows, mut block) = (first..size.min(first + BLOCK_ROWS), Block::default());
            for row in rows.clone() {
                let entries = matrix
                    .entries(row)
                    .map(|(j, value)| (j, value * inverse_diagonal[row]));
                let inside = entries.clone().filter(|entry| rows.contains(&entry.0));
                let inside = inside.map(|(column, value)| (column - first, value));
                // The nearest column goes last, so that a sweep waits for it only once.
                block
                    .earlier
                    .push_row(inside.clone().filter(|entry| entry.0 < row - first));
                block
                    .later
                    .push_row(inside.rev().filter(|entry| entry.0 > row - first));
                let own =
                    Some((row, -damping(row) * inverse_diagonal[row])).filter(|own| own.1 != 0.0);
                let outside = entries.filter(|entry| !rows.contains(&entry.0)).chain(own);
                (block.outside)
                    .extend(outside.map(|(j, value)| ((row - first) as u32, j as u32, value)));
            }
            block
        });
        Self {
            blocks: blocks.collect(),
            inverse_diagonal,
        }
    }

    pub(super) fn size(&self) -> usize {
        self.inverse_diagonal.len()
    }

    /// Sweeps forwards from zero into `x`.
    pub(super) fn forwards(&self, b: &[f64], x: &mut [f64]) {
        self.each_block(x, |block, first, x| {
            let (b, inverses, mut end) = (&b[first..], &self.inverse_diagonal[first..], 0);
            for (row, &length) in block.earlier.lengths.iter().enumerate() {
                end += usize::from(length);
                x[row] = (block.earlier).subtract(
                    b[row] * inverses[row],
                    end - usize::from(length),
                    end,
                    x,
                );
            }
        });
    }

    /// The residual after [`forwards`](Self::forwards), which comes only from the columns that it skipped.
    pub(super) fn residual(&self, x: &[f64], residual: &mut [f64]) {
        self.each_block(residual, |block, first, residual| {
            residual.fill(0.0);
            block.later.subtract_product(&x[first..], residual);
            block.subtract_outside(x, residual);
            for (r, &inverse) in residual.iter_mut().zip(&self.inverse_diagonal[first..]) {
                *r = if inverse > 0.0 { *r / inverse } else { 0.0 };
            }
        });
    }

    /// Sweeps backwards from `old` into `x`.
    pub(super) fn backwards(&self, b: &[f64], old: &[f64], x: &mut [f64]) {
        self.each_block(x, |block, first, x| {
            for ((x, b), inverse) in x
                .iter_mut()
                .zip(&b[first..])
                .zip(&self.inverse_diagonal[first..])
            {
                *x = b * inverse;
            }
            block.earlier.subtract_product(&old[first..], x);
            block.subtract_outside(old, x);
            let mut start = block.later.values.len();
            for (row, &length) in block.later.lengths.iter().enumerate().rev() {
                start -= usize::from(length);
                x[row] = block
                    .later
                    .subtract(x[row], start, start + usize::from(length), x);
            }
        });
    }

    /// Calls `work` with each block, its first row and its part of `y`.
    fn each_block(&self, y: &mut [f64], work: impl Fn(&Block, usize, &mut [f64]) + Sync) {
        match &self.blocks[..] {
            [only] => work(only, 0, y),
            blocks => (y.par_chunks_mut(BLOCK_ROWS).zip(blocks).enumerate())
                .for_each(|(index, (y, block))| work(block, index * BLOCK_ROWS, y)),
        }
    }
}
