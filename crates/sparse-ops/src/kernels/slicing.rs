//! Cuts a part of a matrix into slices.

use std::ops::Range;

use multiversion::multiversion;

use super::Scalar;
use super::slice_layout::{LANES, Part, Slice};
use super::slice_rows::SliceRows;
use super::slots::Slots;
use crate::Csr;

/// The part that holds `rows` of `matrix`, cut down to `columns`. `slots` is scratch space.
#[multiversion(targets = "simd")]
pub(super) fn slice_part<T: Scalar>(
    slots: &mut Slots<T>,
    matrix: &Csr,
    rows: Range<usize>,
    columns: &Range<usize>,
    scale: &impl Fn(usize) -> f64,
) -> Part<T> {
    let mut part = Part::default();
    part.slices.reserve_exact(rows.len().div_ceil(LANES));
    for first in rows.clone().step_by(LANES) {
        let own_rows = first..rows.end.min(first + LANES);
        let first_slot = slots.stored.len();
        let (shape, end) = slots.push(&SliceRows::new(matrix, own_rows, columns, scale));
        // The product reads without checks, so its safety rests on this one.
        assert!(end <= columns.len(), "a column lies outside the matrix");
        let count = |slots| u32::try_from(slots).expect("a part has under 2³² slots");
        part.slices.push(Slice {
            first_slot: count(first_slot),
            slots: count(slots.stored.len() - first_slot),
            shape,
        });
    }
    part.slots.append(&mut slots.stored);
    part.values = slots.values.take();
    part.window_shifts.append(&mut slots.window_shifts);
    part.gather_shifts.append(&mut slots.gather_shifts);
    part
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
        let mut slots = Slots::<f64>::new();
        slots.padded_shape = Shape::Bands;
        let part = slice_part(&mut slots, &matrix, 0..96, &(0..96), &|_| 1.0);
        let rebuilt = Csr::from_rows(96, 96, |row, out| {
            let (slice, lane) = (part.slices[row / LANES], row % LANES);
            for slot in &part.slots[slice.first_slot as usize..][..slice.slots as usize] {
                let shift = match slice.shape {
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
        assert!(part.slices[2].shape == Shape::Bands && part.slices[0].shape == Shape::Gathers);
    }
}
