//! The innermost loops of the sliced product.
//!
//! Bounds checks here double the time of a multigrid cycle.
#![allow(unsafe_code)]

use multiversion::multiversion;

use super::Scalar;
use super::pick::{self, Pick};
use super::slice_layout::{BLOCK_SLICES, LANES, Part, Run, Shape, Slot};

/// A run of fewer slices does not repay loading its slots into registers.
const SHORTEST_HELD_RUN: u8 = 3;
/// The slots that fit in registers together.
const HELD_SLOTS: usize = 5;

type Products<T> = [[T; LANES]; BLOCK_SLICES];

/// Sets the product with `x` of each slice in `runs`.
///
/// # Safety
/// `runs` must belong to `part`, and `x` must have one element for each column of its matrix.
#[multiversion(targets = "simd")]
pub(super) unsafe fn multiply_runs<T: Scalar>(
    part: &Part<T>,
    runs: &[Run],
    x: &[T],
    products: &mut Products<T>,
) {
    for run in runs {
        let operands = Operands {
            part,
            run,
            x: x.as_ptr().wrapping_add(run.shift as usize),
        };
        // SAFETY: the caller's promise. Only a processor with AVX-512 has windows.
        unsafe {
            match run.shape {
                Shape::Bands => operands.multiply::<pick::Bands>(products),
                #[cfg(target_arch = "x86_64")]
                Shape::Windows => operands.multiply::<pick::Windows<true>>(products),
                #[cfg(target_arch = "x86_64")]
                Shape::NarrowWindows => operands.multiply::<pick::Windows<false>>(products),
                _ => operands.slice_by_slice::<pick::Gathers>(products),
            }
        }
    }
}

/// A run of `part`, and a whole `x` moved by the run's shift.
///
/// # Safety
/// Each method needs a `P` that suits the run's shape. By the invariant of [`Part`], every slot's
/// indices then lie within its values, its shifts and `x`.
struct Operands<'a, T> {
    part: &'a Part<T>,
    run: &'a Run,
    x: *const T,
}

impl<T: Scalar> Operands<'_, T> {
    #[inline(always)]
    unsafe fn multiply<P: Pick>(&self, products: &mut Products<T>) {
        // SAFETY: the caller's promise.
        unsafe {
            if self.run.count < SHORTEST_HELD_RUN || self.run.slots == 0 {
                return self.slice_by_slice::<P>(products);
            }
            for (index, slots) in self.slots().chunks(HELD_SLOTS).enumerate() {
                let adds = index > 0;
                match *slots {
                    [a] => self.hold::<P, 1>([a], adds, products),
                    [a, b] => self.hold::<P, 2>([a, b], adds, products),
                    [a, b, c] => self.hold::<P, 3>([a, b, c], adds, products),
                    [a, b, c, d] => self.hold::<P, 4>([a, b, c, d], adds, products),
                    [a, b, c, d, e] => self.hold::<P, 5>([a, b, c, d, e], adds, products),
                    _ => unreachable!("a chunk has 1 to {HELD_SLOTS} slots"),
                }
            }
        }
    }

    #[inline(always)]
    unsafe fn slice_by_slice<P: Pick>(&self, products: &mut Products<T>) {
        let (mut x, mut slice) = (self.x, usize::from(self.run.first_slice));
        for _ in 0..self.run.count {
            let mut sums = [T::default(); LANES];
            for slot in self.slots() {
                // SAFETY: the caller's promise.
                unsafe {
                    let picked = P::pick(x.add(slot.base as usize), P::shifts(self.part, slot));
                    add_products(&mut sums, self.values(slot), &picked);
                }
            }
            products[slice % BLOCK_SLICES] = sums;
            x = x.wrapping_add(self.run.shift_step as usize);
            slice += usize::from(self.run.slice_step);
        }
    }

    /// Takes `slots` through the whole run in registers, and sets or `adds` to the products.
    #[inline(always)]
    unsafe fn hold<P: Pick, const N: usize>(
        &self,
        slots: [Slot; N],
        adds: bool,
        products: &mut Products<T>,
    ) {
        let (mut values, mut shifts) = ([[T::default(); LANES]; N], [P::Shifts::default(); N]);
        let mut bases = [self.x; N];
        for (k, slot) in slots.iter().enumerate() {
            // SAFETY: the caller's promise.
            unsafe {
                (values[k], bases[k]) = (*self.values(slot), self.x.add(slot.base as usize));
                shifts[k] = *P::shifts(self.part, slot);
            }
        }
        let run = *self.run;
        let (mut shift, mut slice) = (0, usize::from(run.first_slice));
        for _ in 0..run.count {
            let product = &mut products[slice % BLOCK_SLICES];
            let mut sums = if adds {
                *product
            } else {
                [T::default(); LANES]
            };
            for k in 0..N {
                // SAFETY: the caller's promise.
                let picked = unsafe { P::pick(bases[k].add(shift), &shifts[k]) };
                add_products(&mut sums, &values[k], &picked);
            }
            *product = sums;
            shift += run.shift_step as usize;
            slice += usize::from(run.slice_step);
        }
    }

    #[inline(always)]
    fn slots(&self) -> &[Slot] {
        &self.part.slots[self.run.first_slot as usize..][..self.run.slots as usize]
    }

    #[inline(always)]
    unsafe fn values(&self, slot: &Slot) -> &[T; LANES] {
        // SAFETY: the invariant of `Part`.
        unsafe { &self.part.values.get_unchecked(slot.values as usize).0 }
    }
}

#[inline(always)]
fn add_products<T: Scalar>(sums: &mut [T; LANES], values: &[T; LANES], x: &[T; LANES]) {
    for lane in 0..LANES {
        sums[lane] = sums[lane] + values[lane] * x[lane];
    }
}
