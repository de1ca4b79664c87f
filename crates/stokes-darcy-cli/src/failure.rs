//! Everything that ends a command with exit status 2.

use std::io;
use std::path::{Path, PathBuf};

use crate::memory::Shortage;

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
        "{}: grid: with this solver, some {unknowns} unknowns{} need {shortage}; use fewer cells, \
         or overrule this with --max-memory",
        case.display(),
        if *with_fields { " and the field files" } else { "" }
    )]
    TooLarge {
        case: PathBuf,
        unknowns: usize,
        with_fields: bool,
        shortage: Shortage,
    },

    #[error("cannot write to {}: {source}", path.display())]
    Write { path: PathBuf, source: io::Error },

    #[error("{} is also an input, and would be lost; write the output elsewhere", .0.display())]
    OverwritesInput(PathBuf),

    #[error("{} and {} lead to the same file, so one of them would be lost", .0.display(), .1.display())]
    SameOutput(PathBuf, PathBuf),

    #[error("not every rank can see the folder {}; put it on a file system that they share", .0.display())]
    NotShared(PathBuf),

    #[error("cannot write to standard output: {0}")]
    Stdout(#[source] io::Error),

    #[error(
        "cannot start the threads, for lack of memory or by a limit on processes: {0}; use fewer --threads"
    )]
    Threads(#[from] rayon::ThreadPoolBuildError),

    #[error("with --threads {count}, the threads' stacks need {shortage}")]
    ThreadStacks { count: usize, shortage: Shortage },

    /// A failure that only one command knows of.
    #[error(transparent)]
    Command(Box<dyn std::error::Error + Send + Sync>),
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
