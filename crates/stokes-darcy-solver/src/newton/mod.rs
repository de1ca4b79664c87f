//! The solve with inertia: from creeping flow straight to the full density if that works, and otherwise
//! by way of lower ones.

mod steps;

use krylov::Status;
use sparse_ops::vector;
use stokes_darcy_assembly::refinement::Iterate;

use crate::iteration::Iteration;
use crate::linear::Linear;
use crate::outcome::Nonlinear;
use crate::solver::Callback;
use crate::{Cause, Error, Outcome};
use steps::{End, Goal, Steps};

/// The search for a steady flow ends when the density cannot be raised by this share.
const LEAST_RISE: f64 = 0.03;

/// It also ends if there is none at this share of the density.
const LEAST_SHARE: f64 = 1e-9;

/// A rise that took at most this many steps is followed by a longer one.
const FEW_STEPS: usize = 3;

pub(crate) fn solve<'s>(
    iteration: &'s mut Iteration,
    linear: Linear<'s>,
    callback: Callback<'s>,
) -> Result<Outcome, Error> {
    let size = iteration.x.high.len();
    let mut steps = Steps {
        iteration,
        linear,
        callback,
        history: vec![1.0],
        starts: Vec::new(),
        residual: vector::zeros(size),
        correction: vector::zeros(size),
        last_solve: Vec::new(),
    };
    let ending = find_flow(&mut steps)?;

    // Whatever flow is kept, its residual and error are those of the problem as it was stated.
    let inertia = std::mem::replace(&mut steps.iteration.x.inertia, 1.0);
    if ending != Some(Status::Converged) {
        steps.measure();
        steps.estimate_error();
    }
    let iteration = steps.iteration;
    let round_off = || {
        iteration
            .equations
            .round_off(&iteration.b, &iteration.x.high)
    };
    iteration.state.cause = match ending {
        Some(status) => iteration
            .state
            .diagnose(status, &iteration.options, round_off),
        None => Some(Cause::NoSteadyFlow),
    };
    iteration.x.inertia = inertia;
    let mut outcome = iteration.outcome(&steps.history);
    if let Some(advice) = outcome.advice.as_mut().filter(|_| inertia < 1.0) {
        *advice += &match inertia {
            0.0 => " The solution is that of creeping flow.".to_owned(),
            _ => format!(" The solution is the steady flow at {inertia:.2e} of the density."),
        };
    }
    outcome.nonlinear = Some(Nonlinear {
        starts: steps.starts,
        inertia,
    });
    Ok(outcome)
}

/// Returns the status to end with, or `None` if there is no steady flow to be found.
fn find_flow(steps: &mut Steps) -> Result<Option<Status>, Error> {
    let iteration = &mut *steps.iteration;
    iteration
        .equations
        .prepare(&mut iteration.b, &mut iteration.x);
    let velocities = ..iteration.equations.system.fluid_pressure_range().start;
    if vector::max_abs(&iteration.x.high[velocities]) > 0.0 {
        let start = iteration.x.clone();
        match steps.search(Goal::StoppingRule, false)? {
            End::Reached(_) => return Ok(Some(Status::Converged)),
            End::Halted(status) => return Ok(Some(status)),
            End::Lost => steps.iteration.x = start,
        }
    }
    if let Some(status) = steps.start_creeping()? {
        return Ok(Some(status));
    }
    let (mut found, mut earlier) = (steps.iteration.x.clone(), None);
    let mut rise = 1.0_f64;
    while rise >= (LEAST_RISE * found.inertia).max(LEAST_SHARE) {
        let share = (found.inertia + rise).min(1.0);
        steps.iteration.x = predict(&found, earlier.as_ref(), share);
        let goal = if share == 1.0 {
            Goal::StoppingRule
        } else {
            Goal::Rough
        };
        match steps.search(goal, earlier.is_none())? {
            End::Reached(_) if share == 1.0 => return Ok(Some(Status::Converged)),
            End::Reached(count) => {
                rise = (share - found.inertia) * if count <= FEW_STEPS { 2.0 } else { 1.0 };
                rise = rise.clamp(LEAST_RISE * share, share);
                earlier = Some(std::mem::replace(&mut found, steps.iteration.x.clone()));
            }
            // Until some flow is found, nothing tells how far away the density is.
            End::Lost => rise = (share - found.inertia) / if earlier.is_some() { 2.0 } else { 4.0 },
            End::Halted(status) => {
                if share < 1.0 || (earlier.is_some() && status == Status::IterationLimit) {
                    steps.iteration.x = found;
                }
                return Ok(Some(status));
            }
        }
    }
    steps.iteration.x = found.clone();
    if found.inertia > 0.0 && !matches!(steps.search(Goal::StoppingRule, false)?, End::Reached(_)) {
        steps.iteration.x = found;
    }
    Ok(None)
}

/// The start at a `share` of the density, on the line through the last two flows.
fn predict(last: &Iterate, earlier: Option<&Iterate>, share: f64) -> Iterate {
    let mut x = last.clone();
    x.inertia = share;
    // Creeping flow is too unlike the others to tell their trend.
    if let Some(earlier) = earlier.filter(|earlier| earlier.inertia > 0.0) {
        let reach = (share / last.inertia).ln() / (last.inertia / earlier.inertia).ln();
        vector::update(&mut x.high, |rows, x| {
            for (x, before) in x.iter_mut().zip(&earlier.high[rows]) {
                *x += reach * (*x - before);
            }
        });
    }
    x
}
