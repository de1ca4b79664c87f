//! A matrix layout made for vector instructions.
//!
//! Sixteen consecutive rows form a *slice*, and a slice is a list of *slots* with one entry for
//! each row. Where the rows of a slice share their diagonals, as on a grid, a slot is a *band*: its
//! columns are consecutive, so it needs one index and one plain load. Where the columns lie
//! close together, a slot loads a *window* and permutes it. Other slots gather. Equal slots
//! share their values.

/// Rows in a slice: as many `f32` as the widest vector register holds.
pub(super) const LANES: usize = 16;
/// Columns in a window: the two registers that one permutation can choose from.
pub(super) const WINDOW: usize = 2 * LANES;
/// Rows in a part, which one thread builds.
pub(super) const PART_ROWS: usize = 4096;
/// Rows whose products wait in the first-level cache for the caller's update.
pub(super) const BLOCK_ROWS: usize = 1024;
pub(super) const PART_BLOCKS: usize = PART_ROWS / BLOCK_ROWS;
pub(super) const BLOCK_SLICES: usize = BLOCK_ROWS / LANES;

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

/// A range of [`Part::slots`].
#[derive(Debug, Clone, Copy)]
pub(super) struct Slice {
    pub first_slot: u32,
    pub slots: u32,
    pub shape: Shape,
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
/// Invariant: each slot's indices lie within `values` and its shape's shifts. Every column that it names,
/// padding and whole windows included, is below the matrix's `ncols`. There are windows
/// only if `has_fast_windows`.
#[derive(Debug, Clone, Default)]
pub(super) struct Part<T> {
    pub slices: Vec<Slice>,
    pub slots: Vec<Slot>,
    pub values: Vec<Lanes<T>>,
    pub window_shifts: Vec<[u8; LANES]>,
    pub gather_shifts: Vec<[u32; LANES]>,
}
