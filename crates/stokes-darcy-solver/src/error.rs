use stokes_darcy_assembly::Error as ProblemError;

/// Why a problem could not be stated or a solve could not start.
///
/// A solve that does not converge is no error: its [`Outcome`](crate::Outcome) says what happened.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The grid is not valid.
    #[error(transparent)]
    Grid(#[from] mac_grid::Error),
    /// The problem is not valid.
    #[error(transparent)]
    Problem(#[from] ProblemError),
    /// The preconditioner could not be built.
    #[error(transparent)]
    Preconditioner(#[from] precond_blocks::Error),
    /// The direct solver could not factorise the matrix.
    #[error("the direct solve failed: {0}")]
    Direct(sparse_ops::Error),
    /// The Krylov method refused its input.
    #[error(transparent)]
    Krylov(#[from] krylov::Error),
    /// The options ask for a preconditioner that knows only creeping flow.
    #[error(
        "with inertia, the preconditioner must be Robin with its default multigrid, or the direct \
         method; the others are for creeping flow"
    )]
    NotForInertia,
    /// The problem is split among ranks, and asks for what only a single process can do.
    #[doc(hidden)]
    #[error("{what} is not available on several ranks; use `stokes-darcy` on one machine for it")]
    NotOnRanks {
        /// What was asked for.
        what: &'static str,
    },
    /// An option is out of range.
    #[error("the solver option `{name}` is {value}, but must be {expected}")]
    #[non_exhaustive]
    InvalidOption {
        /// The option's name.
        name: &'static str,
        /// Its value.
        value: f64,
        /// What is allowed.
        expected: &'static str,
    },
    /// A vector, or the system given to [`Solver::refresh`](crate::Solver::refresh), has the wrong size.
    #[error("{what} has {found} unknowns, but the solver was set up for {expected}")]
    #[non_exhaustive]
    SizeMismatch {
        /// The thing with the wrong size.
        what: &'static str,
        /// The size it needs.
        expected: usize,
        /// The size it has.
        found: usize,
    },
    /// A vector holds NaN or an infinity.
    #[error("{what} is {value} at {unknown}")]
    #[non_exhaustive]
    NotFinite {
        /// Which vector.
        what: &'static str,
        /// The name of the first such unknown.
        unknown: String,
        /// Its value.
        value: f64,
    },
}
