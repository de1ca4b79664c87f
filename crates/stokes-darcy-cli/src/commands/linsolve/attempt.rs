//! One solve, with one method and one preconditioner.

use std::num::NonZeroUsize;

use stokes_darcy::amg::{self, Amg, PairwiseAmg, Precision};
use stokes_darcy::krylov::{Cg, Fgmres, Minres, Options, Outcome, Progress};
use stokes_darcy::sparse_ops::{Csr, Identity, Jacobi, Preconditioner, vector};

use super::args::{Args, Method, Preconditioning};
use super::direct::Direct;
use super::refusal::{Refusal, Unsuitable};
use crate::memory::{Budget, Bytes};
use crate::terminal;

/// On a system too large for a longer one, the default restart is still the customary 30.
const SHORTEST_RESTART: usize = 30;

/// With a factorisation GMRES needs a few iterations, or does not converge at all. These leave
/// room for the few directions in which the factors are poor.
const MOST_ITERATIONS_AFTER_FACTORISING: usize = 30;

/// What setting a preconditioner up takes for each entry of the matrix, at 12 bytes for a copy.
/// Multigrid holds about four copies at its peak. A factorisation takes as much to find the size
/// of its factors, which are then counted on their own.
const SETUP_BYTES_PER_ENTRY: u64 = 48;

/// Sets a preconditioner up, or says why it does not suit the matrix.
pub(super) fn set_up<'a>(
    matrix: &'a Csr,
    diagonal: &[f64],
    method: Method,
    choice: Preconditioning,
) -> Result<Box<dyn Preconditioner + 'a>, Unsuitable> {
    if matches!(
        choice,
        Preconditioning::Amg | Preconditioning::Pairwise | Preconditioning::Direct
    ) {
        Budget::now().admit(Bytes(SETUP_BYTES_PER_ENTRY * matrix.nnz() as u64))?;
    }
    // MINRES alone needs a preconditioner that is positive, and linear to round-off.
    let is_minres = method == Method::Minres;
    Ok(match choice {
        Preconditioning::None => Box::new(Identity),
        Preconditioning::Jacobi if is_minres => {
            let n = diagonal.len();
            let magnitudes = Csr::from_rows(n, n, |row, out| out.add(row, diagonal[row].abs()));
            Box::new(Jacobi::new(&magnitudes)?)
        }
        Preconditioning::Jacobi => Box::new(Jacobi::new(matrix)?),
        Preconditioning::Amg if is_minres => {
            let options = amg::Options::default().precision(Precision::Double);
            let cycle = Amg::with_options(matrix, &options)?;
            if diagonal.iter().any(|&d| d < 0.0) {
                Box::new(Negated(cycle))
            } else {
                Box::new(cycle)
            }
        }
        Preconditioning::Amg => Box::new(Amg::new(matrix)?),
        Preconditioning::Pairwise => Box::new(PairwiseAmg::new(matrix)?),
        Preconditioning::Direct => Box::new(Direct::new(matrix, diagonal)?),
    })
}

/// Solves from zero, with the preconditioner `m` that [`set_up`] made for this choice.
pub(super) fn solve(
    a: &Csr,
    m: &mut dyn Preconditioner,
    rhs: &[f64],
    (method, choice): (Method, Preconditioning),
    args: &Args,
) -> Result<(Vec<f64>, Outcome), Refusal> {
    let mut max_iterations = args.max_iterations;
    if choice == Preconditioning::Direct {
        max_iterations = max_iterations.min(MOST_ITERATIONS_AFTER_FACTORISING);
    }
    let options = Options::default()
        .tolerance(args.tolerance)
        .max_iterations(max_iterations);
    let bar = terminal::progress();
    let show = |step: &Progress| terminal::show_step(&bar, "", step.iteration(), step.residual());
    let mut x = vector::zeros(a.nrows());
    let outcome = match method {
        Method::Cg => Cg::new(options).solve_with(a, m, rhs, &mut x, show),
        Method::Minres => Minres::new(options).solve_with(a, m, rhs, &mut x, show),
        // The flexible form, because the multigrid cycle may work in single precision.
        Method::Gmres => Fgmres::new(options)
            .restart(restart_length(a.nrows(), max_iterations, args)?)
            .solve_with(a, m, rhs, &mut x, show),
    };
    Ok((x, outcome?))
}

fn restart_length(unknowns: usize, max_iterations: usize, args: &Args) -> Result<usize, Refusal> {
    let default = Fgmres::affordable_restart(unknowns).max(SHORTEST_RESTART);
    let length = args.restart.map_or(default, NonZeroUsize::get);
    let vectors = 2 * length.min(unknowns).min(max_iterations) as u64 + 2;
    let needed = Bytes(vectors.saturating_mul(8 * unknowns as u64));
    Budget::now().admit(needed).map_err(Refusal::Basis)?;
    Ok(length)
}

struct Negated(Amg);

impl Preconditioner for Negated {
    fn size(&self) -> Option<usize> {
        self.0.size()
    }

    fn apply(&mut self, r: &[f64], z: &mut [f64]) {
        self.0.apply(r, z);
        vector::scale(-1.0, z);
    }
}
