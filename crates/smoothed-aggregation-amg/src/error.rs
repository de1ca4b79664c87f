/// Why a hierarchy could not be built.
#[derive(Debug, Clone, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The matrix is not square, not finite or too large.
    #[error(transparent)]
    Matrix(#[from] sparse_ops::Error),
    /// A row has entries, but a zero on the diagonal.
    #[error(
        "the diagonal is zero in row {row} (counted from 0): multigrid needs a definite matrix, \
         and a saddle-point system needs a block preconditioner"
    )]
    #[non_exhaustive]
    ZeroDiagonal {
        /// The first such row.
        row: usize,
    },
    /// The diagonal has both signs, so the matrix is indefinite.
    #[error(
        "the diagonal is positive in row {positive} and negative in row {negative} (counted from \
         0): multigrid needs a definite matrix"
    )]
    #[non_exhaustive]
    MixedDiagonal {
        /// The first row with a positive diagonal.
        positive: usize,
        /// The first row with a negative diagonal.
        negative: usize,
    },
    /// A level's entries overflowed.
    #[error(
        "the entries of level {level} overflow: the matrix is far from definite, or its values \
         are too close to the limits of floating point"
    )]
    #[non_exhaustive]
    Overflow {
        /// The level; 0 is the given matrix.
        level: usize,
    },
    /// An option is out of range.
    #[error("the option `{name}` is {value}, but must be {expected}")]
    #[non_exhaustive]
    InvalidOption {
        /// The option's name.
        name: &'static str,
        /// Its value.
        value: f64,
        /// What is allowed.
        expected: &'static str,
    },
    /// A near-null vector, or the matrix given to [`Amg::refresh`](crate::Amg::refresh), has the wrong size.
    #[error("{what} has {found} rows, but {expected} are needed")]
    #[non_exhaustive]
    SizeMismatch {
        /// The thing with the wrong size.
        what: &'static str,
        /// The size it needs.
        expected: usize,
        /// The size it has.
        found: usize,
    },
}

impl Error {
    /// [`Error::InvalidOption`] unless `holds`.
    pub(crate) fn unless(
        holds: bool,
        name: &'static str,
        value: f64,
        expected: &'static str,
    ) -> Result<(), Self> {
        holds.then_some(()).ok_or(Self::InvalidOption {
            name,
            value,
            expected,
        })
    }
}
