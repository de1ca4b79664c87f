//! Where a format hands in its voxels, in any order, as runs along x.

use std::ops::Range;

use crate::Dtype;
use crate::crop::Window;
use crate::error::Result;
use crate::memory::Memory;

/// The most voxels in a run, which bounds the buffers of whatever receives one.
pub(crate) const LONGEST_RUN: usize = 1 << 13;

/// Neighbouring voxels along x, all within the crop.
pub(crate) struct Run<'a> {
    /// The position of the first among the cropped voxels.
    pub(crate) index: usize,
    pub(crate) dtype: Dtype,
    pub(crate) bytes: &'a [u8],
}

pub(crate) struct Sink<'a> {
    pub(crate) window: Window,
    /// What is left once the result has its memory.
    pub(crate) memory: Memory,
    pub(crate) receive: &'a mut dyn FnMut(Run) -> Result<()>,
}

impl Sink<'_> {
    /// Those of `count` positions from `start` along `axis` that lie within the crop.
    pub(crate) fn wanted(&self, axis: usize, start: usize, count: usize) -> Range<usize> {
        start.max(self.window[axis].start)..(start + count).min(self.window[axis].end)
    }

    /// Takes the values from voxel `[x, y, z]` onwards along x, and drops those outside the crop.
    pub(crate) fn put(&mut self, [x, y, z]: [usize; 3], dtype: Dtype, bytes: &[u8]) -> Result<()> {
        let [columns, rows, slices] = &self.window;
        let wanted = self.wanted(0, x, bytes.len() / dtype.size());
        if wanted.is_empty() || !rows.contains(&y) || !slices.contains(&z) {
            return Ok(());
        }
        let row = (z - slices.start) * rows.len() + (y - rows.start);
        let first = row * columns.len() + (wanted.start - columns.start);
        let bytes = &bytes[(wanted.start - x) * dtype.size()..(wanted.end - x) * dtype.size()];
        for (run, bytes) in bytes.chunks(LONGEST_RUN * dtype.size()).enumerate() {
            let index = first + run * LONGEST_RUN;
            (self.receive)(Run {
                index,
                dtype,
                bytes,
            })?;
        }
        Ok(())
    }
}
