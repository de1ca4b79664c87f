//! When a cycle restarts, and when a solve has stalled.
//!
//! A share is a residual norm over the one that its cycle began with.

use crate::Status;
use crate::monitor::End;

/// The memory that a basis may take without a second thought, in bytes.
pub(crate) const BASIS_BYTES: usize = 64 << 20;

/// The first few steps of a cycle often gain little, so a shorter cycle than this loses much.
pub(crate) const SHORTEST_CYCLE: usize = 6;

/// If each step leaves on average at most this share, a restart costs hardly an iteration.
const FAST_RATE: f64 = 0.55;

/// Once the vectors of a cycle outgrow a cache of this many bytes, orthogonalising against them costs
/// more than the iterations that a longer cycle saves.
const CACHE_BYTES: usize = 32 << 20;

/// A cycle that ended on its own estimate is worth another if it truly left less than this share.
pub(crate) const WORTHWHILE: f64 = 0.9;

/// A full cycle that leaves more than this share would only be repeated.
const STAGNANT: f64 = 1.0 - 1e-10;

/// Full cycles that leave more than this share need over 200 restarts for each digit.
const HOPELESS: f64 = 0.99;

/// Double precision cannot be trusted to reach a smaller share in one cycle.
const DEEPEST_CYCLE: f64 = 1e-13;

/// Round-off that holds the relative residual above this takes a condition number above 1e12.
const SINGULAR_FLOOR: f64 = 1e-4;

/// Whether a cycle that has left this `share` after these `steps` does better to restart now.
pub(crate) fn pays_early(bytes_per_step: usize, steps: usize, share: f64) -> bool {
    let is_large = bytes_per_step.saturating_mul(steps) > CACHE_BYTES;
    is_large && steps >= SHORTEST_CYCLE && share <= FAST_RATE.powf(steps as f64)
}

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Policy {
    /// For `solve`, which knows nothing of the system and goes on while anything is gained.
    Plain,
    /// For `refine`, whose residuals may be more exact than `f64`, and which gives up sooner.
    Refinement,
}

impl Policy {
    /// The share for the next cycle to reach, when the solve as a whole must reach `needed`.
    pub(crate) fn aim(self, needed: f64, last_end: End) -> f64 {
        match self {
            // The last cycle's estimate met the target and its true residual did not, so aim lower.
            Self::Plain if last_end == End::Finished => needed.min(0.5),
            Self::Plain => needed,
            // A reduction that is too deep for one cycle is split evenly among several.
            Self::Refinement => {
                let needed = needed.clamp(f64::MIN_POSITIVE, 0.5);
                needed.powf((needed.ln() / DEEPEST_CYCLE.ln()).ceil().recip())
            }
        }
    }

    /// The reason to give up, if any, after a cycle with this `aim`. It `promised` one share by its
    /// own estimate, and `achieved` another in truth, which leaves the `relative` residual.
    pub(crate) fn stall(
        self,
        end: End,
        [aim, promised, achieved]: [f64; 3],
        relative: f64,
    ) -> Option<Status> {
        let (is_full, is_plain) = (end == End::Full, self == Self::Plain);
        let enough = match self {
            _ if !is_full => WORTHWHILE,
            Self::Plain => STAGNANT,
            Self::Refinement => HOPELESS,
        };
        // A cycle that was asked for less than a halving is not to blame if it gains little.
        if achieved < enough || (!is_full && aim > 0.5 && promised <= aim) {
            return None;
        }
        // Round-off explains a gain that was promised but not achieved, unless the residual is
        // still large. A refinement can judge that, and the round-off in a full cycle, for itself.
        let may_be_round_off = if is_plain {
            relative <= SINGULAR_FLOOR
        } else {
            !is_full
        };
        Some(if promised < enough && may_be_round_off {
            Status::LimitedByRoundOff
        } else if is_full && (promised > WORTHWHILE || !is_plain) {
            Status::Stagnated
        } else {
            Status::Singular
        })
    }
}
