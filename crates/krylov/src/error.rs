/// Why a solve was refused before it began. The vector `x` is left as it was.
///
/// What goes wrong during a solve is a [`Status`](crate::Status) instead.
#[derive(Debug, Clone, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The operator is not square.
    #[error("the matrix is {nrows} × {ncols}, but must be square")]
    #[non_exhaustive]
    NotSquare {
        /// The number of rows.
        nrows: usize,
        /// The number of columns.
        ncols: usize,
    },
    /// A vector or the preconditioner does not fit the operator.
    #[error("the {what} has size {found}, but the matrix has {expected} rows")]
    #[non_exhaustive]
    SizeMismatch {
        /// `"right-hand side"`, `"starting vector"` or `"preconditioner"`.
        what: &'static str,
        /// The size of the operator.
        expected: usize,
        /// The size of the argument.
        found: usize,
    },
    /// A vector holds NaN or an infinity.
    #[error("the {what} holds {value} at index {index} (counted from 0)")]
    #[non_exhaustive]
    NotFinite {
        /// `"right-hand side"` or `"starting vector"`.
        what: &'static str,
        /// The first such element.
        index: usize,
        /// Its value.
        value: f64,
    },
    /// The elements of the right-hand side are finite, but its norm is not.
    #[error("the norm of the right-hand side overflows; scale the system down")]
    NormOverflow,
    /// A tolerance is negative, infinite or NaN, or the restart length is zero.
    #[error("the option `{name}` is {value}, but must be {expected}")]
    #[non_exhaustive]
    InvalidOption {
        /// The name of the option's setter.
        name: &'static str,
        /// Its value.
        value: f64,
        /// What is allowed.
        expected: &'static str,
    },
}
