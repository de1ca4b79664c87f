//! Follows the iterations of a cycle, and decides when it ends.

use std::ops::ControlFlow;

use crate::Status;

/// What a callback is told after each iteration.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Progress {
    iteration: usize,
    residual: f64,
}

impl Progress {
    /// The number of iterations done, from 1, across restarts.
    pub fn iteration(&self) -> usize {
        self.iteration
    }

    /// The method's estimate of `‖b − A x‖ / ‖b‖`.
    pub fn residual(&self) -> f64 {
        self.residual
    }
}

pub(crate) type Callback<'a> = &'a mut dyn FnMut(&Progress) -> ControlFlow<()>;

/// Why a cycle ended.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) enum End {
    /// The estimate has reached its aim, or has sunk into the rounding errors, or a restart pays.
    Finished,
    /// The restart length is reached.
    Full,
    /// The solve is over, with this status unless it proves to have converged.
    Halted(Status),
}

/// The verdict on one iteration.
pub(crate) struct Step {
    /// Whether this iterate is the cycle's best so far.
    pub(crate) is_best: bool,
    pub(crate) end: Option<End>,
}

/// The record of one cycle. Its residuals are relative to the one the cycle began with.
pub(crate) struct Monitor<'a> {
    history: &'a mut Vec<f64>,
    callback: Callback<'a>,
    max_iterations: usize,
    /// The cycle's first residual over `‖b‖`.
    start: f64,
    aim: f64,
    /// The smallest sum of an estimate and its round-off.
    best_bound: f64,
    /// The estimate in that sum.
    best_estimate: f64,
}

impl<'a> Monitor<'a> {
    /// Begins a cycle at the relative residual `start`, which is to be reduced by the factor `aim`.
    pub(crate) fn new(
        history: &'a mut Vec<f64>,
        callback: Callback<'a>,
        max_iterations: usize,
        start: f64,
        aim: f64,
    ) -> Self {
        Self {
            start,
            history,
            callback,
            max_iterations,
            aim,
            best_bound: 1.0,
            best_estimate: 1.0,
        }
    }

    /// Records an iteration whose true residual should be within `round_off` of `estimate`.
    ///
    /// On a singular system the iterates grow until the estimates mean nothing. Counting their
    /// round-off against them keeps the last sound one as the best.
    pub(crate) fn record(&mut self, estimate: f64, round_off: f64) -> Step {
        let is_best = estimate + round_off < self.best_bound;
        if is_best {
            (self.best_bound, self.best_estimate) = (estimate + round_off, estimate);
        }
        let progress = Progress {
            iteration: self.history.len(),
            residual: (self.start * estimate).min(f64::MAX),
        };
        self.history.push(progress.residual);
        let is_sound = estimate.is_finite() && round_off < estimate.min(self.best_estimate);
        let end = if (self.callback)(&progress).is_break() {
            Some(End::Halted(Status::Stopped))
        } else if progress.iteration >= self.max_iterations {
            Some(End::Halted(Status::IterationLimit))
        } else {
            (estimate <= self.aim || !is_sound).then_some(End::Finished)
        };
        Step { is_best, end }
    }

    /// The estimated residual of the best iterate.
    pub(crate) fn best_estimate(&self) -> f64 {
        self.best_estimate
    }
}
