//! A matrix layout made for vector instructions.
//!
//! Sixteen consecutive rows form a *slice*, and a slice is a list of *slots* with one entry for
//! each row. Where the rows of a slice share their diagonals, as on a grid, a slot is a *band*: its
//! columns are consecutive, so it needs one index and one plain load. Where the columns lie
//! close together, a slot loads a *window* and permutes it. Other slots gather. Equal slots
//! share their storage, so a matrix with constant coefficients shrinks to almost nothing. Slices
//! that repeat at even steps form a *run*, whose slots are read once for several slices.

use std::ops::Range;

use multiversion::multiversion;
use rayon::prelude::*;

use super::Scalar;
use super::slice_product::multiply_runs;
use super::slicing::{Slicer, slice_part};
use crate::{Csr, Operator};

/// Rows in a slice.
pub(super) const LANES: usize = 16;
/// Columns in a window.
pub(super) const WINDOW: usize = 2 * LANES;
/// Rows in a part, which one thread builds.
const PART_ROWS: usize = 4096;
/// Rows whose products wait in the first-level cache for the caller's update.
const BLOCK_ROWS: usize = 1024;
const PART_BLOCKS: usize = PART_ROWS / BLOCK_ROWS;
/// Slices in a block. No run crosses a block's border.
pub(super) const BLOCK_SLICES: usize = BLOCK_ROWS / LANES;
/// Work with fewer slots than this takes less time than handing it to another thread.
const SLOTS_PER_TASK: usize = 4000;

/// One value for each row of a slice, on a cache line boundary.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
#[repr(C, align(64))]
pub(super) struct Lanes<T>(pub [T; LANES]);

/// The entries `values[lane]` in the columns `base + shifts[lane]`, or `base + lane` for a band.
#[derive(Debug, Clone, Copy)]
pub(super) struct Slot {
    pub base: u32,
    /// Index into [`Part::values`].
    pub values: u32,
    /// Index into [`Part::window_shifts`] or [`Part::gather_shifts`]; unused by bands.
    pub shifts: u32,
}

/// The slices `first_slice + k slice_step` of a block, for `k < count`. They have the same slots,
/// moved `shift + k shift_step` columns to the right.
#[derive(Debug, Clone, Copy)]
pub(super) struct Run {
    pub first_slot: u32,
    pub slots: u32,
    pub shift: u32,
    pub shift_step: u32,
    pub shape: Shape,
    pub first_slice: u8,
    pub slice_step: u8,
    pub count: u8,
}

/// Where the slots of a slice find their elements of `x`.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) enum Shape {
    /// In consecutive columns.
    Bands,
    /// Anywhere in the [`WINDOW`] columns from the base on.
    Windows,
    /// As windows, but within [`LANES`] columns.
    NarrowWindows,
    /// Anywhere.
    Gathers,
}

/// Consecutive slices with their own storage.
///
/// Invariant: each slot's indices lie within `values` and its shape's shifts. Every column that it names in
/// any run, padding and whole windows included, is below the matrix's `ncols`. There are windows
/// only if `has_fast_windows`.
#[derive(Debug, Clone, Default)]
pub(super) struct Part<T> {
    /// Where each block's runs end.
    pub block_ends: [u16; PART_BLOCKS],
    pub runs: Vec<Run>,
    pub slots: Vec<Slot>,
    pub values: Vec<Lanes<T>>,
    pub window_shifts: Vec<[u8; LANES]>,
    pub gather_shifts: Vec<[u32; LANES]>,
}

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
        assert!(
            rows.end <= matrix.nrows()
                && columns.start <= columns.end
                && columns.end <= matrix.ncols(),
            "the block lies outside the matrix"
        );
        let parts: Vec<Part<T>> = (0..rows.len().div_ceil(PART_ROWS))
            .into_par_iter()
            .map_init(Slicer::new, |slicer, part| {
                let first = rows.start + part * PART_ROWS;
                let part_rows = first..rows.end.min(first + PART_ROWS);
                slice_part(slicer, matrix, part_rows, &columns, &scale)
            })
            .collect();
        let runs = parts.iter().flat_map(|part| &part.runs);
        let slots: usize = runs
            .map(|run| run.slots as usize * run.count as usize)
            .sum();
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
            size_of_val(&*part.runs)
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
        let start = place
            .checked_sub(1)
            .map_or(0, |before| part.block_ends[before]);
        let runs = &part.runs[start.into()..part.block_ends[place].into()];
        // SAFETY: `runs` belong to `part`, and the caller answers for `x`.
        unsafe { multiply_runs(part, runs, x, &mut products.0) };
        let first = block * BLOCK_ROWS;
        update(
            first..first + output.len(),
            &products.0.as_flattened()[..output.len()],
            output,
        );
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
