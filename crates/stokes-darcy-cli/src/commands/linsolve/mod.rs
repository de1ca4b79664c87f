//! `linsolve`: solves a system from Matrix Market files.

mod attempt;
mod direct;
mod fill;
mod input;
mod null_space;
mod plan;
mod round_off;
mod structure;

use std::io;
use std::path::{Path, PathBuf};
use std::time::Instant;

use serde::Serialize;
use stokes_darcy::krylov;
use stokes_darcy::sparse_ops::{self, Csr, Operator, matrix_market};

use super::Finish;
use crate::failure::Failure;
use crate::memory::{Budget, Bytes, Shortage};
use crate::staging::{Staging, ensure_writable};
use crate::summary::FORMAT_VERSION;
use crate::terminal;
use input::read;
use plan::{Method, Preconditioning, Solved};

const EXAMPLES: &str = "\
Examples:
  stokes-darcy linsolve matrix.mtx
  stokes-darcy linsolve matrix.mtx --rhs rhs.mtx --out x.mtx
  stokes-darcy linsolve matrix.mtx --method gmres --preconditioner jacobi --json

Exit status: 0 solved, 1 not converged, 2 bad input or too little memory.";

/// The vectors that every solve holds: the right-hand side, the diagonal, the best and the current
/// iterate, and the eight that MINRES works with.
const VECTORS: u64 = 12;

#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub(crate) struct Args {
    /// A square matrix in a Matrix Market file
    matrix: PathBuf,

    /// The right-hand side, in a Matrix Market file [default: the matrix times ones]
    #[arg(long, value_name = "FILE")]
    rhs: Option<PathBuf>,

    /// The Krylov method [default: the first that suits the matrix]
    #[arg(long)]
    method: Option<Method>,

    /// The preconditioner [default: each in turn, until one succeeds]
    #[arg(long)]
    preconditioner: Option<Preconditioning>,

    /// The true residual to reach, relative to the right-hand side
    #[arg(long, value_name = "TOL", default_value = "1e-8", value_parser = parse_tolerance)]
    #[arg(allow_hyphen_values = true)]
    tolerance: f64,

    /// The most iterations with each preconditioner
    #[arg(long, value_name = "N", default_value_t = 5000)]
    max_iterations: usize,

    /// The restart length of GMRES [default: from 30 up, longer for smaller matrices]
    #[arg(long, value_name = "N")]
    restart: Option<std::num::NonZeroUsize>,

    /// Write the solution to this Matrix Market file
    #[arg(long, value_name = "FILE")]
    out: Option<PathBuf>,

    /// Print the summary as JSON, and nothing else, on standard output
    #[arg(long)]
    json: bool,
}

fn parse_tolerance(text: &str) -> Result<f64, &'static str> {
    let tolerance = text
        .parse()
        .ok()
        .filter(|&value| value > 0.0 && value < 1.0);
    tolerance.ok_or("expected a number between 0 and 1, such as 1e-8")
}

/// Why `linsolve` refuses its input.
#[derive(Debug, thiserror::Error)]
pub(crate) enum Refusal {
    #[error("cannot read {}: {source}", path.display())]
    Read {
        path: PathBuf,
        source: matrix_market::Error,
    },

    #[error("the matrix times ones overflows; give a right-hand side with --rhs")]
    OnesOverflow,

    #[error("{0}; try --method gmres")]
    NotSymmetric(structure::Asymmetry),

    #[error("{0}; try another --preconditioner, or leave the option out")]
    Preconditioner(attempt::Unsuitable),

    #[error("--preconditioner direct works only with --method gmres")]
    DirectNeedsGmres,

    #[error("there is too little memory for the preconditioner {0}, and no other converged")]
    TooLarge(String),

    #[error("the solver's vectors need {0}")]
    Vectors(Shortage),

    #[error("the basis of GMRES needs {0}; use a shorter --restart")]
    Basis(Shortage),

    #[error(transparent)]
    Matrix(#[from] sparse_ops::Error),

    #[error(transparent)]
    System(#[from] krylov::Error),
}

#[derive(Serialize)]
struct Summary {
    version: u32,
    converged: bool,
    iterations: usize,
    residual: f64,
    unknowns: usize,
    seconds: Seconds,
    method: String,
    preconditioner: String,
}

#[derive(Serialize, Default)]
struct Seconds {
    /// Reading the files.
    assembly: f64,
    setup: f64,
    solve: f64,
}

pub(crate) fn run(args: &Args) -> Result<Finish, Failure> {
    let started = Instant::now();
    let (matrix, rhs) = read_system(args)?;
    let reading = started.elapsed().as_secs_f64();
    if let Some(out) = &args.out {
        let inputs: Vec<_> = args.rhs.iter().chain([&args.matrix]).cloned().collect();
        ensure_writable(&[out], &inputs)?;
    }

    let solved = plan::solve(&matrix, &rhs, args)?;
    let converged = solved.outcome.converged();
    let summary = Summary {
        version: FORMAT_VERSION,
        converged,
        iterations: solved.iterations,
        residual: solved.outcome.residual(),
        unknowns: rhs.len(),
        seconds: Seconds {
            assembly: reading,
            ..solved.seconds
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
    match solved.too_large {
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
    let mut staging = Staging::default();
    staging.write(out, |file| {
        matrix_market::write_vector(file, &solved.x).map_err(io::Error::other)
    })?;
    staging.commit()
}

fn for_people(summary: &Summary, entries: usize) -> String {
    let Summary {
        iterations,
        residual,
        unknowns,
        method,
        preconditioner,
        seconds: Seconds {
            assembly,
            setup,
            solve,
        },
        ..
    } = summary;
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
