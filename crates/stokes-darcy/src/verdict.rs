//! Turns measurements into the decision to stop, and into advice.

use crate::{Method, Outcome, SolverOptions, Status, StopRule};

/// Each field's relative error may be this many tolerances.
pub(crate) const ERROR_ALLOWANCE: f64 = 100.0;

/// A whole restart cycle that leaves more than this share of the residual has stalled.
const STALLED: f64 = 0.99;

/// How good an iterate is.
#[derive(Debug, Clone, Copy)]
pub(crate) struct State {
    /// The relative residual of the iterate rounded to `f64`.
    pub rounded: f64,
    /// The relative residual before rounding, without the part that no correction can remove.
    pub refined: f64,
    pub error: Option<f64>,
}

impl State {
    pub(crate) fn meets(&self, options: &SolverOptions) -> bool {
        match options.stop {
            StopRule::Fields => {
                self.refined <= options.tolerance
                    && self
                        .error
                        .is_some_and(|e| e <= ERROR_ALLOWANCE * options.tolerance)
            }
            StopRule::Residual | StopRule::ScaledResidual => self.rounded <= options.tolerance,
        }
    }

    /// Whether what still fails the rule is the rounding of the iterate to `f64`.
    pub(crate) fn is_beyond_precision(&self, options: &SolverOptions) -> bool {
        match options.stop {
            StopRule::Fields => self.error.is_some_and(|error| error <= f64::EPSILON),
            StopRule::Residual | StopRule::ScaledResidual => self.refined <= 0.01 * self.rounded,
        }
    }
}

/// How a restart cycle ended.
pub(crate) struct Cycle {
    pub status: krylov::Status,
    /// The user's callback ended it.
    pub stopped: bool,
    /// It used up the iterations.
    pub was_last: bool,
}

/// Why a solve ended.
#[derive(Debug, Clone, Copy)]
pub(crate) enum Ending {
    Met,
    RoundOff,
    Limit,
    Stalled,
    Stopped,
    Unbalanced,
    Breakdown(krylov::Status),
}

/// The reason to give up, if any, after a cycle that left this `share` of the true residual.
pub(crate) fn after_cycle(cycle: Cycle, share: f64) -> Option<Ending> {
    use krylov::Status::{
        Converged, IterationLimit, LimitedByRoundOff, Singular, Stagnated, Stopped,
    };
    match cycle.status {
        _ if cycle.stopped => Some(Ending::Stopped),
        IterationLimit if cycle.was_last => Some(Ending::Limit),
        IterationLimit | Stagnated => (share > STALLED).then_some(Ending::Stalled),
        // GMRES believed that it had at least halved the residual.
        Converged | Stopped | LimitedByRoundOff => (share > 0.9).then_some(Ending::RoundOff),
        Singular if share <= 0.9 => None,
        status => Some(Ending::Breakdown(status)),
    }
}

pub(crate) fn outcome(
    ending: Ending,
    state: &State,
    history: Vec<f64>,
    options: &SolverOptions,
) -> Outcome {
    let other_method = match options.method {
        Method::Robin => "use the direct method if the problem is small",
        _ => "use the Robin preconditioner",
    };
    let (status, advice) = match ending {
        Ending::Met => (Status::Converged, None),
        Ending::RoundOff => {
            let advice = "Double precision cannot meet this tolerance here. Loosen it, or remove any large \
                          constant from the pressures and any extreme contrast from the permeability.";
            (Status::LimitedByRoundOff, Some(advice.to_owned()))
        }
        Ending::Limit => failed(format!("The iteration limit was reached. Raise it, or {other_method}.")),
        Ending::Stalled => failed(format!("A whole restart cycle made no progress. Lengthen the restart, or {other_method}.")),
        Ending::Stopped => failed("The callback stopped the solve. Continue from this solution.".to_owned()),
        Ending::Unbalanced => failed(
            "The flow into a closed region does not balance, so there is no solution. Correct the right-hand side."
                .to_owned(),
        ),
        Ending::Breakdown(cause) => {
            failed(format!("GMRES broke down: {cause}. Check for extreme coefficients, or {other_method}."))
        }
    };
    Outcome {
        status,
        residual: state.rounded,
        at_round_off: status == Status::Converged && state.rounded > options.tolerance,
        error_estimate: state.error,
        history,
        advice,
    }
}

fn failed(advice: String) -> (Status, Option<String>) {
    (Status::NotConverged, Some(advice))
}
