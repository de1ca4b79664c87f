//! What a solve reports.

use std::fmt;

/// How a solve ended. `Display` gives the cause, and [`Status::advice`] what to try.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Status {
    /// The true residual meets the tolerance.
    Converged,
    /// The callback asked to stop.
    Stopped,
    /// The iterations ran out.
    IterationLimit,
    /// A whole cycle of restarted GMRES made no progress, so that no later one can.
    Stagnated,
    /// The true residual has stopped falling, although the method's own estimate goes on.
    LimitedByRoundOff,
    /// The preconditioned operator is singular to working precision, and `b` is outside its range.
    Singular,
    /// The solution is too large for `f64`.
    Overflow,
    /// The operator turned a finite vector into NaN or an infinity.
    OperatorNotFinite,
    /// CG or MINRES failed, and the operator proved unsymmetric.
    OperatorNotSymmetric,
    /// CG met a direction in which `p · A p` is zero or has changed sign.
    OperatorNotDefinite,
    /// The preconditioner turned a finite vector into NaN or an infinity.
    PreconditionerNotFinite,
    /// CG or MINRES failed, and the preconditioner proved unsymmetric.
    PreconditionerNotSymmetric,
    /// CG or MINRES met a vector for which `r · M⁻¹ r` is zero or has the wrong sign.
    PreconditionerNotDefinite,
    /// Plain GMRES failed, and the preconditioner proved not to be one fixed linear map.
    PreconditionerVaries,
}

impl Status {
    /// What to try next, unless the solve converged or was asked to stop.
    pub fn advice(self) -> Option<&'static str> {
        Some(match self {
            Self::Converged | Self::Stopped => return None,
            Self::IterationLimit => {
                "allow more iterations or use a stronger preconditioner, and check that the system \
                 has a solution"
            }
            Self::Stagnated => {
                "use a longer restart or a stronger preconditioner, and check that the system has \
                 a solution"
            }
            Self::LimitedByRoundOff => {
                "loosen the tolerance or scale the rows and columns; if the matrix is singular, \
                 check that the right-hand side is in its range"
            }
            Self::Singular => {
                "check that the system has a solution, or scale it, or use another preconditioner"
            }
            Self::Overflow => "scale the system",
            Self::OperatorNotFinite => {
                "check the matrix's entries, and scale them if they are huge"
            }
            Self::OperatorNotSymmetric => "use GMRES",
            Self::OperatorNotDefinite => {
                "use MINRES or GMRES, and check that the system has a solution"
            }
            Self::PreconditionerNotFinite => {
                "check the preconditioner for a division by zero, or use another"
            }
            Self::PreconditionerNotSymmetric | Self::PreconditionerNotDefinite => {
                "use a symmetric positive definite preconditioner, or GMRES"
            }
            Self::PreconditionerVaries => "use FGMRES",
        })
    }
}

impl fmt::Display for Status {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Converged => "converged",
            Self::Stopped => "the callback stopped the solve",
            Self::IterationLimit => "the iteration limit was reached",
            Self::Stagnated => "a whole restart cycle made no progress",
            Self::LimitedByRoundOff => "round-off keeps the residual from falling further",
            Self::Singular => "the preconditioned matrix is singular to working precision",
            Self::Overflow => "the solution overflows",
            Self::OperatorNotFinite => "a product with the matrix gave NaN or infinity",
            Self::OperatorNotSymmetric => "the matrix is not symmetric",
            Self::OperatorNotDefinite => "the matrix is indefinite or singular",
            Self::PreconditionerNotFinite => "the preconditioner gave NaN or infinity",
            Self::PreconditionerNotSymmetric => "the preconditioner is not symmetric",
            Self::PreconditionerNotDefinite => "the preconditioner is not positive definite",
            Self::PreconditionerVaries => "the preconditioner is not a fixed linear map",
        })
    }
}

/// The report of one solve. `Display` gives the result and, on failure, the cause and what to try.
#[derive(Debug, Clone, PartialEq)]
#[must_use = "the solve may not have converged"]
pub struct Outcome {
    pub(crate) status: Status,
    pub(crate) residual: f64,
    pub(crate) history: Vec<f64>,
}

impl Outcome {
    /// How the solve ended.
    pub fn status(&self) -> Status {
        self.status
    }

    /// Whether the true residual meets the tolerance.
    pub fn converged(&self) -> bool {
        self.status == Status::Converged
    }

    /// The number of iterations, across restarts. Each applies the operator and the
    /// preconditioner once.
    pub fn iterations(&self) -> usize {
        self.history.len() - 1
    }

    /// `‖b − A x‖ / ‖b‖`, computed from the returned `x`.
    ///
    /// It is zero if `b` is, and infinite if the operator is not finite on the starting vector.
    pub fn residual(&self) -> f64 {
        self.residual
    }

    /// The relative residual at the start (entry 0) and after each iteration.
    ///
    /// The entries are the method's own estimates, except where the solver went on from a true
    /// residual or converged on one.
    pub fn history(&self) -> &[f64] {
        &self.history
    }
}

impl fmt::Display for Outcome {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (count, residual) = (self.iterations(), self.residual);
        let plural = if count == 1 { "" } else { "s" };
        let work = format_args!("{count} iteration{plural} (relative residual {residual:.1e})");
        if self.converged() {
            return write!(f, "converged in {work}");
        }
        write!(f, "not converged after {work}: {}", self.status)?;
        match self.status.advice() {
            Some(advice) => write!(f, "; {advice}"),
            None => Ok(()),
        }
    }
}
