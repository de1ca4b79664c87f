//! Writes each value in the fewest digits that read back to the same bits.

use std::io::{BufWriter, Write};

use super::Error;
use crate::ToCsr;
use crate::error::check_finite;

/// Writes a matrix as `coordinate real general`, with every stored entry.
///
/// # Errors
/// [`Error::Io`], or [`Error::Matrix`] for NaN or an infinity, in which case nothing is written.
pub fn write_matrix(output: impl Write, matrix: &impl ToCsr) -> Result<(), Error> {
    let matrix = matrix.to_csr()?;
    let (nrows, ncols) = (matrix.nrows(), matrix.ncols());
    check_finite(matrix.triplets(0..nrows))?;
    let mut output = BufWriter::with_capacity(1 << 16, output);
    writeln!(output, "%%MatrixMarket matrix coordinate real general")?;
    writeln!(output, "{nrows} {ncols} {}", matrix.nnz())?;
    for (row, column, value) in matrix.triplets(0..nrows) {
        writeln!(output, "{} {} {value:e}", row + 1, column + 1)?;
    }
    Ok(output.flush()?)
}

/// Writes a vector as `array real general`, with one column.
///
/// # Errors
/// As for [`write_matrix`].
pub fn write_vector(output: impl Write, vector: &[f64]) -> Result<(), Error> {
    check_finite((0..vector.len()).map(|row| (row, 0, vector[row])))?;
    let mut output = BufWriter::with_capacity(1 << 16, output);
    writeln!(output, "%%MatrixMarket matrix array real general")?;
    writeln!(output, "{} 1", vector.len())?;
    for value in vector {
        writeln!(output, "{value:e}")?;
    }
    Ok(output.flush()?)
}
