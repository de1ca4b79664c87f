//! The stopping rule: whether an iterate is good enough, and if the solve fails, why.

use std::ops::ControlFlow::{self, Break, Continue};

use krylov::Status;

use crate::advice::advice;
use crate::equations::Residual;
use crate::field_sizes::Estimate;
use crate::options::DEFAULT_TOLERANCE;
use crate::{Cause, Outcome, SolverOptions, StopRule};

/// Each field's relative error may be this many tolerances.
pub(crate) const ERROR_ALLOWANCE: f64 = 100.0;

/// A further cycle aims this far below what the error estimate asks, since error and residual are
/// only roughly proportional, and each restart loses the Krylov space.
const MARGIN: f64 = 0.1;

/// The bound on round-off counts one rounding of each term of a row. The matrix, the solution, their
/// product and the sum are each rounded, so up to four times as much is still round-off.
const ROUNDINGS: f64 = 4.0;

/// Up to this ratio of permeabilities, twice the working precision resolves the pressure differences
/// in the most permeable cells with digits to spare.
const GREATEST_CONTRAST: f64 = 1e12;

/// How good an iterate is.
#[derive(Debug, Clone, Copy, Default)]
pub(crate) struct State {
    pub residual: Residual,
    pub error: Option<Estimate>,
    /// Once the solve has ended, why it failed.
    pub cause: Option<Cause>,
}

impl State {
    /// The status to end with, or else the share of the residual that may remain.
    pub(crate) fn next(&self, options: &SolverOptions) -> ControlFlow<Status, f64> {
        let (residual, tolerance) = (self.residual, options.tolerance);
        let is_accurate = |error: Estimate| error.total() <= ERROR_ALLOWANCE * tolerance;
        let holds = match options.stop {
            StopRule::Fields => {
                residual.removable <= tolerance && self.error.is_some_and(is_accurate)
            }
            StopRule::Residual | StopRule::ScaledResidual => residual.rounded <= tolerance,
        };
        if holds {
            Break(Status::Converged)
        } else if self.is_beyond_precision() {
            Break(Status::LimitedByRoundOff)
        } else {
            let for_error =
                |error: Estimate| MARGIN * ERROR_ALLOWANCE * tolerance / error.iteration;
            Continue((tolerance / residual.removable).min(self.error.map_or(1.0, for_error)))
        }
    }

    /// Whether the error has lost a digit. That is progress even if the residual stays, since the
    /// residual hardly sees a very permeable region.
    pub(crate) fn error_fell_since(&self, earlier: &Self) -> bool {
        let errors = self.error.zip(earlier.error);
        errors.is_some_and(|(now, then)| now.iteration < 0.1 * then.iteration)
    }

    /// Whether more iterations could remove at most a hundredth of what rounding to `f64` leaves.
    fn is_beyond_precision(&self) -> bool {
        let is_rounding = |error: Estimate| error.iteration <= 0.01 * error.rounding;
        let Residual {
            removable, rounded, ..
        } = self.residual;
        removable == 0.0 || (removable <= 0.01 * rounded && self.error.is_some_and(is_rounding))
    }

    /// The cause behind a `status`. `round_off` gives the relative residual that rounding can leave.
    pub(crate) fn diagnose(
        &self,
        status: Status,
        options: &SolverOptions,
        round_off: impl Fn() -> f64,
    ) -> Option<Cause> {
        let Residual {
            unbalanced,
            rounded,
            ..
        } = self.residual;
        Some(match status {
            _ if unbalanced > options.tolerance && unbalanced > ROUNDINGS * round_off() => {
                Cause::Unbalanced
            }
            Status::Converged => return None,
            Status::Stopped => Cause::Stopped,
            _ if status == Status::LimitedByRoundOff || self.is_beyond_precision() => {
                Cause::RoundOff
            }
            Status::IterationLimit => Cause::IterationLimit,
            _ if options.stop != StopRule::Fields && rounded <= ROUNDINGS * round_off() => {
                Cause::RoundOff
            }
            Status::Stagnated => Cause::Stagnated,
            _ => Cause::Breakdown,
        })
    }

    /// `contrast` gives that of the permeability, which is only asked for after a failure.
    pub(crate) fn outcome(
        &self,
        history: &[f64],
        options: &SolverOptions,
        contrast: impl FnOnce() -> f64,
    ) -> Outcome {
        let error_estimate = self.error.map(Estimate::total);
        let contrast = self
            .cause
            .map(|_| contrast())
            .filter(|&c| c > GREATEST_CONTRAST);
        // An error that even the default tolerance refuses is more than a matter of the last digits.
        let is_wrong =
            error_estimate.is_none_or(|error| error > ERROR_ALLOWANCE * DEFAULT_TOLERANCE);
        let blames_contrast = contrast.is_some() && is_wrong;
        let cause = self.cause.map(|cause| match cause {
            Cause::RoundOff | Cause::Stagnated | Cause::Breakdown if blames_contrast => {
                Cause::Contrast
            }
            other => other,
        });
        Outcome {
            cause,
            residual: self.residual.rounded,
            at_round_off: cause.is_none() && self.residual.rounded > options.tolerance,
            error_estimate,
            advice: cause.map(|cause| advice(cause, options, contrast)),
            history: history.to_vec(),
            nonlinear: None,
        }
    }
}

/// The condition number `κ` at which Chebyshev's rate `(√κ − 1)/(√κ + 1)` is the mean rate of this
/// residual history. The rate is capped so that a history with no gain still gives a finite `κ`.
pub(crate) fn apparent_condition(history: &[f64]) -> f64 {
    let [first, .., last] = history else {
        return 1.0;
    };
    let rate = (last / first).powf(1.0 / (history.len() - 1) as f64);
    ((1.0 + rate.min(0.99)) / (1.0 - rate.min(0.99))).powi(2)
}
