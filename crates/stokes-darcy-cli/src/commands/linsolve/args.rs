//! The arguments of `linsolve`.

use std::fmt;
use std::path::PathBuf;

use clap::ValueEnum;

const EXAMPLES: &str = "\
Examples:
  stokes-darcy linsolve matrix.mtx
  stokes-darcy linsolve matrix.mtx --rhs rhs.mtx --out x.mtx
  stokes-darcy linsolve matrix.mtx --method gmres --preconditioner jacobi --json

Exit status: 0 solved, 1 not converged, 2 bad input or too little memory.";

#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub(crate) struct Args {
    /// A square matrix in a Matrix Market file
    pub(super) matrix: PathBuf,

    /// The right-hand side, in a Matrix Market file [default: the matrix times ones]
    #[arg(long, value_name = "FILE")]
    pub(super) rhs: Option<PathBuf>,

    /// The Krylov method [default: the first that suits the matrix]
    #[arg(long)]
    pub(super) method: Option<Method>,

    /// The preconditioner [default: each in turn, until one succeeds]
    #[arg(long)]
    pub(super) preconditioner: Option<Preconditioning>,

    /// The true residual to reach, relative to the right-hand side
    #[arg(long, value_name = "TOL", default_value = "1e-8", value_parser = parse_tolerance)]
    #[arg(allow_hyphen_values = true)]
    pub(super) tolerance: f64,

    /// The most iterations with each preconditioner
    #[arg(long, value_name = "N", default_value_t = 5000)]
    pub(super) max_iterations: usize,

    /// The restart length of GMRES [default: from 30 up, longer for smaller matrices]
    #[arg(long, value_name = "N")]
    pub(super) restart: Option<std::num::NonZeroUsize>,

    /// Write the solution to this Matrix Market file
    #[arg(long, value_name = "FILE")]
    pub(super) out: Option<PathBuf>,

    /// Print the summary as JSON, and nothing else, on standard output
    #[arg(long)]
    pub(super) json: bool,
}

fn parse_tolerance(text: &str) -> Result<f64, &'static str> {
    let tolerance = text
        .parse()
        .ok()
        .filter(|&value| value > 0.0 && value < 1.0);
    tolerance.ok_or("expected a number between 0 and 1, such as 1e-8")
}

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
pub(crate) enum Preconditioning {
    /// Smoothed-aggregation multigrid, for a diagonal of one sign
    Amg,
    /// Multigrid by pairwise aggregation, for convection and other matrices far from symmetric
    Pairwise,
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
