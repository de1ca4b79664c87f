//! The innermost loops of the sliced product.
//!
//! Bounds checks here, and the gathers that the compiler finds unaided, double the time of a
//! multigrid cycle.
#![allow(unsafe_code)]

use super::Scalar;
use super::sliced::{LANES, Part, Shape, Slice, Slot};

/// Whether this processor multiplies [`Shape::Windows`] faster than it gathers.
pub(super) fn has_fast_windows() -> bool {
    #[cfg(target_arch = "x86_64")]
    return is_x86_feature_detected!("avx512f");
    #[cfg(not(target_arch = "x86_64"))]
    false
}

/// `products[s] = slices[s] · x`.
///
/// # Safety
/// `slices` must belong to `part`, and `x` must have one element for each column of its matrix.
#[inline(always)]
pub(super) unsafe fn multiply_slices<T: Scalar>(
    part: &Part<T>,
    slices: &[Slice],
    x: &[T],
    products: &mut [[T; LANES]],
) {
    let (values, shifts, x) = (part.values.as_ptr(), part.shifts.as_ptr(), x.as_ptr());
    for (slice, product) in slices.iter().zip(products) {
        let slots = &part.slots[slice.first_slot as usize..][..slice.slots as usize];
        // SAFETY: by the invariant of `Part`, every slot's indices lie within its values, its
        // shifts and `x`, and only a processor with AVX-512 has windows.
        *product = unsafe {
            match slice.shape {
                Shape::Bands => sum_slots(slots, values.cast(), |slot| {
                    x.add(slot.base as usize).cast::<[T; LANES]>().read()
                }),
                #[cfg(target_arch = "x86_64")]
                Shape::Windows => sum_slots(slots, values.cast(), |slot| {
                    let (window, shifts) = (
                        x.add(slot.base as usize),
                        &(*shifts.add(slot.shifts as usize)).0,
                    );
                    match size_of::<T>() {
                        4 => std::mem::transmute_copy(&permute_single(window.cast(), shifts)),
                        _ => std::mem::transmute_copy(&permute_double(window.cast(), shifts)),
                    }
                }),
                _ => sum_slots(slots, values.cast(), |slot| {
                    let (x, shifts) = (
                        x.add(slot.base as usize),
                        &(*shifts.add(slot.shifts as usize)).0,
                    );
                    let mut picked = [T::default(); LANES];
                    for lane in 0..LANES {
                        picked[lane] = *x.offset(shifts[lane] as isize);
                    }
                    picked
                }),
            }
        };
    }
}

/// # Safety
/// Each slot's `values` must index `values`.
#[inline(always)]
unsafe fn sum_slots<T: Scalar>(
    slots: &[Slot],
    values: *const [T; LANES],
    pick: impl Fn(&Slot) -> [T; LANES],
) -> [T; LANES] {
    let mut sums = [T::default(); LANES];
    for slot in slots {
        // SAFETY: the caller's promise.
        let (values, x) = (unsafe { &*values.add(slot.values as usize) }, pick(slot));
        for lane in 0..LANES {
            sums[lane] = sums[lane] + values[lane] * x[lane];
        }
    }
    sums
}

/// `window[shifts[lane]]` for each lane, by one permutation of two registers.
///
/// # Safety
/// `window` must point at [`WINDOW`](super::sliced::WINDOW) readable values.
#[cfg(target_arch = "x86_64")]
#[target_feature(enable = "avx512f")]
#[inline]
unsafe fn permute_single(window: *const f32, shifts: &[i32; LANES]) -> [f32; LANES] {
    use std::arch::x86_64::{_mm512_loadu_epi32, _mm512_loadu_ps, _mm512_permutex2var_ps};
    // SAFETY: the caller's promise covers both halves of the window.
    unsafe {
        let (low, high) = (_mm512_loadu_ps(window), _mm512_loadu_ps(window.add(LANES)));
        std::mem::transmute(_mm512_permutex2var_ps(
            low,
            _mm512_loadu_epi32(shifts.as_ptr()),
            high,
        ))
    }
}

/// As [`permute_single`]. The window fills four registers, so each half of the lanes chooses
/// between two permutations.
///
/// # Safety
/// As [`permute_single`].
#[cfg(target_arch = "x86_64")]
#[target_feature(enable = "avx512f")]
#[inline]
unsafe fn permute_double(window: *const f64, shifts: &[i32; LANES]) -> [f64; LANES] {
    use std::arch::x86_64 as x86;
    // SAFETY: the caller's promise covers all four quarters of the window.
    unsafe {
        let quarter = |k: usize| x86::_mm512_loadu_pd(window.add(8 * k));
        let (a, b, c, d) = (quarter(0), quarter(1), quarter(2), quarter(3));
        let half = |first: usize| {
            let shifts = x86::_mm512_cvtepi32_epi64(x86::_mm256_loadu_si256(
                shifts[first..].as_ptr().cast(),
            ));
            let upper = x86::_mm512_test_epi64_mask(shifts, x86::_mm512_set1_epi64(16));
            x86::_mm512_mask_blend_pd(
                upper,
                x86::_mm512_permutex2var_pd(a, shifts, b),
                x86::_mm512_permutex2var_pd(c, shifts, d),
            )
        };
        std::mem::transmute([half(0), half(8)])
    }
}
