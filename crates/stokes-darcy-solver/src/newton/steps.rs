//! The steps of Picard's and Newton's methods, at one density.

use std::ops::ControlFlow::{Break, Continue};

use krylov::Status;
use sparse_ops::vector;
use stokes_darcy_assembly::refinement::{Inertia, Linearisation};

use crate::iteration::Iteration;
use crate::linear::{Linear, Linearised};
use crate::solver::Callback;
use crate::{Error, Method, Progress};

/// The start in creeping flow has errors of at most 100 times this.
const START_TOLERANCE: f64 = 1e-4;

/// A flow counts as found once a full Newton step has changed its velocity by less than this share.
const FOUND: f64 = 1e-2;

/// Newton's method takes over once a step of Picard's changes the velocity by less than this share, or
/// after this many.
const NEAR: f64 = 0.1;
const MOST_PICARD_STEPS: usize = 8;

/// Near a solution, each of Newton's steps at least halves the residual. After this many that do not, a
/// lower density is the quicker way.
const MOST_SLOW_STEPS: usize = 3;

/// A linear solve is given up after this many iterations.
const MOST_LINEAR_ITERATIONS: usize = 600;

/// How a search at one density ended.
pub(super) enum End {
    /// The goal was reached, in this many steps.
    Reached(usize),
    /// The steps led nowhere.
    Lost,
    /// The flow was found but the stopping rule cannot be met, or the solve must end.
    Halted(Status),
}

/// How far to go at one density.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Goal {
    /// Near enough to start from at the next one.
    Rough,
    StoppingRule,
}

pub(super) struct Steps<'s, 'a> {
    pub iteration: &'s mut Iteration<'a>,
    pub linear: Linear<'s>,
    pub callback: Callback<'s>,
    /// The relative residual after each linear iteration.
    pub history: Vec<f64>,
    /// Where each step starts in the history.
    pub starts: Vec<usize>,
    pub residual: Vec<f64>,
    pub correction: Vec<f64>,
    /// The history of the last linear solve, whose rate suggests the condition number.
    pub last_solve: Vec<f64>,
}

impl Steps<'_, '_> {
    fn iterations_left(&self) -> usize {
        (self.iteration.options.iteration_limit(true)).saturating_sub(self.history.len() - 1)
    }

    /// Solves roughly for creeping flow. Returns why the solve must end, if it must.
    pub(super) fn start_creeping(&mut self) -> Result<Option<Status>, Error> {
        let options = self.iteration.options.clone();
        self.iteration.x.inertia = 0.0;
        self.iteration.options = options
            .clone()
            .tolerance(options.tolerance.max(START_TOLERANCE));
        self.linear
            .preconditioner
            .follow(self.iteration.equations.system, None)?;
        let limit = self.history.len() - 1 + self.iterations_left().min(MOST_LINEAR_ITERATIONS);
        let step = Some((self.starts.len(), 0.0));
        let result = (self.linear).refine(
            self.iteration,
            (&mut self.history, limit),
            step,
            self.callback,
        );
        self.iteration.options = options;
        result?;
        let is_stopped = self.iteration.state.cause == Some(crate::Cause::Stopped);
        Ok(is_stopped.then_some(Status::Stopped))
    }

    /// Iterates at the iterate's own density. A `distant` start begins with Picard's steps, which
    /// converge from much further away.
    pub(super) fn search(&mut self, goal: Goal, is_distant: bool) -> Result<End, Error> {
        let mut how = if is_distant {
            Linearisation::Picard
        } else {
            Linearisation::Newton
        };
        let (mut is_found, mut rate, mut slow_steps) = (false, 1.0_f64, 0);
        self.measure();
        for step in 0.. {
            let before = self.iteration.state;
            let needed = match before.next(&self.iteration.options) {
                Break(Status::Converged) => return Ok(End::Reached(step)),
                Break(status) => return Ok(End::Halted(status)),
                Continue(_) if is_found && goal == Goal::Rough => return Ok(End::Reached(step)),
                Continue(_) if !before.residual.norm.is_finite() => break,
                Continue(needed) => needed,
            };
            if self.iterations_left() == 0 {
                return Ok(End::Halted(Status::IterationLimit));
            }
            let forcing = forcing(how, rate, needed);
            let Some(solved) = self.find_correction(how, forcing)? else {
                break;
            };
            if solved.status() == Status::Stopped {
                return Ok(End::Halted(Status::Stopped));
            }
            let change = self.change();
            let length = self.advance(how);
            let after = self.iteration.state;
            rate = after.residual.norm / before.residual.norm;
            tracing::info!(
                inertia = self.iteration.x.inertia,
                ?how,
                iterations = solved.iterations(),
                linear = solved.residual(),
                change,
                length,
                rate,
                residual = after.residual.removable,
                "step"
            );
            let has_gained = rate < 0.9 || after.error_fell_since(&before);
            if how == Linearisation::Picard {
                if change < NEAR || step + 1 >= MOST_PICARD_STEPS {
                    (how, rate) = (Linearisation::Newton, 1.0);
                }
                continue;
            }
            is_found |= length == 1.0 && change < FOUND && solved.residual() < 0.5;
            slow_steps += usize::from(!has_gained || (!is_found && rate > 0.5));
            if (length == 0.0 || slow_steps > MOST_SLOW_STEPS) && self.iterations_left() > 0 {
                return Ok(match change < FOUND * FOUND && is_found {
                    true if self.is_at_round_off() => End::Halted(Status::LimitedByRoundOff),
                    true => End::Halted(Status::Stagnated),
                    false => End::Lost,
                });
            }
        }
        Ok(End::Lost)
    }

    fn is_at_round_off(&self) -> bool {
        let iteration = &*self.iteration;
        iteration.state.residual.removable
            <= iteration
                .equations
                .round_off(&iteration.b, &iteration.x.high)
    }

    /// Finds the true residual, and near the end the error.
    pub(super) fn measure(&mut self) {
        self.iteration.measure(&mut self.residual);
        if self.iteration.is_near_the_end() {
            self.estimate_error();
        }
    }

    pub(super) fn estimate_error(&mut self) {
        let (equations, mut error) = (self.iteration.equations, vector::zeros(self.residual.len()));
        let precondition =
            &mut |r: &[f64], z: &mut [f64]| self.linear.precondition(equations, r, z);
        let vectors = (&self.residual[..], &mut error[..]);
        self.iteration.state.error =
            self.iteration
                .estimate_error(vectors, precondition, &self.last_solve);
    }

    /// Solves the linear model until the share `forcing` of its residual is left. There is none for an
    /// iterate that has run away.
    fn find_correction(
        &mut self,
        how: Linearisation,
        forcing: f64,
    ) -> Result<Option<krylov::Outcome>, Error> {
        let (equations, x) = (self.iteration.equations, &self.iteration.x);
        let inertia = Inertia::of(equations.system, x).expect("a search has some inertia");
        let matrix = Linearised {
            equations,
            convection: inertia.matrix(how),
        };
        match (self.linear.preconditioner)
            .follow(equations.system, Some((&inertia, &matrix.convection)))
        {
            Err(error @ Error::Direct(sparse_ops::Error::OutOfMemory)) => return Err(error),
            Err(error) => {
                tracing::debug!(%error, "no linear model");
                return Ok(None);
            }
            Ok(()) => drop(inertia),
        }
        let most = if self.iteration.options.method == Method::Direct {
            10
        } else {
            MOST_LINEAR_ITERATIONS
        };
        let options = krylov::Options::default()
            .tolerance(forcing)
            .max_iterations(self.iterations_left().min(most));
        let (first, size) = (
            self.history.len() - 1,
            self.iteration.state.residual.removable,
        );
        self.starts.push(first);
        self.history[first] = size;
        let (callback, nonlinear_step) =
            (&mut *self.callback, Some((self.starts.len(), x.inertia)));
        let solved = self.linear.solve(
            &matrix,
            (&self.residual, &mut self.correction),
            options,
            |step| {
                callback(&Progress {
                    iteration: first + step.iteration(),
                    residual: size * step.residual(),
                    nonlinear_step,
                })
            },
        )?;
        self.last_solve = solved.history().to_vec();
        self.history
            .extend(self.last_solve[1..].iter().map(|share| size * share));
        equations.system.remove_mean_pressure(&mut self.correction);
        self.iteration.b.zero_where_at_rest(&mut self.correction);
        Ok(Some(solved))
    }

    /// The size of the correction's velocity over that of the iterate's.
    fn change(&self) -> f64 {
        let velocities = ..self.iteration.equations.system.fluid_pressure_range().start;
        let sizes =
            [&self.correction, &self.iteration.x.high].map(|x| vector::norm(&x[velocities]));
        crate::field_sizes::relative(sizes[0], sizes[1])
    }

    /// Takes the longest of the whole, half and a quarter of the correction that lowers the residual, and
    /// returns that length, or zero. Picard's steps often raise the residual on their way, so they may double it.
    fn advance(&mut self, how: Linearisation) -> f64 {
        let (start, before) = (self.iteration.x.clone(), self.iteration.state);
        for length in [1.0, 0.5, 0.25] {
            self.iteration.add(length, &self.correction);
            self.measure();
            let growth = self.iteration.state.residual.norm / before.residual.norm;
            if self.iteration.is_no_worse_than(&before)
                || (how == Linearisation::Picard && growth < 2.0)
            {
                return length;
            }
            self.iteration.x.clone_from(&start);
        }
        self.measure();
        0.0
    }
}

/// The share of the residual that a linear solve may leave, after a step that left the share `rate`, if the
/// stopping rule asks for the share `needed`. Solving more exactly than the model holds would be wasted:
/// Newton's next step gains about the square of what its last one did (Eisenstat and Walker, 1996).
fn forcing(how: Linearisation, rate: f64, needed: f64) -> f64 {
    let useful = match how {
        Linearisation::Newton => (0.5 * rate * rate).clamp(1e-4, 0.03),
        Linearisation::Picard | Linearisation::Upwind => 0.1,
    };
    // Going one digit further is cheaper than another step.
    if needed > 0.1 * useful {
        0.5 * needed.min(0.2)
    } else {
        useful
    }
}
