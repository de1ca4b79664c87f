//! Why `linsolve` refuses its input, or skips a preconditioner.

use std::path::PathBuf;

use stokes_darcy::sparse_ops::{self, matrix_market};
use stokes_darcy::{amg, krylov};

use super::args::Preconditioning;
use super::structure::Asymmetry;
use crate::failure::Failure;
use crate::memory::Shortage;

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
    NotSymmetric(Asymmetry),

    #[error("{0}; try another --preconditioner, or leave the option out")]
    Preconditioner(Unsuitable),

    #[error("--preconditioner {0} works only with --method gmres")]
    NeedsGmres(Preconditioning),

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

impl From<Refusal> for Failure {
    fn from(refusal: Refusal) -> Self {
        Self::Command(Box::new(refusal))
    }
}

/// Why a preconditioner cannot be set up.
#[derive(Debug, thiserror::Error)]
pub(crate) enum Unsuitable {
    #[error(transparent)]
    Matrix(#[from] sparse_ops::Error),

    #[error(transparent)]
    Multigrid(#[from] amg::Error),

    #[error("the preconditioner needs {0}")]
    Memory(#[from] Shortage),
}
