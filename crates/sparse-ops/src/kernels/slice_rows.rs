//! The rows of one slice, as they lie in the matrix.

use std::ops::Range;

use super::Scalar;
use super::slice_layout::LANES;
use crate::Csr;

/// Up to [`LANES`] scaled rows, cut down to a range of columns and numbered from its start.
pub(super) struct SliceRows<'a> {
    offsets: [&'a [i32]; LANES],
    values: [&'a [f64]; LANES],
    scales: [f64; LANES],
    /// The column that the first row's offsets count from, modulo 2³².
    origin: u32,
    pub ncols: usize,
}

impl<'a> SliceRows<'a> {
    #[inline(always)]
    pub(super) fn new(
        matrix: &'a Csr,
        rows: Range<usize>,
        columns: &Range<usize>,
        scale: &impl Fn(usize) -> f64,
    ) -> Self {
        let mut slice = Self {
            offsets: [&[]; LANES],
            values: [&[]; LANES],
            scales: [0.0; LANES],
            origin: rows.start.wrapping_sub(columns.start) as u32,
            ncols: columns.len(),
        };
        for (lane, row) in (0..LANES).zip(rows) {
            let (mut offsets, mut values) = matrix.row(row);
            if columns.len() < matrix.ncols() {
                let column = |entry: usize| row.wrapping_add_signed(offsets[entry] as isize);
                let (mut start, mut end) = (0, offsets.len());
                while start < end && column(end - 1) >= columns.end {
                    end -= 1;
                }
                while start < end && column(start) < columns.start {
                    start += 1;
                }
                (offsets, values) = (&offsets[start..end], &values[start..end]);
            }
            (slice.offsets[lane], slice.values[lane]) = (offsets, values);
            slice.scales[lane] = scale(row);
        }
        slice
    }

    /// The column of a row's entry, unless the row is too short.
    #[inline(always)]
    pub(super) fn column(&self, lane: usize, entry: usize) -> Option<u32> {
        let offset = *self.offsets[lane].get(entry)?;
        Some(
            self.origin
                .wrapping_add(lane as u32)
                .wrapping_add_signed(offset),
        )
    }

    #[inline(always)]
    pub(super) fn value<T: Scalar>(&self, lane: usize, entry: usize) -> T {
        T::from_f64(self.scales[lane] * self.values[lane][entry])
    }

    #[inline(always)]
    pub(super) fn longest(&self) -> usize {
        self.offsets.iter().fold(0, |most, row| most.max(row.len()))
    }

    /// Whether each row's columns are those of the row before plus one.
    #[inline(always)]
    pub(super) fn is_banded(&self) -> bool {
        let first = self.offsets[0];
        let is_like_first = |row: &&[i32]| std::ptr::eq(*row, first) || *row == first;
        self.offsets[1..].iter().all(is_like_first)
    }
}
