//! A matrix in the layout of [`super::slice_layout`], and its products.

use std::ops::Range;

use multiversion::multiversion;
use rayon::prelude::*;

use super::Scalar;
use super::slice_layout::{BLOCK_ROWS, BLOCK_SLICES, LANES, PART_BLOCKS, PART_ROWS, Part};
use super::slice_product::multiply_slices;
use super::slicing::slice_part;
use super::slots::Slots;
use crate::{Csr, Operator};

/// Work with fewer slots than this takes less time than handing it to another thread.
const SLOTS_PER_TASK: usize = 4000;

/// A read-only sparse matrix whose products vectorise.
///
/// Each row is summed in the order of its columns, so products have the bits of a plain loop.
/// Padding multiplies zeros by nearby elements of `x`, so a NaN there can reach a few more rows.
#[derive(Debug, Clone, Default)]
pub struct Sliced<T> {
    nrows: usize,
    ncols: usize,
    parts: Vec<Part<T>>,
    blocks_per_task: usize,
}

impl<T: Scalar> Sliced<T> {
    /// The layout of `matrix`.
    pub fn new(matrix: &Csr) -> Self {
        Self::scaled(matrix, |_| 1.0)
    }

    /// The layout of `matrix` with each row multiplied by `scale(row)`.
    pub fn scaled(matrix: &Csr, scale: impl Fn(usize) -> f64 + Sync) -> Self {
        Self::build(matrix, 0..matrix.nrows(), 0..matrix.ncols(), scale)
    }

    /// The layout of a block of `matrix`.
    pub fn block(matrix: &Csr, rows: Range<usize>, columns: Range<usize>) -> Self {
        Self::build(matrix, rows, columns, |_| 1.0)
    }

    fn build(
        matrix: &Csr,
        rows: Range<usize>,
        columns: Range<usize>,
        scale: impl Fn(usize) -> f64 + Sync,
    ) -> Self {
        let fits = rows.end <= matrix.nrows() && columns.end <= matrix.ncols();
        assert!(
            fits && columns.start <= columns.end,
            "the block lies outside the matrix"
        );
        let parts: Vec<Part<T>> = (0..rows.len().div_ceil(PART_ROWS))
            .into_par_iter()
            .map_init(Slots::new, |slots, part| {
                let first = rows.start + part * PART_ROWS;
                let part_rows = first..rows.end.min(first + PART_ROWS);
                slice_part(slots, matrix, part_rows, &columns, &scale)
            })
            .collect();
        let slots: usize = parts.iter().map(|part| part.slots.len()).sum();
        Self {
            nrows: rows.len(),
            ncols: columns.len(),
            blocks_per_task: (SLOTS_PER_TASK * rows.len().div_ceil(BLOCK_ROWS) / slots.max(1))
                .max(1),
            parts,
        }
    }

    /// The bytes that one product reads from the matrix.
    pub fn bytes(&self) -> usize {
        let part_bytes = |part: &Part<T>| {
            size_of_val(&*part.slices)
                + size_of_val(&*part.slots)
                + size_of_val(&*part.values)
                + size_of_val(&*part.window_shifts)
                + size_of_val(&*part.gather_shifts)
        };
        self.parts.iter().map(part_bytes).sum()
    }

    /// `y = A x`.
    pub fn multiply(&self, x: &[T], y: &mut [T]) {
        self.multiply_into(x, y, |_, products, y| y.copy_from_slice(products));
    }

    /// `r = b − A x`.
    pub fn residual(&self, b: &[T], x: &[T], r: &mut [T]) {
        self.multiply_into(x, r, |rows, products, r| {
            for ((r, &b), &product) in r.iter_mut().zip(&b[rows]).zip(products) {
                *r = b - product;
            }
        });
    }

    /// Computes `A x` block by block, and calls `update(rows, (A x)[rows], output[rows])` while the
    /// block is in cache. This fuses a product with what follows it.
    ///
    /// # Panics
    /// If `x` or `output` has the wrong length.
    pub fn multiply_into<O: Send>(
        &self,
        x: &[T],
        output: &mut [O],
        update: impl Fn(Range<usize>, &[T], &mut [O]) + Sync,
    ) {
        assert_eq!(output.len(), self.nrows);
        self.multiply_blocks(0..self.nrows.div_ceil(BLOCK_ROWS), x, output, &update);
    }

    fn multiply_blocks<O: Send>(
        &self,
        blocks: Range<usize>,
        x: &[T],
        output: &mut [O],
        update: &(impl Fn(Range<usize>, &[T], &mut [O]) + Sync),
    ) {
        if blocks.len() <= self.blocks_per_task {
            assert_eq!(x.len(), self.ncols);
            // SAFETY: the length of `x` was just checked.
            #[allow(unsafe_code)]
            return unsafe { multiply_serially(&self.parts, blocks, x, output, update) };
        }
        let split = blocks.start + blocks.len() / 2;
        let (left, right) = output.split_at_mut((split - blocks.start) * BLOCK_ROWS);
        rayon::join(
            || self.multiply_blocks(blocks.start..split, x, left, update),
            || self.multiply_blocks(split..blocks.end, x, right, update),
        );
    }
}

/// # Safety
/// `x` must have one element for each column of the matrix that `parts` belong to.
#[multiversion(targets = "simd")]
#[allow(unsafe_code)]
unsafe fn multiply_serially<T: Scalar, O>(
    parts: &[Part<T>],
    blocks: Range<usize>,
    x: &[T],
    output: &mut [O],
    update: &impl Fn(Range<usize>, &[T], &mut [O]),
) {
    let mut products = Block([[T::default(); LANES]; BLOCK_SLICES]);
    for (block, output) in blocks.zip(output.chunks_mut(BLOCK_ROWS)) {
        let (part, place) = (&parts[block / PART_BLOCKS], block % PART_BLOCKS);
        let slices = &part.slices[place * BLOCK_SLICES..];
        // SAFETY: `slices` belong to `part`, and the caller answers for `x`.
        unsafe { multiply_slices(part, slices, x, &mut products.0) };
        let rows = block * BLOCK_ROWS..block * BLOCK_ROWS + output.len();
        update(rows, &products.0.as_flattened()[..output.len()], output);
    }
}

#[repr(align(64))]
struct Block<T>([[T; LANES]; BLOCK_SLICES]);

impl Operator for Sliced<f64> {
    fn nrows(&self) -> usize {
        self.nrows
    }

    fn ncols(&self) -> usize {
        self.ncols
    }

    fn apply(&self, x: &[f64], y: &mut [f64]) {
        self.multiply(x, y);
    }
}
