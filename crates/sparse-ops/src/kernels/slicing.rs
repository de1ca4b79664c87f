//! Finds the sliced layout of a matrix.

use std::ops::Range;

use super::Scalar;
use super::sliced::{LANES, Lanes, Part, Slice, Slot};
use crate::Csr;

/// A band costs about this many times less than a gathering slot.
const BANDS_PER_GATHER: usize = 3;

type Row<'a> = (&'a [u32], &'a [f64]);

/// Stores lanes, and finds recent equal ones again by their hash.
struct Pool<T> {
    stored: Vec<Lanes<T>>,
    recent: [u32; 1 << Pool::<()>::HASH_BITS],
}

impl<T> Pool<T> {
    const HASH_BITS: u32 = 9;
}

impl<T: Copy + PartialEq> Pool<T> {
    fn new() -> Self {
        Self {
            stored: Vec::new(),
            recent: [0; _],
        }
    }

    #[inline(always)]
    fn index_of(&mut self, lanes: [T; LANES], bits: impl Fn(T) -> u64) -> u32 {
        let mixed = (0..LANES).fold(0, |sum: u64, lane| {
            sum.wrapping_add(bits(lanes[lane]).rotate_left(3 * lane as u32))
        });
        let hash = mixed.wrapping_mul(0x9e37_79b9_7f4a_7c15) >> (64 - Self::HASH_BITS);
        let recent = &mut self.recent[hash as usize];
        if self.stored.get(*recent as usize) != Some(&Lanes(lanes)) {
            *recent = self.stored.len() as u32;
            self.stored.push(Lanes(lanes));
        }
        *recent
    }

    fn take(&mut self) -> Vec<Lanes<T>> {
        let stored = self.stored.clone();
        self.stored.clear();
        self.recent.fill(0);
        stored
    }
}

/// Scratch space that turns rows into parts.
pub(super) struct Slicer<T> {
    values: Pool<T>,
    shifts: Pool<u32>,
    slots: Vec<Slot>,
    /// The current slice's diagonals, each named by the column where it meets lane 0.
    diagonals: Vec<i64>,
    /// The current slice's values, by slot and lane.
    table: Vec<[T; LANES]>,
}

impl<T: Scalar> Slicer<T> {
    pub(super) fn new() -> Self {
        Self {
            values: Pool::new(),
            shifts: Pool::new(),
            slots: Vec::new(),
            diagonals: Vec::new(),
            table: Vec::new(),
        }
    }

    pub(super) fn slice(
        &mut self,
        matrix: &Csr,
        rows: Range<usize>,
        columns: &Range<usize>,
        scale: &impl Fn(usize, usize) -> f64,
    ) -> Part<T> {
        self.slots.clear();
        let mut slices = Vec::with_capacity(rows.len().div_ceil(LANES));
        for first in rows.clone().step_by(LANES) {
            let mut lanes: [Row; LANES] = Default::default();
            for (lane, row) in lanes.iter_mut().zip(first..rows.end) {
                *lane = matrix.row_within(row, columns);
            }
            let first_slot = self.slots.len();
            let value = |lane: usize, k: usize| {
                let (columns, values) = lanes[lane];
                T::from_f64(scale(first + lane, columns[k] as usize) * values[k])
            };
            let banded = self.find_diagonals(&lanes, columns);
            if banded {
                self.push_bands(&lanes, columns.start, value);
            } else {
                self.push_gathers(&lanes, columns.start, value);
            }
            let count = |slots| u32::try_from(slots).expect("a part has under 2³² slots");
            slices.push(Slice {
                first_slot: count(first_slot),
                slots: count(self.slots.len() - first_slot),
                banded,
            });
        }
        Part {
            slices,
            slots: self.slots.clone(),
            values: self.values.take(),
            shifts: self.shifts.take(),
        }
    }

    /// Lists the slice's diagonals, and says whether they are few and lie inside the matrix.
    #[inline(always)]
    fn find_diagonals(&mut self, lanes: &[Row; LANES], columns: &Range<usize>) -> bool {
        let most = BANDS_PER_GATHER * longest(lanes);
        self.diagonals.clear();
        for (lane, row) in lanes.iter().enumerate() {
            let mut place = 0;
            for &column in row.0 {
                let diagonal = i64::from(column) - lane as i64;
                while self.diagonals.get(place).is_some_and(|&d| d < diagonal) {
                    place += 1;
                }
                if self.diagonals.get(place) != Some(&diagonal) {
                    self.diagonals.insert(place, diagonal);
                }
                place += 1;
            }
            if self.diagonals.len() > most {
                return false;
            }
        }
        let inside = columns.start as i64..=columns.end as i64 - LANES as i64;
        self.diagonals.iter().all(|d| inside.contains(d))
    }

    #[inline(always)]
    fn push_bands(
        &mut self,
        lanes: &[Row; LANES],
        origin: usize,
        value: impl Fn(usize, usize) -> T,
    ) {
        self.table.clear();
        self.table.resize(self.diagonals.len(), Default::default());
        for (lane, row) in lanes.iter().enumerate() {
            let mut place = 0;
            for (k, &column) in row.0.iter().enumerate() {
                while self.diagonals[place] < i64::from(column) - lane as i64 {
                    place += 1;
                }
                self.table[place][lane] = value(lane, k);
                place += 1;
            }
        }
        for (&diagonal, &values) in self.diagonals.iter().zip(&self.table) {
            self.slots.push(Slot {
                base: (diagonal as usize - origin) as u32,
                values: self.values.index_of(values, T::bits),
                shifts: 0,
            });
        }
    }

    #[inline(always)]
    fn push_gathers(
        &mut self,
        lanes: &[Row; LANES],
        origin: usize,
        value: impl Fn(usize, usize) -> T,
    ) {
        for k in 0..longest(lanes) {
            let columns = lanes.map(|row| row.0.get(k).copied());
            let base = columns
                .into_iter()
                .flatten()
                .min()
                .expect("some row is this long");
            let shifts = columns.map(|column| column.map_or(0, |column| column - base));
            let values = std::array::from_fn(|lane| match columns[lane] {
                Some(_) => value(lane, k),
                None => T::default(),
            });
            self.slots.push(Slot {
                base: base - origin as u32,
                values: self.values.index_of(values, T::bits),
                shifts: self.shifts.index_of(shifts, u64::from),
            });
        }
    }
}

fn longest(lanes: &[Row; LANES]) -> usize {
    lanes
        .iter()
        .fold(0, |longest, row| longest.max(row.0.len()))
}
