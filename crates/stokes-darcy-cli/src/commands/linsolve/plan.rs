//! Chooses the method and the preconditioner where the user has not, and falls back on failure.

use std::fmt;
use std::time::Instant;

use clap::ValueEnum;
use stokes_darcy::krylov::{Outcome, Status};
use stokes_darcy::sparse_ops::Csr;

use super::attempt::Attempt;
use super::structure::{find_asymmetry, has_one_sign};
use super::{Args, Refusal, Seconds};
use crate::failure::Failure;
use crate::terminal;

#[derive(Debug, Clone, Copy, PartialEq, ValueEnum)]
pub(super) enum Method {
    /// Conjugate gradients, for a symmetric definite matrix
    Cg,
    /// For a symmetric matrix
    Minres,
    /// For any matrix
    Gmres,
}

#[derive(Debug, Clone, Copy, PartialEq, ValueEnum)]
pub(super) enum Preconditioning {
    /// Smoothed-aggregation multigrid, for a diagonal of one sign
    Amg,
    /// Division by the diagonal, which must hold no zero
    Jacobi,
    /// No preconditioner
    None,
}

/// Writes a choice as it is typed.
fn write_choice(choice: &impl ValueEnum, f: &mut fmt::Formatter<'_>) -> fmt::Result {
    f.write_str(choice.to_possible_value().ok_or(fmt::Error)?.get_name())
}

impl fmt::Display for Method {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write_choice(self, f)
    }
}

impl fmt::Display for Preconditioning {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write_choice(self, f)
    }
}

/// The attempt with the smallest residual, and the work of all of them.
pub(super) struct Solved {
    pub(super) x: Vec<f64>,
    pub(super) outcome: Outcome,
    pub(super) method: Method,
    pub(super) preconditioning: Preconditioning,
    pub(super) iterations: usize,
    pub(super) seconds: Seconds,
}

/// Solves, and tells on standard error what became of each attempt that failed.
pub(super) fn solve(matrix: &Csr, rhs: &[f64], args: &Args) -> Result<Solved, Failure> {
    let started = Instant::now();
    let diagonal = matrix.diagonal();
    let mut method = first_method(matrix, &diagonal, args.method)?;
    let mut queue = match &args.preconditioner {
        Some(chosen) => std::slice::from_ref(chosen),
        None => Preconditioning::value_variants(),
    };
    let mut best: Option<Solved> = None;
    let (mut iterations, mut solving) = (0, 0.0);
    while let [preconditioning, rest @ ..] = queue {
        let preconditioning = *preconditioning;
        let attempt = match Attempt::new(matrix, &diagonal, method, preconditioning) {
            Ok(attempt) => attempt,
            Err(cause) if args.preconditioner.is_some() => {
                return Err(Refusal::Preconditioner(cause).into());
            }
            Err(cause) => {
                terminal::warn(&format!("skipping {preconditioning}: {cause}"));
                queue = rest;
                continue;
            }
        };
        let solve_started = Instant::now();
        let (x, outcome) = attempt.solve(rhs, args)?;
        solving += solve_started.elapsed().as_secs_f64();
        iterations += outcome.iterations();

        let (status, tried) = (outcome.status(), method);
        if status == Status::OperatorNotDefinite && args.method.is_none() {
            method = Method::Minres;
        } else {
            queue = if outcome.converged() { &[] } else { rest };
        }
        if !outcome.converged() {
            report(tried, preconditioning, &outcome, queue.is_empty());
        }
        if best
            .as_ref()
            .is_none_or(|best| outcome.residual() <= best.outcome.residual())
        {
            best = Some(Solved {
                x,
                outcome,
                method: tried,
                preconditioning,
                iterations: 0,
                seconds: Seconds::default(),
            });
        }
    }
    let mut best = best.expect("the last choice, no preconditioner, cannot be skipped");
    best.iterations = iterations;
    best.seconds.solve = solving;
    best.seconds.setup = started.elapsed().as_secs_f64() - solving;
    Ok(best)
}

fn first_method(matrix: &Csr, diagonal: &[f64], chosen: Option<Method>) -> Result<Method, Refusal> {
    if chosen == Some(Method::Gmres) {
        return Ok(Method::Gmres);
    }
    match (chosen, find_asymmetry(matrix, diagonal)) {
        (Some(_), Some(asymmetry)) => Err(Refusal::NotSymmetric(asymmetry)),
        (Some(method), None) => Ok(method),
        (None, Some(_)) => Ok(Method::Gmres),
        (None, None) if has_one_sign(diagonal) => Ok(Method::Cg),
        (None, None) => Ok(Method::Minres),
    }
}

/// Only the last failure comes with advice: after the others, the next attempt is the remedy.
fn report(method: Method, preconditioning: Preconditioning, outcome: &Outcome, is_last: bool) {
    let solver = format!("{method} with preconditioner {preconditioning}");
    let status = outcome.status();
    if !is_last {
        return terminal::warn(&format!("{solver} failed: {status}"));
    }
    let options = match (status, method) {
        (Status::IterationLimit, Method::Gmres) => {
            " (see --max-iterations, --restart, --preconditioner)"
        }
        (Status::IterationLimit, _) => " (see --max-iterations, --preconditioner)",
        (Status::Stagnated, _) => " (see --restart, --preconditioner)",
        (Status::LimitedByRoundOff, _) => " (see --tolerance)",
        _ => "",
    };
    terminal::error(&format!("{solver}: {outcome}{options}"));
}
