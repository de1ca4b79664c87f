//! Turns the rows of one slice into slots.

use super::Scalar;
use super::pick::has_fast_windows;
use super::pool::Pool;
use super::slice_layout::{LANES, Shape, Slot, WINDOW};
use super::slice_rows::SliceRows;

/// Bands and windows may take this many times the slots of gathers, and still be faster.
const MOST_PADDING: usize = 3;

/// The slots of the part that is being built.
pub(super) struct Slots<T> {
    /// What to try for a slice that is not banded, before gathering.
    pub padded_shape: Shape,
    pub values: Pool<T>,
    pub window_shifts: Vec<[u8; LANES]>,
    pub gather_shifts: Vec<[u32; LANES]>,
    pub stored: Vec<Slot>,
    /// The current slice's slots, before they are stored.
    drafts: Vec<Draft<T>>,
}

struct Draft<T> {
    base: u32,
    values: [T; LANES],
    shifts: [u32; LANES],
}

impl<T> Draft<T> {
    #[inline(always)]
    fn span(&self) -> usize {
        self.shifts.iter().fold(0, |most, &shift| most.max(shift)) as usize + 1
    }
}

impl<T: Scalar> Slots<T> {
    pub(super) fn new() -> Self {
        Self {
            padded_shape: if has_fast_windows() {
                Shape::Windows
            } else {
                Shape::Bands
            },
            values: Pool::new(),
            window_shifts: Vec::new(),
            gather_shifts: Vec::new(),
            stored: Vec::new(),
            drafts: Vec::new(),
        }
    }

    /// Stores a slice in the fastest shape that suits it. Returns that shape, and the end of the
    /// columns that its slots read.
    #[inline(always)]
    pub(super) fn push(&mut self, rows: &SliceRows) -> (Shape, usize) {
        if rows.is_banded() {
            return (Shape::Bands, self.push_bands(rows));
        }
        let longest = rows.longest();
        let mut shape = self.padded_shape;
        if !self.draft(rows, shape, MOST_PADDING * longest) {
            shape = Shape::Gathers;
            let fits = self.draft(rows, shape, longest);
            assert!(fits, "a column lies outside the matrix");
        }
        if shape == Shape::Windows && self.drafts.iter().all(|draft| draft.span() <= LANES) {
            shape = Shape::NarrowWindows;
        }
        let mut end = 0;
        for draft in &self.drafts {
            let span = match shape {
                Shape::Bands | Shape::NarrowWindows => LANES,
                Shape::Windows => WINDOW,
                Shape::Gathers => draft.span(),
            };
            end = end.max(draft.base as usize + span);
            self.stored.push(Slot {
                base: draft.base,
                values: self.values.index_of(&draft.values),
                shifts: match shape {
                    Shape::Bands => 0,
                    Shape::Gathers => append(&mut self.gather_shifts, draft.shifts),
                    _ => append(&mut self.window_shifts, draft.shifts.map(|s| s as u8)),
                },
            });
        }
        (shape, end)
    }

    #[inline(always)]
    fn push_bands(&mut self, rows: &SliceRows) -> usize {
        let mut end = 0;
        for (k, base) in (0..).map_while(|k| rows.column(0, k)).enumerate() {
            let mut values = [T::default(); LANES];
            for (lane, value) in values.iter_mut().enumerate() {
                *value = rows.value(lane, k);
            }
            let values = self.values.index_of(&values);
            self.stored.push(Slot {
                base,
                values,
                shifts: 0,
            });
            end = end.max(base as usize + LANES);
        }
        end
    }

    /// Drafts slots of one shape: each takes the next entry of every row that it can reach.
    /// Returns whether at most `most` slots, all inside the matrix, hold the whole slice.
    #[inline(always)]
    fn draft(&mut self, rows: &SliceRows, shape: Shape, most: usize) -> bool {
        // A band is a window of width 1 that moves with the lane.
        let (slope, reach, span) = match shape {
            Shape::Bands => (1, 1, LANES),
            Shape::Windows | Shape::NarrowWindows => (0, WINDOW as u32, WINDOW),
            Shape::Gathers => (0, u32::MAX, 1),
        };
        let key = |lane: usize, entry: usize| match rows.column(lane, entry) {
            Some(column) => column as i32 - slope * lane as i32,
            None => i32::MAX,
        };
        let mut next = [0; LANES];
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
            let base = lowest.min(rows.ncols as i32 - span as i32);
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
                draft.shifts[lane] = keys[lane].abs_diff(base);
                next[lane] += 1;
                keys[lane] = key(lane, next[lane]);
            }
            self.drafts.push(draft);
        }
    }
}

/// Returns the index of `item`.
#[inline(always)]
fn append<T>(list: &mut Vec<T>, item: T) -> u32 {
    list.push(item);
    u32::try_from(list.len() - 1).expect("a part has under 2³² slots")
}
