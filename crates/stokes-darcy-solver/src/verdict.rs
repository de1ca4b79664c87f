//! Turns measurements into the decision to stop, and into advice.

use crate::advice::advice;
use crate::options::DEFAULT_TOLERANCE;
use crate::{Cause, Outcome, SolverOptions, StopRule};

/// Each field's relative error may be this many tolerances.
pub(crate) const ERROR_ALLOWANCE: f64 = 100.0;

/// A whole restart cycle that leaves more than this share of the residual has stalled.
const STALLED: f64 = 0.99;

/// Up to this ratio of permeabilities, twice the working precision resolves the pressure differences
/// in the most permeable cells with digits to spare.
const GREATEST_CONTRAST: f64 = 1e12;

/// The estimated relative error of the worst field.
#[derive(Debug, Clone, Copy, Default)]
pub(crate) struct Estimate {
    /// What more iterations can remove.
    pub iteration: f64,
    /// What comes of rounding the iterate to `f64`.
    pub rounding: f64,
}

impl Estimate {
    fn total(self) -> f64 {
        (self.iteration + self.rounding).min(1.0)
    }
}

/// How good an iterate is.
#[derive(Debug, Clone, Copy)]
pub(crate) struct State {
    /// The relative residual of the iterate rounded to `f64`.
    pub rounded: f64,
    /// The relative residual before rounding, without the part that no correction can remove.
    pub refined: f64,
    /// The relative size of that part, which is the net flow into closed regions.
    pub unbalanced: f64,
    /// The norm that `refined` is the relative size of.
    pub norm: f64,
    pub error: Option<Estimate>,
}

impl State {
    pub(crate) fn meets(&self, options: &SolverOptions) -> bool {
        match options.stop {
            StopRule::Fields => {
                self.refined <= options.tolerance
                    && self
                        .error
                        .is_some_and(|error| error.total() <= ERROR_ALLOWANCE * options.tolerance)
            }
            StopRule::Residual | StopRule::ScaledResidual => self.rounded <= options.tolerance,
        }
    }

    /// The share of an earlier state's distance from the solution that is left. The residual hardly
    /// sees a very permeable region, so progress in the error counts too.
    pub(crate) fn share_of(&self, earlier: &Self) -> f64 {
        let share = self.refined / earlier.refined;
        match self.error.zip(earlier.error) {
            Some((now, then)) if now.iteration < 0.1 * then.iteration => share.min(0.1),
            _ => share,
        }
    }

    /// Whether iterating further would change nothing that `f64` can hold.
    pub(crate) fn is_beyond_precision(&self) -> bool {
        self.refined <= 0.01 * self.rounded
            && self
                .error
                .is_some_and(|error| error.iteration <= 0.01 * error.rounding)
    }
}

/// The condition number for which Chebyshev's bound gives the mean rate of this residual history.
pub(crate) fn apparent_condition(history: &[f64]) -> f64 {
    let [first, .., last] = history else {
        return 1.0;
    };
    let rate = (last / first)
        .powf(1.0 / (history.len() - 1) as f64)
        .min(0.99);
    ((1.0 + rate) / (1.0 - rate)).powi(2)
}

/// The reason to give up, if any, after a cycle that left this `share` of the true residual.
pub(crate) fn after_cycle(status: krylov::Status, share: f64) -> Option<Cause> {
    use krylov::Status::{IterationLimit, LimitedByRoundOff, Singular, Stopped};
    match status {
        IterationLimit => (share > STALLED).then_some(Cause::Stagnated),
        // GMRES believed that it had gained more.
        Stopped | LimitedByRoundOff => (share > 0.9).then_some(Cause::RoundOff),
        Singular if share <= 0.9 => None,
        _ => Some(Cause::Breakdown),
    }
}

/// `contrast` gives that of the permeability, which is only asked for after a failure.
pub(crate) fn outcome(
    cause: Option<Cause>,
    state: &State,
    history: Vec<f64>,
    options: &SolverOptions,
    contrast: impl FnOnce() -> f64,
) -> Outcome {
    let error_estimate = state.error.map(Estimate::total);
    let contrast = cause.map(|_| contrast()).filter(|&c| c > GREATEST_CONTRAST);
    // An error that even the default tolerance refuses is more than a matter of the last digits.
    let is_wrong = error_estimate.is_none_or(|error| error > ERROR_ALLOWANCE * DEFAULT_TOLERANCE);
    let cause = cause.map(|cause| match cause {
        Cause::RoundOff | Cause::Stagnated | Cause::Breakdown if contrast.is_some() && is_wrong => {
            Cause::Contrast
        }
        other => other,
    });
    Outcome {
        cause,
        residual: state.rounded,
        at_round_off: cause.is_none() && state.rounded > options.tolerance,
        error_estimate,
        advice: cause.map(|cause| advice(cause, options, contrast)),
        history,
    }
}
