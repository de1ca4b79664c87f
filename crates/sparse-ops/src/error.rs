/// Why a matrix was refused.
#[derive(Debug, Clone, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// A dimension is above [`Csr::MAX_DIMENSION`](crate::Csr::MAX_DIMENSION).
    #[error("a {nrows} × {ncols} matrix is too large for 32-bit indices")]
    #[non_exhaustive]
    TooLarge {
        /// The number of rows.
        nrows: usize,
        /// The number of columns.
        ncols: usize,
    },
    /// The operation needs a square matrix.
    #[error("the matrix is {nrows} × {ncols}, but must be square")]
    #[non_exhaustive]
    NotSquare {
        /// The number of rows.
        nrows: usize,
        /// The number of columns.
        ncols: usize,
    },
    /// An entry is NaN or infinite.
    #[error("the matrix holds {value} in row {row}, column {column} (counted from 0)")]
    #[non_exhaustive]
    NotFinite {
        /// The entry's row.
        row: usize,
        /// The entry's column.
        column: usize,
        /// The entry.
        value: f64,
    },
    /// A diagonal entry is zero or missing.
    #[error("the diagonal is zero in row {row} (counted from 0)")]
    #[non_exhaustive]
    ZeroDiagonal {
        /// The first such row.
        row: usize,
    },
    /// A factorisation met a zero pivot.
    #[error("the matrix is singular")]
    Singular,
    /// A factorisation could not get its memory.
    #[error("the factors of the matrix do not fit in memory")]
    OutOfMemory,
}

/// Reports the first `(row, column, value)` whose value is NaN or infinite.
pub(crate) fn check_finite(
    mut all: impl Iterator<Item = (usize, usize, f64)>,
) -> Result<(), Error> {
    match all.find(|entry| !entry.2.is_finite()) {
        Some((row, column, value)) => Err(Error::NotFinite { row, column, value }),
        None => Ok(()),
    }
}
