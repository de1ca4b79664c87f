//! Chooses the method and the preconditioner where the user has not, and falls back on failure.

use std::fmt;
use std::time::Instant;

use clap::ValueEnum;
use stokes_darcy::krylov::{Outcome, Status};
use stokes_darcy::sparse_ops::Csr;

use super::attempt::Attempt;
use super::structure::{find_asymmetry, has_one_sign, is_saddle_point};
use super::{Args, Refusal, Seconds, round_off};
use crate::failure::Failure;
use crate::terminal;

/// A failed attempt replaces an earlier one only with a residual below this share of that one's.
/// On a system with no solution all reach the same residual but for round-off, and a factorisation
/// may do so with a huge iterate.
const CLEARLY_BETTER: f64 = 0.999;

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
    /// A sparse LU factorisation, for any matrix whose factors fit in memory
    Direct,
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
    /// A preconditioner that was skipped only because it did not fit in memory.
    pub(super) too_large: Option<Preconditioning>,
}

/// Solves, and tells on standard error what became of each attempt that failed.
pub(super) fn solve(matrix: &Csr, rhs: &[f64], args: &Args) -> Result<Solved, Failure> {
    let started = Instant::now();
    let diagonal = matrix.diagonal();
    let choices = preconditioners(&diagonal, args)?;
    let mut queue = &choices[..];
    let mut usual_method = first_method(matrix, &diagonal, args.method)?;
    let mut best: Option<Solved> = None;
    let mut too_large = None;
    let (mut iterations, mut solving) = (0, 0.0);
    while let [preconditioning, rest @ ..] = queue {
        let preconditioning = *preconditioning;
        // The factors are neither symmetric nor definite, as the other methods would need.
        let method = match preconditioning {
            Preconditioning::Direct => Method::Gmres,
            _ => usual_method,
        };
        let attempt = match Attempt::new(matrix, &diagonal, method, preconditioning) {
            Ok(attempt) => attempt,
            Err(cause) if args.preconditioner.is_some() => {
                return Err(Refusal::Preconditioner(cause).into());
            }
            Err(cause) => {
                terminal::warn(&format!("skipping {preconditioning}: {cause}"));
                if cause.is_for_lack_of_memory() {
                    too_large = Some(preconditioning);
                }
                queue = rest;
                continue;
            }
        };
        let solve_started = Instant::now();
        let (x, outcome) = attempt.solve(rhs, args)?;
        solving += solve_started.elapsed().as_secs_f64();
        iterations += outcome.iterations();

        // No other attempt can improve on a factorisation that only rounding holds back.
        let is_final = outcome.converged()
            || (preconditioning == Preconditioning::Direct
                && round_off::explains(outcome.residual(), matrix, rhs, &x));
        if outcome.status() == Status::OperatorNotDefinite && args.method.is_none() {
            usual_method = Method::Minres;
        } else {
            queue = if is_final { &[] } else { rest };
        }
        if !outcome.converged() && !queue.is_empty() {
            let status = outcome.status();
            terminal::warn(&format!(
                "{method} with preconditioner {preconditioning} failed: {status}"
            ));
        }
        if best.as_ref().is_none_or(|best| {
            outcome.converged() || outcome.residual() < CLEARLY_BETTER * best.outcome.residual()
        }) {
            best = Some(Solved {
                x,
                outcome,
                method,
                preconditioning,
                iterations: 0,
                seconds: Seconds::default(),
                too_large: None,
            });
        }
    }
    let mut best = best.expect("the attempt with no preconditioner cannot be skipped");
    if !best.outcome.converged() {
        report_failure(&best, matrix, rhs);
    }
    best.too_large = too_large;
    best.iterations = iterations;
    best.seconds.solve = solving;
    best.seconds.setup = started.elapsed().as_secs_f64() - solving;
    Ok(best)
}

/// The preconditioners to try, in order.
fn preconditioners(diagonal: &[f64], args: &Args) -> Result<Vec<Preconditioning>, Refusal> {
    use Preconditioning::{Amg, Direct, Jacobi};
    let allows_gmres = args.method.is_none_or(|method| method == Method::Gmres);
    let mut order = match args.preconditioner {
        Some(Direct) if !allows_gmres => return Err(Refusal::DirectNeedsGmres),
        Some(chosen) => vec![chosen],
        // Multigrid and Jacobi would divide by the zeros on the diagonal.
        None if is_saddle_point(diagonal) => vec![Direct, Preconditioning::None],
        None => vec![Amg, Jacobi, Preconditioning::None, Direct],
    };
    order.retain(|&choice| allows_gmres || choice != Direct);
    Ok(order)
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

/// Explains the best attempt's failure, with the options that could help.
fn report_failure(best: &Solved, matrix: &Csr, rhs: &[f64]) {
    let Solved {
        method,
        preconditioning,
        outcome,
        ..
    } = best;
    let residual = outcome.residual();
    if round_off::explains(residual, matrix, rhs, &best.x) {
        let attainable = 10_f64.powf(residual.log10().ceil());
        return terminal::error(&format!(
            "{method} with preconditioner {preconditioning}: not converged, because rounding the \
             solution alone leaves a relative residual of {residual:.1e}; accept that with \
             --tolerance {attainable:.0e}, or scale the rows and columns; if the matrix is \
             singular, check that the system has a solution"
        ));
    }
    let options = match (outcome.status(), method) {
        (Status::LimitedByRoundOff, _) => " (see --tolerance)",
        _ if *preconditioning == Preconditioning::Direct => "",
        (Status::IterationLimit, Method::Gmres) => {
            " (see --max-iterations, --restart, --preconditioner)"
        }
        (Status::IterationLimit, _) => " (see --max-iterations, --preconditioner)",
        (Status::Stagnated, _) => " (see --restart, --preconditioner)",
        _ => "",
    };
    terminal::error(&format!(
        "{method} with preconditioner {preconditioning}: {outcome}{options}"
    ));
}
