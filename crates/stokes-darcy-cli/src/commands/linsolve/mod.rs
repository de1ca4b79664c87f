//! `linsolve`: solves a system from Matrix Market files.

mod args;
mod attempt;
mod direct;
mod fill;
mod input;
mod null_space;
mod plan;
mod refusal;
mod round_off;
mod structure;

use std::io;
use std::path::Path;
use std::time::Instant;

use serde::Serialize;
use stokes_darcy::sparse_ops::{self, Csr, Operator, matrix_market};

use super::Finish;
use crate::failure::Failure;
use crate::memory::{Budget, Bytes};
use crate::staging::{ensure_writable, save};
use crate::summary::{FORMAT_VERSION, Seconds};
use crate::terminal;
pub(crate) use args::Args;
use input::read;
use plan::Solved;
use refusal::Refusal;

/// The vectors that every solve holds: the right-hand side, the diagonal, the best and the current
/// iterate, and the eight that MINRES works with.
const VECTORS: u64 = 12;

#[derive(Serialize)]
struct Summary {
    version: u32,
    converged: bool,
    iterations: usize,
    residual: f64,
    unknowns: usize,
    /// Reading the files counts as assembly.
    seconds: Seconds,
    method: String,
    preconditioner: String,
}

pub(crate) fn run(args: &Args) -> Result<Finish, Failure> {
    let started = Instant::now();
    let (matrix, rhs) = read_system(args)?;
    let reading = started.elapsed().as_secs_f64();
    if let Some(out) = &args.out {
        let inputs: Vec<_> = args.rhs.iter().chain([&args.matrix]).cloned().collect();
        ensure_writable(&[out], &inputs)?;
    }

    let started = Instant::now();
    let (solved, work) = plan::solve(&matrix, &rhs, args)?;
    let converged = solved.outcome.converged();
    let summary = Summary {
        version: FORMAT_VERSION,
        converged,
        iterations: work.iterations,
        residual: solved.outcome.residual(),
        unknowns: rhs.len(),
        seconds: Seconds {
            assembly: reading,
            setup: started.elapsed().as_secs_f64() - work.solving,
            solve: work.solving,
        },
        method: solved.method.to_string(),
        preconditioner: solved.preconditioning.to_string(),
    };
    if let Some(out) = &args.out {
        write_solution(out, &solved)?;
    }
    if args.json {
        terminal::print_json(&summary)?;
    } else {
        terminal::print(&for_people(&summary, matrix.nnz()))?;
    }
    match work.too_large {
        Some(skipped) if !converged => Err(Refusal::TooLarge(skipped.to_string()).into()),
        _ => Ok(Finish::from_converged(converged)),
    }
}

fn read_system(args: &Args) -> Result<(Csr, Vec<f64>), Refusal> {
    let _span = tracing::info_span!("read").entered();
    let matrix = read(&args.matrix, matrix_market::read_matrix)?;
    matrix.check_square_and_finite()?;
    Budget::now()
        .admit(Bytes(VECTORS * 8 * matrix.nrows() as u64))
        .map_err(Refusal::Vectors)?;
    if let Some(path) = &args.rhs {
        return Ok((matrix, read(path, matrix_market::read_vector)?));
    }
    let mut rhs = vec![0.0; matrix.nrows()];
    matrix.apply(&vec![1.0; matrix.ncols()], &mut rhs);
    let norm = sparse_ops::vector::norm(&rhs);
    if !norm.is_finite() {
        return Err(Refusal::OnesOverflow);
    }
    if norm == 0.0 && !rhs.is_empty() {
        terminal::warn(
            &"the rows sum to zero, so the matrix is singular and x = 0 solves the system; give a right-hand side with --rhs",
        );
    }
    Ok((matrix, rhs))
}

fn write_solution(out: &Path, solved: &Solved) -> Result<(), Failure> {
    if !solved.outcome.converged() {
        // Nothing in the file would show that it no longer holds a solution.
        if out.exists() {
            terminal::warn(&format!("{} is left as it was", out.display()));
            return Ok(());
        }
        terminal::warn(&format!(
            "{} gets the best iterate, not a solution",
            out.display()
        ));
    }
    save(out, |file| {
        matrix_market::write_vector(file, &solved.x).map_err(io::Error::other)
    })
}

fn for_people(summary: &Summary, entries: usize) -> String {
    let (iterations, residual, unknowns) = (summary.iterations, summary.residual, summary.unknowns);
    let (method, preconditioner) = (&summary.method, &summary.preconditioner);
    let seconds = &summary.seconds;
    let [assembly, setup, solve] = [seconds.assembly, seconds.setup, seconds.solve];
    let result = if summary.converged {
        "converged"
    } else {
        "not converged"
    };
    format!(
        "matrix      {unknowns} × {unknowns}, entries {entries}\n\
         solver      {method}, preconditioner {preconditioner}\n\
         result      {result}\n\
         iterations  {iterations}\n\
         residual    {residual:.1e} (true, relative)\n\
         seconds     read {assembly:.3}, set-up {setup:.3}, solve {solve:.3}\n"
    )
}
