//! Splits work between threads at places that depend on its length alone.
//!
//! Sums therefore have the same bits on any number of threads, and nothing allocates.

use std::ops::Range;

/// Pieces of at most this many elements take less time than handing them to another thread.
pub(crate) const GRAIN: usize = 16_384;

/// Splits near the middle, on a multiple of 64 so that slices and cache lines stay whole.
fn middle(len: usize) -> usize {
    (len / 2).next_multiple_of(64)
}

/// Runs both halves of `len` elements. From outside the thread pool, short work is done before a
/// sleeping thread would have woken.
fn join<R: Send>(
    len: usize,
    left: impl FnOnce() -> R + Send,
    right: impl FnOnce() -> R + Send,
) -> (R, R) {
    if len <= 4 * GRAIN && rayon::current_thread_index().is_none() {
        (left(), right())
    } else {
        rayon::join(left, right)
    }
}

/// Runs `leaf` on pieces of `range` and combines the results in a fixed tree.
pub(crate) fn reduce<R: Send>(
    range: Range<usize>,
    leaf: &(impl Fn(Range<usize>) -> R + Sync),
    combine: &(impl Fn(R, R) -> R + Sync),
) -> R {
    if range.len() <= GRAIN {
        return leaf(range);
    }
    let split = range.start + middle(range.len());
    let (left, right) = join(
        range.len(),
        || reduce(range.start..split, leaf, combine),
        || reduce(split..range.end, leaf, combine),
    );
    combine(left, right)
}

/// Runs `leaf(index of the piece's first element, piece)` over `output`, and combines the results.
///
/// Going `BACKWARDS` gives the same result. After a pass in the other direction over more than the
/// cache holds, it starts with what is still there.
pub(crate) fn reduce_pieces<const BACKWARDS: bool, T: Send, R: Send>(
    output: &mut [T],
    first: usize,
    leaf: &(impl Fn(usize, &mut [T]) -> R + Sync),
    combine: &(impl Fn(R, R) -> R + Sync),
) -> R {
    if output.len() <= GRAIN {
        return leaf(first, output);
    }
    let (len, split) = (output.len(), middle(output.len()));
    let (left, right) = output.split_at_mut(split);
    let left = || reduce_pieces::<BACKWARDS, _, _>(left, first, leaf, combine);
    let right = || reduce_pieces::<BACKWARDS, _, _>(right, first + split, leaf, combine);
    if BACKWARDS {
        let (right, left) = join(len, right, left);
        combine(left, right)
    } else {
        let (left, right) = join(len, left, right);
        combine(left, right)
    }
}

/// Runs `leaf(indices of the piece, piece)` over `output`.
pub(crate) fn for_pieces<T: Send>(output: &mut [T], leaf: impl Fn(Range<usize>, &mut [T]) + Sync) {
    let leaf = |first, piece: &mut [T]| leaf(first..first + piece.len(), piece);
    reduce_pieces::<false, _, _>(output, 0, &leaf, &|(), ()| ());
}

/// Sets `output[i] = value(i)`.
pub(crate) fn fill<T: Send>(output: &mut [T], value: impl Fn(usize) -> T + Sync) {
    for_pieces(output, |indices, piece| {
        for (index, slot) in indices.zip(piece) {
            *slot = value(index);
        }
    });
}
