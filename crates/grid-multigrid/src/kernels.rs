//! The innermost loop of a cycle, in either precision and for each instruction set.
//!
//! All of them do the same arithmetic in the same order, so their results have the same bits.

use std::fmt::Debug;
use std::ops::{Add, Div, Mul, Sub};

use multiversion::multiversion;
use multiversion::target::target_cfg_f;

use crate::slots::{LANES, Part, Shape, Slot, WINDOW};
use crate::weight::Weight;

/// `f32` or `f64`.
pub(crate) trait Real:
    Copy
    + Default
    + Debug
    + Send
    + Sync
    + From<f32>
    + Into<f64>
    + Add<Output = Self>
    + Sub<Output = Self>
    + Mul<Output = Self>
    + Div<Output = Self>
    + PartialOrd
{
    fn round_from(value: f64) -> Self;

    /// `window[shifts[lane]]` for each lane. Leaving this to the compiler makes a cycle three
    /// times slower.
    ///
    /// # Safety
    /// The processor must have AVX-512.
    #[cfg(target_arch = "x86_64")]
    #[allow(unsafe_code)]
    unsafe fn permute(window: &[Self; WINDOW], shifts: &[u8; LANES]) -> [Self; LANES];

    /// The same on narrower registers, if they beat loading each lane alone. In single precision that
    /// saves about a seventh of a cycle.
    ///
    /// # Safety
    /// The processor must have AVX2.
    #[cfg(target_arch = "x86_64")]
    #[inline(always)]
    #[allow(unsafe_code)]
    unsafe fn permute_avx2(window: &[Self; WINDOW], shifts: &[u8; LANES]) -> [Self; LANES] {
        load_each(window, shifts)
    }
}

#[inline(always)]
fn load_each<T: Real>(window: &[T; WINDOW], shifts: &[u8; LANES]) -> [T; LANES] {
    lanes(|lane| window[usize::from(shifts[lane]) % WINDOW])
}

#[allow(unsafe_code)]
impl Real for f32 {
    #[inline(always)]
    fn round_from(value: f64) -> Self {
        value as f32
    }

    #[cfg(target_arch = "x86_64")]
    #[inline(always)]
    unsafe fn permute(window: &[f32; WINDOW], shifts: &[u8; LANES]) -> [f32; LANES] {
        use std::arch::x86_64::{self as x86, __m128i, __m512};
        use std::mem::transmute;
        // SAFETY: the caller's promise. Vector registers and arrays of numbers take any bits.
        unsafe {
            let [low, high] = transmute::<[f32; WINDOW], [__m512; 2]>(*window);
            let shifts = x86::_mm512_cvtepu8_epi32(transmute::<[u8; LANES], __m128i>(*shifts));
            transmute::<__m512, [f32; LANES]>(x86::_mm512_permutex2var_ps(low, shifts, high))
        }
    }

    /// The window fills four registers. Bits 3 and 4 of a shift choose between their permutations.
    #[cfg(target_arch = "x86_64")]
    #[inline(always)]
    unsafe fn permute_avx2(window: &[f32; WINDOW], shifts: &[u8; LANES]) -> [f32; LANES] {
        use std::arch::x86_64::{self as x86, __m256, _mm256_permutevar8x32_ps as permute};
        use std::mem::transmute;
        // SAFETY: the caller's promise. Vector registers and arrays of numbers take any bits.
        unsafe {
            let [a, b, c, d] = transmute::<[f32; WINDOW], [__m256; 4]>(*window);
            let mut picked = [a; 2];
            for (picked, half) in picked.iter_mut().zip(shifts.as_chunks().0) {
                let half = x86::_mm_cvtsi64_si128(i64::from_le_bytes(*half));
                let places = x86::_mm256_cvtepu8_epi32(half);
                let is_odd = x86::_mm256_castsi256_ps(x86::_mm256_slli_epi32::<28>(places));
                let is_high = x86::_mm256_castsi256_ps(x86::_mm256_slli_epi32::<27>(places));
                let low = x86::_mm256_blendv_ps(permute(a, places), permute(b, places), is_odd);
                let high = x86::_mm256_blendv_ps(permute(c, places), permute(d, places), is_odd);
                *picked = x86::_mm256_blendv_ps(low, high, is_high);
            }
            transmute::<[__m256; 2], [f32; LANES]>(picked)
        }
    }
}

#[allow(unsafe_code)]
impl Real for f64 {
    #[inline(always)]
    fn round_from(value: f64) -> Self {
        value
    }

    /// The window fills four registers, so each lane chooses between two permutations.
    #[cfg(target_arch = "x86_64")]
    #[inline(always)]
    unsafe fn permute(window: &[f64; WINDOW], shifts: &[u8; LANES]) -> [f64; LANES] {
        use std::arch::x86_64::{self as x86, __m512d};
        use std::mem::transmute;
        // SAFETY: the caller's promise. Vector registers and arrays of numbers take any bits.
        unsafe {
            let [a, b, c, d] = transmute::<[f64; WINDOW], [__m512d; 4]>(*window);
            let mut picked = [a; 2];
            for (picked, half) in picked.iter_mut().zip(shifts.as_chunks().0) {
                let half = x86::_mm_cvtsi64_si128(i64::from_le_bytes(*half));
                let places = x86::_mm512_cvtepu8_epi64(half);
                *picked = x86::_mm512_mask_blend_pd(
                    x86::_mm512_test_epi64_mask(places, x86::_mm512_set1_epi64(16)),
                    x86::_mm512_permutex2var_pd(a, places, b),
                    x86::_mm512_permutex2var_pd(c, places, d),
                );
            }
            transmute::<[__m512d; 2], [f64; LANES]>(picked)
        }
    }
}

/// The sums over the links of each row of a slice.
#[derive(Debug, Clone, Copy, Default)]
pub(crate) struct Sums<T> {
    /// `Σⱼ wᵢⱼ (xⱼ − centreᵢ)`.
    pub inflow: [T; LANES],
    /// `Σⱼ wᵢⱼ`.
    pub conductance: [T; LANES],
}

impl<T: Real> Sums<T> {
    #[inline(always)]
    fn plus(self, weights: &[Weight; LANES], others: [T; LANES], own: [T; LANES]) -> Self {
        let weights = lanes(|k| T::from(weights[k].get()));
        Self {
            inflow: lanes(|k| self.inflow[k] + weights[k] * (others[k] - own[k])),
            conductance: lanes(|k| self.conductance[k] + weights[k]),
        }
    }
}

/// Passes the sums of each slice of `part` to `finish`. Both closures get the slice's index in the
/// part, and its piece of `output`.
#[multiversion(targets("x86_64+avx512f+avx512vl+avx512dq+avx512bw", "x86_64+avx2"))]
pub(crate) fn sum_links<T: Real>(
    part: &Part,
    x: &[T],
    output: &mut [T],
    centre: impl Fn(usize, &[T; LANES]) -> [T; LANES],
    finish: impl Fn(usize, Sums<T>, &mut [T; LANES]),
) {
    let pick = |window: &[T; WINDOW], shifts: &[u8; LANES]| -> [T; LANES] {
        #[cfg(target_arch = "x86_64")]
        if target_cfg_f!(target_feature = "avx512f") {
            // SAFETY: this version of the function runs only on processors that have AVX-512.
            #[allow(unsafe_code)]
            return unsafe { T::permute(window, shifts) };
        }
        #[cfg(target_arch = "x86_64")]
        if target_cfg_f!(all(
            target_feature = "avx2",
            not(target_feature = "avx512f")
        )) {
            // SAFETY: this version of the function runs only on processors that have AVX2.
            #[allow(unsafe_code)]
            return unsafe { T::permute_avx2(window, shifts) };
        }
        load_each(window, shifts)
    };
    let (mut start, shifts) = (0, &part.shifts[..]);
    let slices = part.slices.iter().zip(output.as_chunks_mut::<LANES>().0);
    for (index, (slice, output)) in slices.enumerate() {
        let slots = &part.slots[start..slice.end as usize];
        start = slice.end as usize;
        let (own, mut sums) = (centre(index, output), Sums::default());
        match slice.shape {
            Shape::Bands => {
                for slot in slots {
                    prefetch_after(slot);
                    sums = sums.plus(&slot.weights, *window(x, slot), own);
                }
            }
            Shape::Windows => {
                for slot in slots {
                    prefetch_after(slot);
                    let picked = pick(window(x, slot), &shifts[slot.pattern as usize]);
                    sums = sums.plus(&slot.weights, picked, own);
                }
            }
            Shape::Scattered => {
                for slot in slots {
                    let columns = &part.columns[slot.pattern as usize];
                    sums = sums.plus(&slot.weights, lanes(|k| x[columns[k] as usize]), own);
                }
            }
        }
        finish(index, sums, output);
    }
}

#[inline(always)]
fn window<'a, T, const N: usize>(x: &'a [T], slot: &Slot) -> &'a [T; N] {
    let window = &x[slot.base as usize..slot.base as usize + N];
    window.try_into().expect("it has this length")
}

/// Starts to load the slots of a few slices ahead. The processor's own prefetch stops at each page.
#[inline(always)]
fn prefetch_after<T>(_slot: &T) {
    #[cfg(target_arch = "x86_64")]
    #[allow(unsafe_code)]
    // SAFETY: a prefetch may name any address.
    unsafe {
        use std::arch::x86_64::{_MM_HINT_T0, _mm_prefetch};
        _mm_prefetch::<_MM_HINT_T0>(std::ptr::from_ref(_slot).wrapping_add(48).cast());
    }
}

/// `std::array::from_fn`, which the compiler does not always inline.
#[inline(always)]
pub(crate) fn lanes<T: Real>(value: impl Fn(usize) -> T) -> [T; LANES] {
    let mut lanes = [T::default(); LANES];
    for (lane, slot) in lanes.iter_mut().enumerate() {
        *slot = value(lane);
    }
    lanes
}
