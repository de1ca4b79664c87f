//! Vectors whose pages are mapped, and whose elements are first written, on all threads.
//!
//! Filling a `Vec` the usual way can touch every page on one thread, before any can be made huge.
//! Page faults are the largest cost of set-up.
#![allow(unsafe_code)]

use std::alloc::{self, Layout};
use std::mem::MaybeUninit;
use std::ops::{Deref, DerefMut};
use std::ptr::NonNull;

use super::Scalar;
use super::pages::{self, HUGE_PAGE};
use crate::parallel;

const CACHE_LINE: usize = 64;

/// The vector whose element `i` is `value(i)`.
pub(crate) fn filled_vec<T: Copy + Send>(len: usize, value: impl Fn(usize) -> T + Sync) -> Vec<T> {
    let mut vector = Vec::with_capacity(len);
    let room = &mut vector.spare_capacity_mut()[..len];
    // SAFETY: these are the bytes of `room`, which may hold anything.
    let bytes =
        unsafe { std::slice::from_raw_parts_mut(room.as_mut_ptr().cast(), size_of_val(room)) };
    pages::map_now(bytes, |_| ());
    parallel::fill(room, |index| MaybeUninit::new(value(index)));
    // SAFETY: all `len` elements have just been written.
    unsafe { vector.set_len(len) };
    vector
}

/// A vector of fixed length that starts on a cache line, so that no load or store of a slice
/// straddles two. A large one starts on a huge page, so that all of it can lie on such pages.
pub struct Aligned<T: Copy> {
    /// Owns an allocation with [`Aligned::layout`], unless that is empty.
    start: NonNull<T>,
    len: usize,
}

// SAFETY: it owns its elements.
unsafe impl<T: Copy + Send> Send for Aligned<T> {}
// SAFETY: as above.
unsafe impl<T: Copy + Sync> Sync for Aligned<T> {}

impl<T: Scalar> Aligned<T> {
    /// `len` zeros.
    pub fn zeros(len: usize) -> Self {
        let start = Self::allocate(len);
        // SAFETY: these are the bytes of the new allocation, which may hold anything.
        let bytes = unsafe {
            std::slice::from_raw_parts_mut(start.as_ptr().cast(), Self::layout(len).size())
        };
        // Zero bytes make a zero of either scalar.
        let zero = |bytes: &mut [MaybeUninit<u8>]| bytes.fill(MaybeUninit::new(0));
        let rest = pages::map_now(bytes, zero);
        rest.into_iter().for_each(zero);
        Self { start, len }
    }
}

impl<T: Copy> Aligned<T> {
    /// A copy of `items`. Its last page is a huge one only if that wastes under a sixteenth.
    pub(crate) fn copy_of(items: &[T]) -> Self {
        let (start, len, size) = (Self::allocate(items.len()), items.len(), size_of_val(items));
        let huge = Self::layout(len).size().min(size + size / 16) / HUGE_PAGE * HUGE_PAGE;
        // SAFETY: the new allocation has `huge` bytes or more, and room for `len` elements.
        unsafe {
            pages::prefer_huge_pages(std::slice::from_raw_parts_mut(start.as_ptr().cast(), huge));
            start.as_ptr().copy_from_nonoverlapping(items.as_ptr(), len);
        }
        Self { start, len }
    }

    fn allocate(len: usize) -> NonNull<T> {
        let layout = Self::layout(len);
        if layout.size() == 0 {
            return NonNull::dangling();
        }
        // SAFETY: the size is not zero.
        let start = NonNull::new(unsafe { alloc::alloc(layout) });
        start
            .unwrap_or_else(|| alloc::handle_alloc_error(layout))
            .cast()
    }

    /// A last huge page that would be at least half full is cheaper than the small ones.
    fn layout(len: usize) -> Layout {
        let bytes = Layout::array::<T>(len)
            .expect("the vector fits in memory")
            .size();
        let huge = (bytes + HUGE_PAGE / 2) / HUGE_PAGE * HUGE_PAGE;
        let alignment = if huge > 0 { HUGE_PAGE } else { CACHE_LINE };
        Layout::from_size_align(bytes.max(huge), alignment.max(align_of::<T>()))
            .expect("the vector fits in memory")
    }
}

impl<T: Copy> Drop for Aligned<T> {
    fn drop(&mut self) {
        if Self::layout(self.len).size() > 0 {
            // SAFETY: it was allocated with this layout.
            unsafe { alloc::dealloc(self.start.as_ptr().cast(), Self::layout(self.len)) };
        }
    }
}

impl<T: Copy> Default for Aligned<T> {
    fn default() -> Self {
        Self {
            start: NonNull::dangling(),
            len: 0,
        }
    }
}

impl<T: Copy> Clone for Aligned<T> {
    fn clone(&self) -> Self {
        Self::copy_of(self)
    }
}

impl<T: Copy + std::fmt::Debug> std::fmt::Debug for Aligned<T> {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        (**self).fmt(f)
    }
}

impl<T: Copy> Deref for Aligned<T> {
    type Target = [T];

    #[inline]
    fn deref(&self) -> &[T] {
        // SAFETY: it owns `len` elements, all written.
        unsafe { std::slice::from_raw_parts(self.start.as_ptr(), self.len) }
    }
}

impl<T: Copy> DerefMut for Aligned<T> {
    #[inline]
    fn deref_mut(&mut self) -> &mut [T] {
        // SAFETY: as above.
        unsafe { std::slice::from_raw_parts_mut(self.start.as_ptr(), self.len) }
    }
}
