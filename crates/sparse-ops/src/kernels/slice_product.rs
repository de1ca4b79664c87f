//! The innermost loops of the sliced product.
//!
//! Bounds checks here double the time of a multigrid cycle.
#![allow(unsafe_code)]

use multiversion::multiversion;

use super::Scalar;
use super::pick::{self, Pick};
use super::slice_layout::{LANES, Part, Shape, Slice, Slot};

/// Sets the product with `x` of each of `slices`.
///
/// # Safety
/// `slices` must belong to `part`, and `x` must have one element for each column of its matrix.
#[multiversion(targets = "simd")]
pub(super) unsafe fn multiply_slices<T: Scalar>(
    part: &Part<T>,
    slices: &[Slice],
    x: &[T],
    products: &mut [[T; LANES]],
) {
    for (slice, product) in slices.iter().zip(products) {
        let slots = &part.slots[slice.first_slot as usize..][..slice.slots as usize];
        // SAFETY: the caller's promise. Only a processor with AVX-512 has windows.
        unsafe {
            match slice.shape {
                Shape::Bands => multiply::<T, pick::Bands>(part, slots, x, product),
                #[cfg(target_arch = "x86_64")]
                Shape::Windows => multiply::<T, pick::Windows<true>>(part, slots, x, product),
                #[cfg(target_arch = "x86_64")]
                Shape::NarrowWindows => {
                    multiply::<T, pick::Windows<false>>(part, slots, x, product)
                }
                _ => multiply::<T, pick::Gathers>(part, slots, x, product),
            }
        }
    }
}

/// # Safety
/// As for [`multiply_slices`], and `P` must suit the shape of `slots`.
#[inline(always)]
unsafe fn multiply<T: Scalar, P: Pick>(
    part: &Part<T>,
    slots: &[Slot],
    x: &[T],
    product: &mut [T; LANES],
) {
    let mut sums = [T::default(); LANES];
    for slot in slots {
        // SAFETY: by the invariant of `Part`, the slot lies within its values, its shifts and `x`.
        let (values, picked) = unsafe {
            (
                &part.values.get_unchecked(slot.values as usize).0,
                P::pick(x.as_ptr().add(slot.base as usize), P::shifts(part, slot)),
            )
        };
        for lane in 0..LANES {
            sums[lane] = sums[lane] + values[lane] * picked[lane];
        }
    }
    *product = sums;
}
