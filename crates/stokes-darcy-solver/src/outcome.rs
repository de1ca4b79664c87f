//! How a solve went.

use std::fmt;

/// How a solve ended.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Status {
    /// The stopping rule holds for the true residual.
    Converged,
    /// The method works, but double precision cannot meet the tolerance on this problem.
    LimitedByRoundOff,
    /// Anything else; [`Outcome::cause`] says what.
    NotConverged,
}

impl fmt::Display for Status {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Converged => "converged",
            Self::LimitedByRoundOff => "limited by round-off",
            Self::NotConverged => "not converged",
        })
    }
}

/// Why a solve did not converge.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Cause {
    /// Double precision cannot meet the tolerance.
    RoundOff,
    /// The iterations ran out.
    IterationLimit,
    /// A whole restart cycle made no progress.
    Stagnated,
    /// The callback stopped the solve.
    Stopped,
    /// The right-hand side puts a net flow into a closed region.
    Unbalanced,
    /// GMRES met a singular operator, an overflow or a NaN.
    Breakdown,
    /// The permeabilities differ by more than a factor of 1e12, and the flow could not be resolved.
    Contrast,
    /// No steady flow was found with the full inertia; see [`Outcome::inertia_reached`].
    NoSteadyFlow,
}

/// The state of a running solve.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Progress {
    pub(crate) iteration: usize,
    pub(crate) residual: f64,
    pub(crate) nonlinear_step: Option<(usize, f64)>,
}

impl Progress {
    /// The iterations so far, over all restarts.
    pub fn iteration(&self) -> usize {
        self.iteration
    }

    /// GMRES's estimate of [`Outcome::residual`].
    pub fn residual(&self) -> f64 {
        self.residual
    }

    /// With inertia, the nonlinear step that is under way, from 1. The start in creeping flow is step 0.
    pub fn nonlinear_iteration(&self) -> Option<usize> {
        Some(self.nonlinear_step?.0)
    }

    /// With inertia, the share of the density that this step solves for, from 0 to 1.
    pub fn inertia_share(&self) -> Option<f64> {
        Some(self.nonlinear_step?.1)
    }
}

/// The result of a solve, apart from the solution. `Display` gives it in a sentence.
#[derive(Debug, Clone, PartialEq)]
pub struct Outcome {
    pub(crate) cause: Option<Cause>,
    pub(crate) residual: f64,
    /// The solve converged, and rounding the solution keeps its residual above the tolerance.
    pub(crate) at_round_off: bool,
    pub(crate) error_estimate: Option<f64>,
    pub(crate) history: Vec<f64>,
    pub(crate) advice: Option<String>,
    pub(crate) nonlinear: Option<Nonlinear>,
}

/// What a solve with inertia adds to its outcome.
#[derive(Debug, Clone, PartialEq)]
pub(crate) struct Nonlinear {
    pub starts: Vec<usize>,
    pub inertia: f64,
}

impl Outcome {
    /// How the solve ended.
    pub fn status(&self) -> Status {
        match self.cause {
            None => Status::Converged,
            Some(Cause::RoundOff) => Status::LimitedByRoundOff,
            Some(_) => Status::NotConverged,
        }
    }

    /// Why the solve did not converge, or `None` if it did.
    pub fn cause(&self) -> Option<Cause> {
        self.cause
    }

    /// Whether the status is [`Status::Converged`].
    pub fn converged(&self) -> bool {
        self.cause.is_none()
    }

    /// With inertia, the steps of Picard's and Newton's methods after the start in creeping flow.
    pub fn nonlinear_iterations(&self) -> Option<usize> {
        Some(self.nonlinear.as_ref()?.starts.len())
    }

    /// The place in [`Outcome::history`] at which each of those steps starts. The residual there is
    /// the true one of the nonlinear equations.
    pub fn nonlinear_step_starts(&self) -> &[usize] {
        self.nonlinear
            .as_ref()
            .map_or(&[], |nonlinear| &nonlinear.starts)
    }

    /// With inertia, the share of the density, and so of the Reynolds number, that the solution is for.
    /// It is 1 if the solve converged. Otherwise it may be the highest at which a steady flow was found.
    pub fn inertia_reached(&self) -> Option<f64> {
        Some(self.nonlinear.as_ref()?.inertia)
    }

    /// The iterations, over all restarts and nonlinear steps.
    pub fn iterations(&self) -> usize {
        self.history.len() - 1
    }

    /// The true relative residual of the returned vector, in the stopping rule's norm.
    ///
    /// Under [`StopRule::Fields`](crate::StopRule::Fields) it can lie above the tolerance in a
    /// converged solve, if rounding the solution to `f64` alone leaves that much.
    pub fn residual(&self) -> f64 {
        self.residual
    }

    /// The largest of the estimated relative errors in velocity, pressure, Darcy flux, the reported
    /// fluxes and the mass balance, against the exact solution of the discrete system. Only
    /// [`StopRule::Fields`](crate::StopRule::Fields) computes it.
    pub fn error_estimate(&self) -> Option<f64> {
        self.error_estimate
    }

    /// The relative residual at the start, then GMRES's estimate of it after each iteration.
    pub fn history(&self) -> &[f64] {
        &self.history
    }

    /// Unless the solve converged: the cause, and what to try.
    pub fn advice(&self) -> Option<&str> {
        self.advice.as_deref()
    }
}

impl fmt::Display for Outcome {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let status = self.status();
        let (iterations, residual) = (self.iterations(), self.residual);
        let plural = if iterations == 1 { "" } else { "s" };
        write!(f, "{status} after {iterations} iteration{plural}")?;
        if let Some(steps) = self.nonlinear_iterations() {
            write!(
                f,
                " in {steps} nonlinear step{}",
                if steps == 1 { "" } else { "s" }
            )?;
        }
        write!(f, ", residual {residual:.1e}")?;
        if self.at_round_off {
            write!(f, " (round-off)")?;
        }
        if let Some(estimate) = self.error_estimate {
            write!(f, ", estimated error {estimate:.1e}")?;
        }
        self.advice
            .iter()
            .try_for_each(|advice| write!(f, ". {advice}"))
    }
}
