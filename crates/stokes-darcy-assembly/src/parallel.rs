//! Helpers for parallel loops.

use std::ops::Range;
use std::sync::OnceLock;

use rayon::prelude::*;
use sparse_ops::vector;

use crate::Error;

/// Elements per task.
pub(crate) const PIECE: usize = 8192;

/// The vector whose element `i` is `value(i)`, or the error with the lowest `i`.
pub(crate) fn try_from_fn<T: Copy + Default + Send>(
    len: usize,
    value: impl Fn(usize) -> Result<T, Error> + Sync,
) -> Result<Vec<T>, Error> {
    let mut values = vector::zeros(len);
    let pieces = values.par_chunks_mut(PIECE).enumerate();
    let failure = pieces.find_map_first(|(piece, slots)| {
        let mut slots = (piece * PIECE..).zip(slots);
        let filled = slots.try_for_each(|(index, slot)| value(index).map(|value| *slot = value));
        filled.err()
    });
    failure.map_or(Ok(values), Err)
}

/// The index of the first NaN or infinity.
pub(crate) fn first_not_finite(values: &[f64]) -> Option<usize> {
    if vector::max_abs(values).is_finite() {
        return None;
    }
    values.iter().position(|value| !value.is_finite())
}

/// The value in `cell`, which is built on first use.
///
/// Unlike `get_or_init`, this holds no lock while it builds. A thread that waits for parallel work takes
/// up other tasks, and would wait for itself if one of them asked for the same value.
pub fn get_or_build<T>(cell: &OnceLock<T>, build: impl FnOnce() -> T) -> &T {
    cell.get().unwrap_or_else(|| {
        let built = build();
        cell.get_or_init(|| built)
    })
}

/// Like [`vector::reduce`], with at most 64 pieces, for sums that take much room.
pub(crate) fn reduce_in_few_pieces<R: Send>(
    len: usize,
    leaf: impl Fn(Range<usize>) -> R + Sync,
    combine: impl Fn(R, R) -> R + Sync,
) -> R {
    fn halve<R: Send>(
        range: Range<usize>,
        longest: usize,
        leaf: &(impl Fn(Range<usize>) -> R + Sync),
        combine: &(impl Fn(R, R) -> R + Sync),
    ) -> R {
        if range.len() <= longest {
            return leaf(range);
        }
        let middle = range.start + range.len() / 2;
        let half = |range| halve(range, longest, leaf, combine);
        let (left, right) = rayon::join(|| half(range.start..middle), || half(middle..range.end));
        combine(left, right)
    }
    halve(0..len, PIECE.max(len.div_ceil(64)), &leaf, &combine)
}
