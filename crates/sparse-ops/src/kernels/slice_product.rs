//! The innermost loops of the sliced product.
//!
//! Bounds checks here, and the gathers that the compiler finds unaided, double the time of a
//! multigrid cycle.
#![allow(unsafe_code)]

use super::Scalar;
use super::sliced::{BLOCK_SLICES, LANES, Part, Run, Shape, Slot};

/// Slices of a run that are summed side by side.
const ABREAST: usize = 4;

/// Whether this processor multiplies [`Shape::Windows`] faster than it gathers.
pub(super) fn has_fast_windows() -> bool {
    #[cfg(target_arch = "x86_64")]
    return is_x86_feature_detected!("avx512f");
    #[cfg(not(target_arch = "x86_64"))]
    false
}

/// Sets the product with `x` of each slice in `runs`.
///
/// # Safety
/// `runs` must belong to `part`, and `x` must have one element for each column of its matrix.
#[inline(always)]
pub(super) unsafe fn multiply_runs<T: Scalar>(
    part: &Part<T>,
    runs: &[Run],
    x: &[T],
    products: &mut [[T; LANES]; BLOCK_SLICES],
) {
    for run in runs {
        // SAFETY: the caller's promise.
        unsafe {
            match run.shape {
                Shape::Bands => multiply_run::<T, Bands>(part, run, x, products),
                #[cfg(target_arch = "x86_64")]
                Shape::Windows => multiply_run::<T, Windows>(part, run, x, products),
                _ => multiply_run::<T, Gathers>(part, run, x, products),
            }
        }
    }
}

/// # Safety
/// As [`multiply_runs`], and `P` must suit the run's shape.
#[inline(always)]
unsafe fn multiply_run<T: Scalar, P: Pick>(
    part: &Part<T>,
    run: &Run,
    x: &[T],
    products: &mut [[T; LANES]; BLOCK_SLICES],
) {
    let count = usize::from(run.count);
    // SAFETY: the caller's promise, and each call stays within the run's count.
    unsafe {
        if count < ABREAST {
            for first in 0..count {
                multiply_abreast::<T, P, 1>(part, run, first, x, products);
            }
        } else {
            // The last group overlaps the one before, which is faster than a group of another size.
            for group in 0..count.div_ceil(ABREAST) {
                let first = (group * ABREAST).min(count - ABREAST);
                multiply_abreast::<T, P, ABREAST>(part, run, first, x, products);
            }
        }
    }
}

/// # Safety
/// As [`multiply_run`], and the run must have `N` slices from `first` on.
#[inline(always)]
unsafe fn multiply_abreast<T: Scalar, P: Pick, const N: usize>(
    part: &Part<T>,
    run: &Run,
    first: usize,
    x: &[T],
    products: &mut [[T; LANES]; BLOCK_SLICES],
) {
    let step = run.shift_step as usize;
    let x = x.as_ptr().wrapping_add(run.shift as usize + first * step);
    let mut sums = [[T::default(); LANES]; N];
    for &Slot {
        base,
        values,
        shifts,
    } in &part.slots[run.first_slot as usize..][..run.slots as usize]
    {
        let shifts = part.shifts.as_ptr().wrapping_add(shifts as usize).cast();
        // SAFETY: by the invariant of `Part`, the slot's indices lie within its values, its shifts
        // and `x`, and only a processor with AVX-512 has windows.
        unsafe {
            let values = part.values.get_unchecked(values as usize).0;
            for (k, sums) in sums.iter_mut().enumerate() {
                let picked = P::pick(x.add(base as usize + k * step), shifts);
                for lane in 0..LANES {
                    sums[lane] = sums[lane] + values[lane] * picked[lane];
                }
            }
        }
    }
    for (k, sums) in sums.into_iter().enumerate() {
        let slice = usize::from(run.first_slice) + (first + k) * usize::from(run.slice_step);
        products[slice % BLOCK_SLICES] = sums;
    }
}

/// How a slot of one [`Shape`] reads its elements of `x`.
trait Pick {
    /// # Safety
    /// `base` and `shifts` must point at those of a slot of this shape.
    unsafe fn pick<T: Scalar>(base: *const T, shifts: *const [i32; LANES]) -> [T; LANES];
}

struct Bands;

impl Pick for Bands {
    #[inline(always)]
    unsafe fn pick<T: Scalar>(base: *const T, _: *const [i32; LANES]) -> [T; LANES] {
        // SAFETY: the caller's promise.
        unsafe { base.cast::<[T; LANES]>().read() }
    }
}

struct Gathers;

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
struct Windows;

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
