//! Chooses the method and the preconditioner where the user has not, and falls back on failure.

use std::time::Instant;

use stokes_darcy::krylov::{Outcome, Status};
use stokes_darcy::sparse_ops::{Csr, Error::OutOfMemory};

use super::args::{Args, Method, Preconditioning};
use super::refusal::{Refusal, Unsuitable};
use super::structure::{find_asymmetry, has_one_sign, is_convective, is_saddle_point};
use super::{attempt, round_off};
use crate::terminal;

/// A failed attempt replaces an earlier one only with a residual below this share of that one's.
/// On a system with no solution all reach the same residual but for round-off, and a factorisation
/// may do so with a huge iterate.
const CLEARLY_BETTER: f64 = 0.999;

/// The result of one attempt.
pub(super) struct Solved {
    pub(super) x: Vec<f64>,
    pub(super) outcome: Outcome,
    pub(super) method: Method,
    pub(super) preconditioning: Preconditioning,
}

/// The work of all attempts together.
#[derive(Default)]
pub(super) struct Work {
    pub(super) iterations: usize,
    /// The seconds spent in iterations.
    pub(super) solving: f64,
    /// A preconditioner that was skipped only because it did not fit in memory.
    pub(super) too_large: Option<Preconditioning>,
}

/// Returns the best attempt, and tells on standard error what became of each that failed.
pub(super) fn solve(matrix: &Csr, rhs: &[f64], args: &Args) -> Result<(Solved, Work), Refusal> {
    let diagonal = matrix.diagonal();
    let choices = preconditioners(matrix, &diagonal, args)?;
    let mut queue = &choices[..];
    let mut usual_method = first_method(matrix, &diagonal, args.method)?;
    let mut best: Option<Solved> = None;
    let mut work = Work::default();
    while let &[preconditioning, ref rest @ ..] = queue {
        // These two are neither symmetric nor definite, as the other methods would need.
        let method = match preconditioning {
            Preconditioning::Direct | Preconditioning::Pairwise => Method::Gmres,
            Preconditioning::Amg | Preconditioning::Jacobi | Preconditioning::None => usual_method,
        };
        let mut inverse = match attempt::set_up(matrix, &diagonal, method, preconditioning) {
            Ok(inverse) => inverse,
            Err(why) if args.preconditioner.is_some() => return Err(Refusal::Preconditioner(why)),
            Err(cause) => {
                terminal::warn(&format!("skipping {preconditioning}: {cause}"));
                if matches!(
                    cause,
                    Unsuitable::Memory(_) | Unsuitable::Matrix(OutOfMemory)
                ) {
                    work.too_large = Some(preconditioning);
                }
                queue = rest;
                continue;
            }
        };
        let solve_started = Instant::now();
        let (x, outcome) =
            attempt::solve(matrix, &mut *inverse, rhs, (method, preconditioning), args)?;
        work.solving += solve_started.elapsed().as_secs_f64();
        work.iterations += outcome.iterations();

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
            });
        }
    }
    let best = best.expect("the attempt with no preconditioner cannot be skipped");
    if !best.outcome.converged() {
        report_failure(&best, matrix, rhs);
    }
    Ok((best, work))
}

/// The preconditioners to try, in order.
fn preconditioners(
    matrix: &Csr,
    diagonal: &[f64],
    args: &Args,
) -> Result<Vec<Preconditioning>, Refusal> {
    use Preconditioning::{Amg, Direct, Jacobi, Pairwise};
    let allows_gmres = args.method.is_none_or(|method| method == Method::Gmres);
    let mut order = match args.preconditioner {
        Some(chosen @ (Direct | Pairwise)) if !allows_gmres => {
            return Err(Refusal::NeedsGmres(chosen));
        }
        Some(chosen) => vec![chosen],
        // Multigrid and Jacobi would divide by the zeros on the diagonal.
        None if is_saddle_point(diagonal) => vec![Direct, Preconditioning::None],
        None if allows_gmres && is_convective(matrix) => {
            vec![Pairwise, Amg, Jacobi, Preconditioning::None, Direct]
        }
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
    let (method, preconditioning, outcome) = (best.method, best.preconditioning, &best.outcome);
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
        _ if preconditioning == Preconditioning::Direct => "",
        (Status::IterationLimit, Method::Gmres) => {
            " (see --max-iterations, --restart, --preconditioner)"
        }
        (Status::IterationLimit, Method::Cg | Method::Minres) => {
            " (see --max-iterations, --preconditioner)"
        }
        (Status::Stagnated, _) => " (see --restart, --preconditioner)",
        _ => "",
    };
    terminal::error(&format!(
        "{method} with preconditioner {preconditioning}: {outcome}{options}"
    ));
}
