//! Storage in which equal lanes are kept once.
//!
//! Even where no rows are equal, the diagonal of `D⁻¹ A` is all ones. Keeping it once takes a tenth
//! off a multigrid cycle in 2D.

use super::Scalar;
use super::slice_layout::{LANES, Lanes};

/// A table of 2¹⁰ recent lanes takes 4 KiB, and so stays in the first-level cache.
const HASH_BITS: u32 = 10;

/// The powers of an odd constant, one for each lane.
const MULTIPLIERS: [u32; LANES] = {
    let mut powers = [0x9e37_79b9_u32; LANES];
    let mut lane = 1;
    while lane < LANES {
        powers[lane] = powers[lane - 1].wrapping_mul(powers[0]);
        lane += 1;
    }
    powers
};

/// Stores lanes, and finds recent equal ones again by their hash.
pub(super) struct Pool<T> {
    stored: Vec<Lanes<T>>,
    recent: [u32; 1 << HASH_BITS],
}

impl<T: Scalar> Pool<T> {
    pub(super) fn new() -> Self {
        Self {
            stored: Vec::new(),
            recent: [0; _],
        }
    }

    #[inline(always)]
    pub(super) fn index_of(&mut self, lanes: &[T; LANES]) -> u32 {
        let bits = T::bits;
        let mut hash = 0_u32;
        for (&value, &multiplier) in lanes.iter().zip(&MULTIPLIERS) {
            let folded = (bits(value) ^ (bits(value) >> 32)) as u32;
            hash = hash.wrapping_add((folded ^ (folded >> 15)).wrapping_mul(multiplier));
        }
        let recent = &mut self.recent[(hash >> (32 - HASH_BITS)) as usize];
        let differs = |stored: &Lanes<T>| {
            (0..LANES).fold(0, |any, k| any | (bits(stored.0[k]) ^ bits(lanes[k]))) != 0
        };
        if self.stored.get(*recent as usize).is_none_or(differs) {
            *recent = u32::try_from(self.stored.len()).expect("a part has under 2³² slots");
            self.stored.push(Lanes(*lanes));
        }
        *recent
    }

    /// Hands over what is stored, and starts afresh.
    pub(super) fn take(&mut self) -> Vec<Lanes<T>> {
        let stored = self.stored.clone();
        self.stored.clear();
        self.recent.fill(0);
        stored
    }
}
