//! Matrix Market files, read and written a line at a time.
//!
//! ```
//! use sparse_ops::matrix_market::{read_matrix, write_matrix};
//!
//! let file = "%%MatrixMarket matrix coordinate real symmetric\n2 2 2\n1 1 4.0\n2 1 -1.5D-1\n";
//! let matrix = read_matrix(file.as_bytes())?;
//! assert_eq!(matrix.get(0, 1), -0.15);
//!
//! let mut copy = Vec::new();
//! write_matrix(&mut copy, &matrix)?;
//! assert_eq!(read_matrix(&copy[..])?, matrix);
//! # Ok::<(), sparse_ops::matrix_market::Error>(())
//! ```
//!
//! The readers take `coordinate` and `array` files; `real`, `integer` and `pattern` values; and
//! `general`, `symmetric` and `skew-symmetric` storage, of either triangle. Entries given twice are
//! summed. Letter case, comments, blank lines, indentation, line endings, a byte-order mark, UTF-16
//! and Fortran exponents (`1.5D-3`, `1.5-100`) make no difference.
//!
//! Memory follows what a file holds, not what its header claims: a dimension may exceed 2²² only in
//! a file of at least as many bytes. A line may have up to 1 MiB.
//!
//! All four functions buffer their input or output themselves.

mod error;
mod fields;
mod header;
mod lines;
mod read;
mod write;

pub use error::{Error, Fault};
#[doc(hidden)]
pub use fields::parse_real;
pub use read::{read_matrix, read_vector};
pub use write::{write_matrix, write_vector};
