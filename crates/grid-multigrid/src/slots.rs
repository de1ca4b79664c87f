//! A layout of sparse rows that vector instructions can read without gathering.
//!
//! Sixteen consecutive rows form a *slice*, and a slice is a list of *slots* with one entry for each
//! row. On a grid, even a ragged one, the columns of a slot lie close together. The slot then loads one
//! *window* of `x` and permutes it. Other slices name their columns.

use std::hint::select_unpredictable;
use std::ops::Range;

use rayon::prelude::*;

use crate::weight::Weight;

/// Rows in a slice: as many `f32` as the widest vector register holds.
pub(crate) const LANES: usize = 16;
/// Columns in a window: the two registers that one permutation can choose from.
pub(crate) const WINDOW: usize = 2 * LANES;
/// Rows in a part, which one task builds and multiplies.
pub(crate) const PART_ROWS: usize = 4096;

/// Naming the columns doubles a slot's size, and more than doubles its time. So windows are better
/// until they take this many times the slots.
const MOST_WINDOWS: usize = 3;

/// The shifts of a slot whose columns are consecutive, as most are on a regular grid.
const CONSECUTIVE: [u8; LANES] = [0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15];

#[derive(Debug, Clone, Copy, Default)]
pub(crate) struct Slot {
    pub weights: [Weight; LANES],
    /// The window's first column.
    pub base: u32,
    /// The index of its shifts, or of its columns.
    pub pattern: u32,
}

#[derive(Debug, Clone, Copy)]
pub(crate) struct Slice {
    /// Where its slots end.
    pub end: u32,
    pub shape: Shape,
}

/// Where the slots of a slice find their elements of `x`.
#[derive(Debug, Clone, Copy)]
pub(crate) enum Shape {
    /// In consecutive columns.
    Bands,
    /// Anywhere in a window.
    Windows,
    /// Anywhere.
    Scattered,
}

#[derive(Debug, Clone, Default)]
pub(crate) struct Part {
    pub slices: Vec<Slice>,
    pub slots: Vec<Slot>,
    /// Each lane's place in its window.
    pub shifts: Vec<[u8; LANES]>,
    pub columns: Vec<[u32; LANES]>,
}

/// Sparse rows, in parts of [`PART_ROWS`].
#[derive(Debug, Clone, Default)]
pub(crate) struct Slots(pub Vec<Part>);

/// The `(column, weight)` of a row's entries.
pub(crate) type Entries = Vec<(u32, Weight)>;

impl Slots {
    /// `rows` must be whole slices. An unused lane has a weight of zero, and reads a
    /// column near those of the others.
    pub(crate) fn new(rows: Range<usize>, list: impl Fn(usize, &mut Entries) + Sync) -> Self {
        let parts = (0..rows.len().div_ceil(PART_ROWS)).into_par_iter();
        let parts = parts.map_init(<(Part, Entries)>::default, |(part, entries), index| {
            let first = rows.start + index * PART_ROWS;
            part.slices.clear();
            part.slots.clear();
            part.shifts.clear();
            part.shifts.push(CONSECUTIVE);
            part.columns.clear();
            for slice in (first..rows.end.min(first + PART_ROWS)).step_by(LANES) {
                entries.clear();
                let (mut starts, mut longest) = ([0; LANES], 0);
                for (row, start) in (slice..).zip(&mut starts) {
                    *start = entries.len();
                    list(row, entries);
                    let own = &mut entries[*start..];
                    if !own.is_sorted_by_key(|entry| entry.0) {
                        own.sort_unstable_by_key(|entry| entry.0);
                    }
                    longest = longest.max(own.len());
                    entries.push((END, Weight::default()));
                }
                let patterns = part.shifts.len();
                let shape = if !part.push_windows(entries, starts, MOST_WINDOWS * longest) {
                    part.push_columns(entries, starts, longest);
                    Shape::Scattered
                } else if part.shifts.len() == patterns {
                    Shape::Bands
                } else {
                    Shape::Windows
                };
                let end = part.slots.len() as u32;
                part.slices.push(Slice { end, shape });
            }
            part.clone()
        });
        Self(parts.collect())
    }
}

/// The column that follows the last entry of each row.
const END: u32 = u32::MAX;

impl Part {
    /// Each window starts at the lowest column that is left, and takes the next entry of every row
    /// that has it in reach. Adds nothing and returns `false` if that takes over `most` slots.
    #[inline(always)]
    fn push_windows(&mut self, entries: &Entries, mut next: [usize; LANES], most: usize) -> bool {
        let before = [self.slots.len(), self.shifts.len()];
        let mut base = next.iter().fold(END, |low, &k| low.min(entries[k].0));
        while base != END {
            if self.slots.len() - before[0] == most {
                self.slots.truncate(before[0]);
                self.shifts.truncate(before[1]);
                return false;
            }
            let (mut slot, mut shifts, mut lowest) = (Slot::default(), CONSECUTIVE, END);
            for (lane, next) in next.iter_mut().enumerate() {
                let (column, weight) = entries[*next];
                let is_in_reach = column - base < WINDOW as u32;
                let unused = (Weight::default(), lane as u8);
                (slot.weights[lane], shifts[lane]) =
                    select_unpredictable(is_in_reach, (weight, (column - base) as u8), unused);
                *next += usize::from(is_in_reach);
                lowest = lowest.min(entries[*next].0);
            }
            if shifts != CONSECUTIVE {
                slot.pattern = self.shifts.len() as u32;
                self.shifts.push(shifts);
            }
            self.slots.push(Slot { base, ..slot });
            base = lowest;
        }
        true
    }

    fn push_columns(&mut self, entries: &Entries, mut next: [usize; LANES], slots: usize) {
        let unused = next.iter().fold(END, |low, &k| low.min(entries[k].0));
        for _ in 0..slots {
            let (mut slot, mut columns) = (Slot::default(), [unused; LANES]);
            for (lane, next) in next.iter_mut().enumerate() {
                if entries[*next].0 != END {
                    (columns[lane], slot.weights[lane]) = entries[*next];
                    *next += 1;
                }
            }
            slot.pattern = self.columns.len() as u32;
            self.columns.push(columns);
            self.slots.push(slot);
        }
    }
}
