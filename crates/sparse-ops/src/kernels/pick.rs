//! How a slot reads its elements of `x`.
//!
//! The gathers that the compiler finds unaided double the time of a multigrid cycle.
#![allow(unsafe_code)]

use super::Scalar;
use super::slice_layout::{LANES, Part, Slot};

#[cfg(target_arch = "x86_64")]
pub(super) use avx512::Windows;

/// Whether this processor multiplies windows faster than it gathers.
pub(super) fn has_fast_windows() -> bool {
    #[cfg(target_arch = "x86_64")]
    return is_x86_feature_detected!("avx512f");
    #[cfg(not(target_arch = "x86_64"))]
    false
}

/// One shape of slot.
pub(super) trait Pick {
    type Shifts: Copy + Default;

    /// # Safety
    /// `slot` must belong to `part`, and have this shape.
    unsafe fn shifts<'a, T>(part: &'a Part<T>, slot: &Slot) -> &'a Self::Shifts;

    /// # Safety
    /// All that a slot of this shape reads from `base` on must be readable.
    unsafe fn pick<T: Scalar>(base: *const T, shifts: &Self::Shifts) -> [T; LANES];
}

pub(super) struct Bands;

impl Pick for Bands {
    type Shifts = ();

    #[inline(always)]
    unsafe fn shifts<'a, T>(_: &'a Part<T>, _: &Slot) -> &'a () {
        &()
    }

    #[inline(always)]
    unsafe fn pick<T: Scalar>(base: *const T, (): &()) -> [T; LANES] {
        // SAFETY: the caller's promise.
        unsafe { base.cast::<[T; LANES]>().read() }
    }
}

pub(super) struct Gathers;

impl Pick for Gathers {
    type Shifts = [u32; LANES];

    #[inline(always)]
    unsafe fn shifts<'a, T>(part: &'a Part<T>, slot: &Slot) -> &'a Self::Shifts {
        // SAFETY: the invariant of `Part`.
        unsafe { part.gather_shifts.get_unchecked(slot.shifts as usize) }
    }

    #[inline(always)]
    unsafe fn pick<T: Scalar>(base: *const T, shifts: &Self::Shifts) -> [T; LANES] {
        let mut picked = [T::default(); LANES];
        for (picked, &shift) in picked.iter_mut().zip(shifts) {
            // SAFETY: the caller's promise. As signed numbers, the shifts suit a gather instruction.
            *picked = unsafe { *base.offset(shift as i32 as isize) };
        }
        picked
    }
}

#[cfg(target_arch = "x86_64")]
mod avx512 {
    use std::arch::x86_64 as x86;
    use std::mem::transmute_copy;

    use super::{LANES, Part, Pick, Scalar, Slot};

    /// Windows of [`LANES`] columns, or twice as many if `WIDE`. They need AVX-512.
    pub(in crate::kernels) struct Windows<const WIDE: bool>;

    impl<const WIDE: bool> Pick for Windows<WIDE> {
        type Shifts = [u8; LANES];

        #[inline(always)]
        unsafe fn shifts<'a, T>(part: &'a Part<T>, slot: &Slot) -> &'a Self::Shifts {
            // SAFETY: the invariant of `Part`.
            unsafe { part.window_shifts.get_unchecked(slot.shifts as usize) }
        }

        #[inline(always)]
        unsafe fn pick<T: Scalar>(base: *const T, shifts: &Self::Shifts) -> [T; LANES] {
            // SAFETY: the caller's promise, and a `Scalar` is `f32` or `f64`.
            unsafe {
                match size_of::<T>() {
                    4 => transmute_copy(&permute_single::<WIDE>(base.cast(), shifts)),
                    _ => transmute_copy(&permute_double::<WIDE>(base.cast(), shifts)),
                }
            }
        }
    }

    /// `window[shifts[lane]]` for each lane, by one permutation.
    ///
    /// # Safety
    /// The whole window must be readable.
    #[target_feature(enable = "avx512f")]
    #[inline]
    unsafe fn permute_single<const WIDE: bool>(
        window: *const f32,
        shifts: &[u8; LANES],
    ) -> x86::__m512 {
        // SAFETY: the caller's promise.
        unsafe {
            let shifts = x86::_mm512_cvtepu8_epi32(x86::_mm_loadu_si128(shifts.as_ptr().cast()));
            let low = x86::_mm512_loadu_ps(window);
            match WIDE {
                true => x86::_mm512_permutex2var_ps(
                    low,
                    shifts,
                    x86::_mm512_loadu_ps(window.add(LANES)),
                ),
                false => x86::_mm512_permutexvar_ps(shifts, low),
            }
        }
    }

    /// As [`permute_single`], for each half of the lanes. A wide window fills four registers, so each
    /// lane then chooses between two permutations.
    ///
    /// # Safety
    /// The whole window must be readable.
    #[target_feature(enable = "avx512f")]
    #[inline]
    unsafe fn permute_double<const WIDE: bool>(
        window: *const f64,
        shifts: &[u8; LANES],
    ) -> [x86::__m512d; 2] {
        // SAFETY: the caller's promise.
        unsafe {
            let load = |k: usize| x86::_mm512_loadu_pd(window.add(8 * k));
            let half = |first: usize| {
                let shifts = x86::_mm512_cvtepu8_epi64(x86::_mm_loadl_epi64(
                    shifts[first..].as_ptr().cast(),
                ));
                let low = x86::_mm512_permutex2var_pd(load(0), shifts, load(1));
                if !WIDE {
                    return low;
                }
                let is_high = x86::_mm512_test_epi64_mask(shifts, x86::_mm512_set1_epi64(16));
                x86::_mm512_mask_blend_pd(
                    is_high,
                    low,
                    x86::_mm512_permutex2var_pd(load(2), shifts, load(3)),
                )
            };
            [half(0), half(8)]
        }
    }
}
