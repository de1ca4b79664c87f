//! The innermost loops of the sliced product.

use super::Scalar;
use super::sliced::{LANES, Part, Slice};

/// `products[s] = slices[s] · x`.
///
/// # Safety
/// `slices` must belong to `part`, and `x` must have one element for each column of its matrix.
#[inline(always)]
#[allow(unsafe_code)]
pub(super) unsafe fn multiply_slices<T: Scalar>(
    part: &Part<T>,
    slices: &[Slice],
    x: &[T],
    products: &mut [[T; LANES]],
) {
    for (slice, product) in slices.iter().zip(products) {
        let slots = &part.slots[slice.first_slot as usize..][..slice.slots as usize];
        let mut sums = [T::default(); LANES];
        if slice.banded {
            for slot in slots {
                let values = &part.values[slot.values as usize].0;
                let x = &x[slot.base as usize..][..LANES];
                for lane in 0..LANES {
                    sums[lane] = sums[lane] + values[lane] * x[lane];
                }
            }
        } else {
            for slot in slots {
                let values = &part.values[slot.values as usize].0;
                let shifts = &part.shifts[slot.shifts as usize].0;
                for lane in 0..LANES {
                    // SAFETY: every column of a part is below the length of `x`.
                    let x = unsafe { *x.get_unchecked(slot.base as usize + shifts[lane] as usize) };
                    sums[lane] = sums[lane] + values[lane] * x;
                }
            }
        }
        *product = sums;
    }
}
