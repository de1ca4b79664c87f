//! The rows of one slice, as they lie in the matrix.

use std::ops::Range;

use super::Scalar;
use super::slice_layout::LANES;
use crate::Csr;

/// Up to [`LANES`] scaled rows, cut down to a range of columns and numbered from its start.
pub(super) struct SliceRows<'a> {
    offsets: &'a [u32],
    values: &'a [f64],
    anchors: [u32; LANES],
    scales: &'a [f64; LANES],
    /// Each row's range of entries.
    pub starts: [usize; LANES],
    pub ends: [usize; LANES],
    pub ncols: usize,
    /// How far the rows can move to the right before an entry that was cut off comes in.
    pub room: usize,
}

impl<'a> SliceRows<'a> {
    #[inline(always)]
    pub(super) fn new(
        matrix: &'a Csr,
        rows: Range<usize>,
        columns: &Range<usize>,
        scales: &'a [f64; LANES],
    ) -> Self {
        let (offsets, values) = matrix.storage();
        let mut slice = Self {
            offsets,
            values,
            anchors: [0; LANES],
            scales,
            starts: [0; LANES],
            ends: [0; LANES],
            ncols: columns.len(),
            room: usize::MAX,
        };
        for (lane, &row) in (0..LANES).zip(&matrix.placements()[rows]) {
            let Range { mut start, mut end } = matrix.stored_at(row);
            if columns.len() < matrix.ncols() {
                let column = |entry: usize| row.anchor().wrapping_add(offsets[entry]) as usize;
                while start < end && column(end - 1) >= columns.end {
                    end -= 1;
                }
                while start < end && column(start) < columns.start {
                    slice.room = slice.room.min(columns.start - 1 - column(start));
                    start += 1;
                }
            }
            slice.anchors[lane] = row.anchor().wrapping_sub(columns.start as u32);
            (slice.starts[lane], slice.ends[lane]) = (start, end);
        }
        slice
    }

    #[inline(always)]
    pub(super) fn column(&self, lane: usize, entry: usize) -> u32 {
        self.anchors[lane].wrapping_add(self.offsets[entry])
    }

    #[inline(always)]
    pub(super) fn value<T: Scalar>(&self, lane: usize, entry: usize) -> T {
        T::from_f64(self.scales[lane] * self.values[entry])
    }

    #[inline(always)]
    pub(super) fn longest(&self) -> usize {
        (0..LANES).fold(0, |most, k| most.max(self.ends[k] - self.starts[k]))
    }

    /// Whether each row has `length` entries, in the columns of the row before plus one.
    #[inline(always)]
    pub(super) fn is_banded(&self, length: usize) -> bool {
        let (mut is_regular, mut is_contiguous) = (true, true);
        for lane in 0..LANES {
            is_regular &= (self.ends[lane] - self.starts[lane] == length)
                & (self.anchors[lane] == self.anchors[0].wrapping_add(lane as u32));
            is_contiguous &= self.starts[lane] == self.starts[0] + lane * length;
        }
        let equal = |a: &[u32], b: &[u32]| a.iter().zip(b).fold(true, |all, (a, b)| all & (a == b));
        if is_regular && is_contiguous {
            let offsets = &self.offsets[self.starts[0]..self.ends[LANES - 1]];
            return equal(offsets, &offsets[length..]);
        }
        let first = &self.offsets[self.starts[0]..self.ends[0]];
        is_regular && (1..LANES).all(|lane| equal(first, &self.offsets[self.starts[lane]..]))
    }
}
