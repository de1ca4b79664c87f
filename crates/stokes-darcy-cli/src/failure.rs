//! Everything that ends a command with exit status 2.

use std::io;
use std::path::{Path, PathBuf};

use crate::memory::Bytes;

#[derive(Debug, thiserror::Error)]
pub(crate) enum Failure {
    #[error("{0:#}")]
    Case(#[from] stokes_darcy_io::Error),

    #[error(transparent)]
    Solver(#[from] stokes_darcy::Error),

    #[error("in the run with {setting}: {cause}")]
    InSweep {
        setting: stokes_darcy_io::Setting,
        cause: Box<Failure>,
    },

    #[error(
        "{}: grid: some {unknowns} unknowns need about {needed} of memory with this solver, but \
         only {available} is available; use fewer cells, or overrule this with --max-memory",
        case.display()
    )]
    TooLarge {
        case: PathBuf,
        unknowns: usize,
        needed: Bytes,
        available: Bytes,
    },

    #[error("cannot write to {}: {source}", path.display())]
    Write { path: PathBuf, source: io::Error },

    #[error("{} is also an input, and would be lost; write the output elsewhere", .0.display())]
    OverwritesInput(PathBuf),

    #[error("cannot write to standard output: {0}")]
    Stdout(#[source] io::Error),

    #[error("cannot start the threads: {0}")]
    Threads(#[from] rayon::ThreadPoolBuildError),

    #[error(transparent)]
    Linsolve(#[from] crate::commands::linsolve::Refusal),

    #[error("this needs about {needed} of memory, but only {available} is available")]
    Memory { needed: Bytes, available: Bytes },
}

impl Failure {
    /// For `map_err`: blames an I/O error on writing `path`.
    pub(crate) fn writing(path: &Path) -> impl Fn(io::Error) -> Self {
        |source| Self::Write {
            path: path.to_owned(),
            source,
        }
    }
}
