/// Why a Matrix Market file could not be read or written.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The reader or writer failed.
    #[error(transparent)]
    Io(#[from] std::io::Error),
    /// The file is not what it should be.
    #[error("line {line}: {fault}")]
    #[non_exhaustive]
    Invalid {
        /// The line, counted from 1.
        line: u64,
        /// What is wrong there.
        fault: Fault,
    },
    /// The matrix or vector to be written is too large, or is not finite.
    #[error(transparent)]
    Matrix(#[from] crate::Error),
}

/// What is wrong with a line of a Matrix Market file. Rows and columns count from 1, as they do there.
#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum Fault {
    /// The file is compressed.
    #[error("the file is compressed; unpack it first")]
    Compressed,
    /// The values are complex.
    #[error("complex matrices are not supported")]
    Complex,
    /// A line is longer than 1 MiB.
    #[error("the line is longer than 1 MiB")]
    LineTooLong,
    /// A field is not what its place calls for, or is missing or surplus.
    #[error("expected {expected}, found {}", match found {
        Some(text) => format!("`{}`", text.escape_debug()),
        None => "nothing".to_owned(),
    })]
    #[non_exhaustive]
    Unexpected {
        /// What belongs there.
        expected: &'static str,
        /// The start of what stands there, if anything does.
        found: Option<String>,
    },
    /// A dimension is beyond 32-bit indices, or out of all proportion to the file.
    #[error(
        "the size {nrows} × {ncols} is too large; the limit for this file is {limit} rows or columns"
    )]
    #[non_exhaustive]
    TooLarge {
        /// The declared rows.
        nrows: u64,
        /// The declared columns.
        ncols: u64,
        /// The largest dimension allowed.
        limit: u64,
    },
    /// Symmetric storage of a matrix that is not square, or a matrix in place of a vector.
    #[error("the size is {nrows} × {ncols}, but {needed}")]
    #[non_exhaustive]
    WrongShape {
        /// The declared rows.
        nrows: u64,
        /// The declared columns.
        ncols: u64,
        /// The rule that it breaks.
        needed: &'static str,
    },
    /// The file ends early.
    #[error("the size line calls for {declared} entries, but the file ends after {found}")]
    #[non_exhaustive]
    TooFewEntries {
        /// The number that the size line calls for.
        declared: u64,
        /// The number in the file.
        found: u64,
    },
    /// The file goes on after its last entry.
    #[error("the size line calls for {declared} entries, but there are more")]
    #[non_exhaustive]
    TooManyEntries {
        /// The number that the size line calls for.
        declared: u64,
    },
    /// An index is zero, or beyond the declared size.
    #[error("{axis} {index} is out of range; they run from 1 to {size}")]
    #[non_exhaustive]
    IndexOutOfRange {
        /// `"row"` or `"column"`.
        axis: &'static str,
        /// The index.
        index: u64,
        /// The declared size.
        size: u64,
    },
    /// A symmetric file has entries on both sides of the diagonal, which mirroring would double.
    #[error(
        "a symmetric file holds one triangle, but this entry is in the other; if the file holds the whole matrix, call it `general`"
    )]
    BothTriangles,
    /// A skew-symmetric file has a diagonal entry that is not zero.
    #[error("the diagonal of a skew-symmetric matrix must be zero")]
    SkewDiagonal,
    /// Repeated entries add up to more than `f64` holds. The line is the file's last.
    #[error("the entries for row {row}, column {column} overflow when they are summed")]
    #[non_exhaustive]
    SumOverflows {
        /// Their row.
        row: usize,
        /// Their column.
        column: usize,
    },
}

impl Fault {
    pub(super) fn at(self, line: u64) -> Error {
        Error::Invalid { line, fault: self }
    }
}
