/// Why a preconditioner could not be built.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The matrix is not square, not finite or too large.
    #[error(transparent)]
    Matrix(#[from] sparse_ops::Error),
    /// The block sizes or the volumes do not fit the matrix.
    #[error("{what}: {found} unknowns do not fit a system of {expected}")]
    #[non_exhaustive]
    SizeMismatch {
        /// What does not fit.
        what: &'static str,
        /// The size of the system.
        expected: usize,
        /// The size given.
        found: usize,
    },
    /// The viscosity is not positive and finite.
    #[error("the viscosity is {value}, but must be positive and finite")]
    #[non_exhaustive]
    InvalidViscosity {
        /// The value given.
        value: f64,
    },
    /// A volume is negative or not finite, or is zero for a fluid pressure.
    #[error("unknown {unknown} has the volume {value}, but needs a finite, positive one")]
    #[non_exhaustive]
    InvalidVolume {
        /// The unknown's index.
        unknown: usize,
        /// The value given.
        value: f64,
    },
    /// An interface face does not fit the system.
    #[error("interface face {face} is not valid: {reason}")]
    #[non_exhaustive]
    InvalidFace {
        /// The face's place in the list.
        face: usize,
        /// What is wrong with it.
        reason: &'static str,
    },
    /// The Robin method was asked for, but the interface was not named.
    #[error("the matrix couples fluid and porous unknowns, but no interface faces were given")]
    MissingInterface,
    /// An inner solver refused its block.
    #[error("the {block} block cannot be solved: {cause}")]
    #[non_exhaustive]
    Inner {
        /// The block's name.
        block: &'static str,
        /// The inner solver's error.
        cause: Box<dyn std::error::Error + Send + Sync>,
    },
}

impl Error {
    /// Wraps an inner solver's error.
    pub(crate) fn in_block<E>(block: &'static str) -> impl Fn(E) -> Self
    where
        E: std::error::Error + Send + Sync + 'static,
    {
        move |cause| Self::Inner {
            block,
            cause: Box::new(cause),
        }
    }
}
