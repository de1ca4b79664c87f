//! How a slot reads its elements of `x`.
//!
//! The gathers that the compiler finds unaided double the time of a multigrid cycle.
#![allow(unsafe_code)]

use super::Scalar;
use super::sliced::LANES;

/// Whether this processor multiplies windows faster than it gathers.
pub(super) fn has_fast_windows() -> bool {
    #[cfg(target_arch = "x86_64")]
    return is_x86_feature_detected!("avx512f");
    #[cfg(not(target_arch = "x86_64"))]
    false
}

/// How a slot of one shape reads its elements of `x`.
pub(super) trait Pick {
    const HAS_SHIFTS: bool = true;

    /// # Safety
    /// `base` and `shifts` must point at those of a slot of this shape.
    unsafe fn pick<T: Scalar>(base: *const T, shifts: *const [i32; LANES]) -> [T; LANES];
}

pub(super) struct Bands;

impl Pick for Bands {
    const HAS_SHIFTS: bool = false;

    #[inline(always)]
    unsafe fn pick<T: Scalar>(base: *const T, _: *const [i32; LANES]) -> [T; LANES] {
        // SAFETY: the caller's promise.
        unsafe { base.cast::<[T; LANES]>().read() }
    }
}

pub(super) struct Gathers;

impl Pick for Gathers {
    #[inline(always)]
    unsafe fn pick<T: Scalar>(base: *const T, shifts: *const [i32; LANES]) -> [T; LANES] {
        let mut picked = [T::default(); LANES];
        for (lane, picked) in picked.iter_mut().enumerate() {
            // SAFETY: the caller's promise.
            *picked = unsafe { *base.offset((*shifts)[lane] as isize) };
        }
        picked
    }
}

#[cfg(target_arch = "x86_64")]
pub(super) struct Windows;

#[cfg(target_arch = "x86_64")]
impl Pick for Windows {
    #[inline(always)]
    unsafe fn pick<T: Scalar>(base: *const T, shifts: *const [i32; LANES]) -> [T; LANES] {
        // SAFETY: the caller's promise, and a `Scalar` is `f32` or `f64`.
        unsafe {
            match size_of::<T>() {
                4 => std::mem::transmute_copy(&permute_single(base.cast(), &*shifts)),
                _ => std::mem::transmute_copy(&permute_double(base.cast(), &*shifts)),
            }
        }
    }
}

#[cfg(target_arch = "x86_64")]
pub(super) struct NarrowWindows;

#[cfg(target_arch = "x86_64")]
impl Pick for NarrowWindows {
    #[inline(always)]
    unsafe fn pick<T: Scalar>(base: *const T, shifts: *const [i32; LANES]) -> [T; LANES] {
        // SAFETY: the caller's promise.
        unsafe { permute_narrow(base, &*shifts) }
    }
}

/// `window[shifts[lane]]` for each lane, by one permutation for each register of the result.
///
/// # Safety
/// `window` must point at [`LANES`] readable values.
#[cfg(target_arch = "x86_64")]
#[target_feature(enable = "avx512f")]
#[inline]
unsafe fn permute_narrow<T: Scalar>(window: *const T, shifts: &[i32; LANES]) -> [T; LANES] {
    use std::arch::x86_64 as x86;
    // SAFETY: the caller's promise, and a `Scalar` is `f32` or `f64`.
    unsafe {
        if size_of::<T>() == 4 {
            let shifts = x86::_mm512_loadu_epi32(shifts.as_ptr());
            let window = x86::_mm512_loadu_ps(window.cast());
            return std::mem::transmute_copy(&x86::_mm512_permutexvar_ps(shifts, window));
        }
        let low = x86::_mm512_loadu_pd(window.cast());
        let high = x86::_mm512_loadu_pd(window.add(8).cast());
        let half = |first: usize| {
            let shifts = x86::_mm256_loadu_si256(shifts[first..].as_ptr().cast());
            x86::_mm512_permutex2var_pd(low, x86::_mm512_cvtepi32_epi64(shifts), high)
        };
        std::mem::transmute_copy(&[half(0), half(8)])
    }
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
