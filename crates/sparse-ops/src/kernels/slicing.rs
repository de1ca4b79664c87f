//! Cuts a part of a matrix into slices, and joins those that repeat into runs.

use std::ops::Range;

use multiversion::multiversion;

use super::Scalar;
use super::slice_layout::{BLOCK_SLICES, LANES, Part, Run};
use super::slice_rows::SliceRows;
use super::slots::Slots;
use crate::Csr;
use crate::csr::{LONGEST_PERIOD, Placement};

/// Scratch space that turns rows into parts.
pub(super) struct Slicer<T> {
    slots: Slots<T>,
    runs: Vec<Run>,
    slices: Vec<Slice>,
}

/// A slice that has been stored.
struct Slice {
    /// The run that holds it.
    run: usize,
    /// How far it has been moved from its slots.
    shift: usize,
    /// How much further a repeat of it may be moved.
    room: usize,
    scales: [f64; LANES],
}

/// The part that holds `rows` of `matrix`, cut down to `columns`.
#[multiversion(targets = "simd")]
pub(super) fn slice_part<T: Scalar>(
    slicer: &mut Slicer<T>,
    matrix: &Csr,
    rows: Range<usize>,
    columns: &Range<usize>,
    scale: &impl Fn(usize) -> f64,
) -> Part<T> {
    let mut part = Part::default();
    for (index, first) in rows.clone().step_by(LANES).enumerate() {
        let own_rows = first..rows.end.min(first + LANES);
        let mut scales = [0.0; LANES];
        for (scaled, row) in scales.iter_mut().zip(own_rows.clone()) {
            *scaled = scale(row);
        }
        let so_far = matrix.placements()[rows.start..own_rows.end].as_chunks().0;
        match slicer.find_repeat(so_far, &scales) {
            Some((back, shift)) => slicer.push_repeat(back, shift),
            None => slicer.push(&SliceRows::new(matrix, own_rows, columns, &scales), scales),
        }
        part.block_ends[index / BLOCK_SLICES] = slicer.runs.len() as u16;
    }
    slicer.slices.clear();
    part.runs.append(&mut slicer.runs);
    part.slots.append(&mut slicer.slots.stored);
    part.values = slicer.slots.values.take();
    part.window_shifts.append(&mut slicer.slots.window_shifts);
    part.gather_shifts.append(&mut slicer.slots.gather_shifts);
    part
}

impl<T: Scalar> Slicer<T> {
    pub(super) fn new() -> Self {
        Self {
            slots: Slots::new(),
            runs: Vec::new(),
            slices: Vec::new(),
        }
    }

    /// How many slices back the next one has an equal, and how many columns to its right it lies.
    #[inline(always)]
    fn find_repeat(
        &self,
        placements: &[[Placement; LANES]],
        scales: &[f64; LANES],
    ) -> Option<(usize, usize)> {
        let index = self.slices.len();
        let own = placements.get(index)?;
        for back in 1..=LONGEST_PERIOD.min(index) {
            let (earlier, slice) = (&placements[index - back], &self.slices[index - back]);
            let shift = own[0].shift_from(earlier[0]);
            let Some(shift) = shift.filter(|&shift| shift <= slice.room) else {
                continue;
            };
            let mut is_equal = true;
            for lane in 0..LANES {
                is_equal &= (own[lane] == earlier[lane].moved(shift))
                    & (scales[lane].to_bits() == slice.scales[lane].to_bits());
            }
            if is_equal {
                return Some((back, shift));
            }
        }
        None
    }

    #[inline(always)]
    fn push_repeat(&mut self, back: usize, step: usize) {
        let earlier = &self.slices[self.slices.len() - back];
        let place = self.place_in_block();
        let mut slice = Slice {
            shift: earlier.shift + step,
            room: earlier.room - step,
            ..*earlier
        };
        let (run, steps) = (&mut self.runs[earlier.run], (back as u8, step as u32));
        let ends_there = run.first_slice + (run.count - 1) * run.slice_step + steps.0 == place;
        if ends_there
            && steps.0 <= place
            && (run.count == 1 || (run.slice_step, run.shift_step) == steps)
        {
            (run.slice_step, run.shift_step) = steps;
            run.count += 1;
        } else {
            let run = Run {
                shift: slice.shift as u32,
                first_slice: place,
                count: 1,
                ..*run
            };
            slice.run = self.runs.len();
            self.runs.push(run);
        }
        self.slices.push(slice);
    }

    #[inline(always)]
    fn push(&mut self, rows: &SliceRows, scales: [f64; LANES]) {
        let first_slot = self.slots.stored.len();
        let (shape, end) = self.slots.push(rows);
        // The product reads without checks, so its safety rests on this one.
        assert!(end <= rows.ncols, "a column lies outside the matrix");
        let count = |slots| u32::try_from(slots).expect("a part has under 2³² slots");
        self.runs.push(Run {
            first_slot: count(first_slot),
            slots: count(self.slots.stored.len() - first_slot),
            shift: 0,
            shift_step: 0,
            shape,
            first_slice: self.place_in_block(),
            slice_step: 0,
            count: 1,
        });
        self.slices.push(Slice {
            run: self.runs.len() - 1,
            shift: 0,
            room: rows.room.min(rows.ncols - end),
            scales,
        });
    }

    fn place_in_block(&self) -> u8 {
        (self.slices.len() % BLOCK_SLICES) as u8
    }
}

#[cfg(test)]
mod tests {
    use super::super::slice_layout::Shape;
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
        let mut slicer = Slicer::<f64>::new();
        slicer.slots.padded_shape = Shape::Bands;
        let part = slice_part(&mut slicer, &matrix, 0..96, &(0..96), &|_| 1.0);
        let rebuilt = Csr::from_rows(96, 96, |row, out| {
            let (run, lane) = (part.runs[row / LANES], row % LANES);
            for slot in &part.slots[run.first_slot as usize..][..run.slots as usize] {
                let shift = match run.shape {
                    Shape::Bands => lane,
                    _ => part.gather_shifts[slot.shifts as usize][lane] as usize,
                };
                let column = slot.base as usize + shift;
                let value = part.values[slot.values as usize].0[lane];
                assert!(column < 96);
                if value != 0.0 {
                    out.add(column, value);
                }
            }
        });
        assert_eq!(rebuilt, matrix);
        assert!(part.runs[2].shape == Shape::Bands && part.runs[0].shape == Shape::Gathers);
    }
}
