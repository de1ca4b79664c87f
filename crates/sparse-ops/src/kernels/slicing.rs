//! Finds the sliced layout of a matrix.

use std::ops::Range;

use multiversion::multiversion;

use super::Scalar;
use super::pool::Pool;
use super::slice_product::has_fast_windows;
use super::sliced::{LANES, Part, Shape, Slice, Slot, WINDOW};
use crate::Csr;

/// Bands and windows may take this many times the slots of gathers, and still be faster.
const MOST_PADDING: usize = 3;

/// Scratch space that turns rows into parts.
pub(super) struct Slicer<T> {
    /// What to try for a slice that is not one stencil, before gathering.
    padded_shape: Shape,
    values: Pool<T>,
    shifts: Pool<i32>,
    slots: Vec<Slot>,
    /// The current slice's slots, before they are stored.
    drafts: Vec<Draft<T>>,
}

struct Draft<T> {
    base: u32,
    values: [T; LANES],
    shifts: [i32; LANES],
}

/// The rows of one slice, as ranges of the matrix's entries.
struct Rows<'a, F> {
    columns: &'a [u32],
    values: &'a [f64],
    starts: [usize; LANES],
    ends: [usize; LANES],
    first: usize,
    scale: &'a F,
}

impl<F: Fn(usize, usize) -> f64> Rows<'_, F> {
    #[inline(always)]
    fn value<T: Scalar>(&self, lane: usize, entry: usize) -> T {
        T::from_f64(
            (self.scale)(self.first + lane, self.columns[entry] as usize) * self.values[entry],
        )
    }

    #[inline(always)]
    fn longest(&self) -> usize {
        (0..LANES).fold(0, |longest, lane| {
            longest.max(self.ends[lane] - self.starts[lane])
        })
    }

    /// Whether each row is the one before, moved one column to the right.
    #[inline(always)]
    fn is_one_stencil(&self, length: usize) -> bool {
        let stencil = &self.columns[self.starts[0]..self.ends[0]];
        let equally_long = (0..LANES).fold(true, |all, lane| {
            all & (self.ends[lane] - self.starts[lane] == length)
        });
        if equally_long && self.ends[LANES - 1] - self.starts[0] == LANES * length {
            let columns = &self.columns[self.starts[0]..self.ends[LANES - 1]];
            return columns
                .iter()
                .zip(&columns[length..])
                .fold(true, |all, (a, b)| all & (a + 1 == *b));
        }
        equally_long
            && (1..LANES).all(|lane| {
                stencil
                    .iter()
                    .zip(&self.columns[self.starts[lane]..])
                    .all(|(a, b)| a + lane as u32 == *b)
            })
    }
}

/// The part that holds `rows` of `matrix`, cut down to `columns`.
#[multiversion(targets = "simd")]
pub(super) fn slice_part<T: Scalar>(
    slicer: &mut Slicer<T>,
    matrix: &Csr,
    rows: Range<usize>,
    columns: &Range<usize>,
    scale: &impl Fn(usize, usize) -> f64,
) -> Part<T> {
    let (offsets, all_columns, values) = matrix.arrays();
    let mut slices = Vec::with_capacity(rows.len().div_ceil(LANES));
    for first in rows.clone().step_by(LANES) {
        let mut slice = Rows {
            columns: all_columns,
            values,
            starts: [offsets[rows.end]; LANES],
            ends: [offsets[rows.end]; LANES],
            first,
            scale,
        };
        for (lane, row) in (first..rows.end).take(LANES).enumerate() {
            let (mut start, mut end) = (offsets[row], offsets[row + 1]);
            if columns.len() < matrix.ncols() {
                while start < end && all_columns[end - 1] as usize >= columns.end {
                    end -= 1;
                }
                while start < end && (all_columns[start] as usize) < columns.start {
                    start += 1;
                }
            }
            (slice.starts[lane], slice.ends[lane]) = (start, end);
        }
        slices.push(slicer.push(&slice, columns));
    }
    let slots = slicer.slots.clone();
    slicer.slots.clear();
    Part {
        slices,
        slots,
        values: slicer.values.take(),
        shifts: slicer.shifts.take(),
    }
}

impl<T: Scalar> Slicer<T> {
    pub(super) fn new() -> Self {
        Self {
            padded_shape: if has_fast_windows() {
                Shape::Windows
            } else {
                Shape::Bands
            },
            values: Pool::new(),
            shifts: Pool::new(),
            slots: Vec::new(),
            drafts: Vec::new(),
        }
    }

    /// Stores a slice in the fastest shape that suits it.
    #[inline(always)]
    fn push(&mut self, rows: &Rows<impl Fn(usize, usize) -> f64>, columns: &Range<usize>) -> Slice {
        let (first_slot, longest) = (self.slots.len(), rows.longest());
        let shape = if rows.is_one_stencil(longest) {
            self.push_stencil(rows, longest, columns.start);
            Shape::Bands
        } else {
            let mut shape = self.padded_shape;
            if !self.draft(rows, shape, columns, MOST_PADDING * longest) {
                shape = Shape::Gathers;
                self.draft(rows, shape, columns, longest);
            }
            for draft in &self.drafts {
                self.slots.push(Slot {
                    base: draft.base,
                    values: self.values.index_of(&draft.values, T::bits),
                    shifts: if shape == Shape::Bands {
                        0
                    } else {
                        self.shifts.index_of(&draft.shifts, |shift| shift as u64)
                    },
                });
            }
            shape
        };
        let count = |slots| u32::try_from(slots).expect("a part has under 2³² slots");
        Slice {
            first_slot: count(first_slot),
            slots: count(self.slots.len() - first_slot),
            shape,
        }
    }

    #[inline(always)]
    fn push_stencil(
        &mut self,
        rows: &Rows<impl Fn(usize, usize) -> f64>,
        length: usize,
        origin: usize,
    ) {
        for k in 0..length {
            let base = rows.columns[rows.starts[0] + k] as usize;
            let mut values = [T::default(); LANES];
            for (lane, value) in values.iter_mut().enumerate() {
                *value = T::from_f64(
                    (rows.scale)(rows.first + lane, base + lane)
                        * rows.values[rows.starts[lane] + k],
                );
            }
            let values = self.values.index_of(&values, T::bits);
            self.slots.push(Slot {
                base: (base - origin) as u32,
                values,
                shifts: 0,
            });
        }
    }

    /// Drafts slots of one shape: each takes the next entry of every row that it can reach.
    /// Returns whether at most `most` slots, all inside `columns`, hold the whole slice.
    #[inline(always)]
    fn draft(
        &mut self,
        rows: &Rows<impl Fn(usize, usize) -> f64>,
        shape: Shape,
        columns: &Range<usize>,
        most: usize,
    ) -> bool {
        // A band is a window of width 1 that moves with the lane.
        let (slope, reach, span) = match shape {
            Shape::Bands => (1, 1, LANES),
            Shape::Windows => (0, WINDOW as u32, WINDOW),
            Shape::Gathers => (0, u32::MAX, 1),
        };
        let key = |lane: usize, entry: usize| match entry < rows.ends[lane] {
            true => (rows.columns[entry] as usize - columns.start) as i32 - slope * lane as i32,
            false => i32::MAX,
        };
        let mut next = rows.starts;
        let mut keys = [0; LANES];
        for lane in 0..LANES {
            keys[lane] = key(lane, next[lane]);
        }
        self.drafts.clear();
        loop {
            let lowest = keys.iter().fold(i32::MAX, |lowest, &key| lowest.min(key));
            if lowest == i32::MAX {
                return true;
            }
            let base = lowest.min(columns.len() as i32 - span as i32);
            if self.drafts.len() == most || base < 0 || lowest.abs_diff(base) >= reach {
                return false;
            }
            let mut draft = Draft {
                base: base as u32,
                values: [T::default(); LANES],
                shifts: [0; LANES],
            };
            let mut reached = 0_u32;
            for (lane, &key) in keys.iter().enumerate() {
                reached |= u32::from((key != i32::MAX) & (key.abs_diff(base) < reach)) << lane;
            }
            while reached != 0 {
                let lane = reached.trailing_zeros() as usize % LANES;
                reached &= reached - 1;
                draft.values[lane] = rows.value(lane, next[lane]);
                draft.shifts[lane] = keys[lane] - base;
                next[lane] += 1;
                keys[lane] = key(lane, next[lane]);
            }
            self.drafts.push(draft);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// A processor with windows never pads bands, so no product on it would test them.
    #[test]
    fn padded_bands_hold_the_same_entries() {
        let matrix = Csr::from_rows(96, 96, |row, out| {
            let columns = [row.wrapping_sub(9), row, row + 1, row + 20].into_iter();
            columns
                .filter(|c| *c < 96 && !(row + 2 * c).is_multiple_of(7))
                .for_each(|c| out.add(c, (1 + row + 100 * c) as f64));
        });
        let mut slicer = Slicer::<f64> {
            padded_shape: Shape::Bands,
            ..Slicer::new()
        };
        let part = slice_part(&mut slicer, &matrix, 0..96, &(0..96), &|_, _| 1.0);
        let rebuilt = Csr::from_rows(96, 96, |row, out| {
            let (slice, lane) = (part.slices[row / LANES], row % LANES);
            for slot in &part.slots[slice.first_slot as usize..][..slice.slots as usize] {
                let banded = slice.shape == Shape::Bands;
                let shift = if banded {
                    lane
                } else {
                    part.shifts[slot.shifts as usize].0[lane] as usize
                };
                let (column, value) = (
                    slot.base as usize + shift,
                    part.values[slot.values as usize].0[lane],
                );
                assert!(column < 96);
                if value != 0.0 {
                    out.add(column, value);
                }
            }
        });
        assert_eq!(rebuilt, matrix);
        assert!(part.slices[2].shape == Shape::Bands && part.slices[0].shape == Shape::Gathers);
    }
}
