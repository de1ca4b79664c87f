//! Solves in which the caller owns the iterate, the true residual and the stopping rule.

use std::ops::ControlFlow;

use crate::Status;

/// The caller's side of [`Fgmres::refine`](crate::Fgmres::refine). The crate's front page has an
/// example.
pub trait Refinement {
    /// Writes the true residual of the first iterate to `restart.residual`, and judges it.
    fn start(&mut self, restart: Restart<'_>) -> Assessment;

    /// Adds `scale · restart.correction` to the iterate, unless that would make it worse or not
    /// finite. Then writes the true residual to `restart.residual`, and judges it.
    fn correct(&mut self, scale: f64, restart: Restart<'_>) -> Assessment;

    /// Learns how the solve ended, while `restart.residual` still holds the last true residual.
    fn finish(&mut self, _status: Status, _restart: Restart<'_>) {}
}

/// What the solver lends to a [`Refinement`] between two cycles.
#[non_exhaustive]
pub struct Restart<'a> {
    /// The right-hand side of the next cycle.
    pub residual: &'a mut [f64],
    /// The result of the last cycle. Once that is used, it is free for scratch work.
    pub correction: &'a mut [f64],
    /// `precondition(r, z)` sets `z = M⁻¹ r`.
    pub precondition: &'a mut dyn FnMut(&[f64], &mut [f64]),
    /// The history so far. Its last entry is an estimate, or 1 at the start, and may be corrected.
    pub history: &'a mut [f64],
}

/// How good a [`Refinement`] finds its iterate.
#[derive(Debug, Clone, Copy)]
#[non_exhaustive]
pub struct Assessment {
    /// The Euclidean norm of the residual, which must be positive if the solve is to go on.
    pub norm: f64,
    /// The relative residual to report.
    pub relative: f64,
    /// The status to end with, or else the share of the residual that may remain.
    pub next: ControlFlow<Status, f64>,
    /// Whether the last cycle gained by a measure other than the residual, and so did not stall.
    pub gained: bool,
}

impl Assessment {
    /// An assessment by the residual alone.
    pub fn new(norm: f64, relative: f64, next: ControlFlow<Status, f64>) -> Self {
        Self {
            norm,
            relative,
            next,
            gained: false,
        }
    }
}
