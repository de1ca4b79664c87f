//! Writes each value in the fewest digits that read back to the same bits.

use std::io::{BufWriter, Write};

use super::Error;
use crate::ToCsr;

/// Writes a matrix as `coordinate real general`, with every stored entry.
///
/// # Errors
/// [`Error::Io`], or [`Error::Matrix`] for NaN or an infinity, in which case nothing is written.
pub fn write_matrix(output: impl Write, matrix: &impl ToCsr) -> Result<(), Error> {
    let matrix = matrix.to_csr()?;
    let entries = || {
        let in_row = |row| {
            matrix
                .entries(row)
                .map(move |(column, value)| (row, column, value))
        };
        (0..matrix.nrows()).flat_map(in_row)
    };
    check_finite(entries())?;
    let mut output = BufWriter::with_capacity(1 << 16, output);
    writeln!(output, "%%MatrixMarket matrix coordinate real general")?;
    writeln!(
        output,
        "{} {} {}",
        matrix.nrows(),
        matrix.ncols(),
        matrix.nnz()
    )?;
    for (row, column, value) in entries() {
        writeln!(output, "{} {} {value:e}", row + 1, column + 1)?;
    }
    Ok(output.flush()?)
}

/// Writes a vector as `array real general`, with one column.
///
/// # Errors
/// As for [`write_matrix`].
pub fn write_vector(output: impl Write, vector: &[f64]) -> Result<(), Error> {
    check_finite(
        vector
            .iter()
            .enumerate()
            .map(|(row, &value)| (row, 0, value)),
    )?;
    let mut output = BufWriter::with_capacity(1 << 16, output);
    writeln!(output, "%%MatrixMarket matrix array real general")?;
    writeln!(output, "{} 1", vector.len())?;
    for value in vector {
        writeln!(output, "{value:e}")?;
    }
    Ok(output.flush()?)
}

fn check_finite(mut entries: impl Iterator<Item = (usize, usize, f64)>) -> Result<(), Error> {
    match entries.find(|entry| !entry.2.is_finite()) {
        Some((row, column, value)) => Err(crate::Error::NotFinite { row, column, value }.into()),
        None => Ok(()),
    }
}
