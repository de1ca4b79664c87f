//! One solve, with one method and one preconditioner.

use std::error::Error;
use std::num::NonZeroUsize;
use std::ops::ControlFlow;

use stokes_darcy::amg::{self, Amg, Precision};
use stokes_darcy::krylov::{Cg, Fgmres, Minres, Options, Outcome, Progress};
use stokes_darcy::sparse_ops::{Csr, Identity, Jacobi, Preconditioner, vector};

use super::plan::{Method, Preconditioning};
use super::{Args, Refusal};
use crate::failure::Failure;
use crate::memory::{self, Bytes};
use crate::terminal;

/// By default the basis of GMRES may hold this many numbers, or `SHORTEST_RESTART` vectors.
const BASIS_SIZE: usize = 1 << 22;
const SHORTEST_RESTART: usize = 30;

pub(super) struct Attempt<'a> {
    matrix: &'a Csr,
    method: Method,
    preconditioner: Box<dyn Preconditioner>,
}

impl<'a> Attempt<'a> {
    /// Sets the preconditioner up, or says why it does not suit the matrix.
    pub(super) fn new(
        matrix: &'a Csr,
        diagonal: &[f64],
        method: Method,
        preconditioning: Preconditioning,
    ) -> Result<Self, Box<dyn Error + Send + Sync>> {
        // MINRES alone needs a preconditioner that is positive, and linear to round-off.
        let is_minres = method == Method::Minres;
        let preconditioner: Box<dyn Preconditioner> = match preconditioning {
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
        };
        Ok(Self {
            matrix,
            method,
            preconditioner,
        })
    }

    /// Solves from zero.
    pub(super) fn solve(
        mut self,
        rhs: &[f64],
        args: &Args,
    ) -> Result<(Vec<f64>, Outcome), Failure> {
        let options = Options::default()
            .tolerance(args.tolerance)
            .max_iterations(args.max_iterations);
        let bar = terminal::progress();
        let show = |progress: &Progress| {
            if !bar.is_hidden() {
                let (iteration, residual) = (progress.iteration(), progress.residual());
                bar.set_message(format!("iteration {iteration}, residual {residual:.1e}"));
            }
            ControlFlow::Continue(())
        };
        let (a, m) = (self.matrix, &mut self.preconditioner);
        let mut x = vector::zeros(a.nrows());
        let outcome = match self.method {
            Method::Cg => Cg::new(options).solve_with(a, m, rhs, &mut x, show),
            Method::Minres => Minres::new(options).solve_with(a, m, rhs, &mut x, show),
            // The flexible form, because the multigrid cycle may work in single precision.
            Method::Gmres => Fgmres::new(options)
                .restart(restart_length(a.nrows(), args)?)
                .solve_with(a, m, rhs, &mut x, show),
        };
        Ok((x, outcome.map_err(Refusal::from)?))
    }
}

fn restart_length(unknowns: usize, args: &Args) -> Result<usize, Failure> {
    let default = (BASIS_SIZE / unknowns.max(1)).max(SHORTEST_RESTART);
    let length = args.restart.map_or(default, NonZeroUsize::get);
    let vectors = 2 * length.min(unknowns).min(args.max_iterations) as u64 + 2;
    let needed = Bytes(vectors.saturating_mul(8 * unknowns as u64));
    match memory::available() {
        Some(available) if available < needed => Err(Failure::Memory { needed, available }),
        _ => Ok(length),
    }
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
