//! What a matrix's entries say about the methods that suit it.

use rayon::prelude::*;
use stokes_darcy::sparse_ops::{Csr, vector};

/// Mirrored entries this close, relative to their size or the diagonal's, count as equal.
const SYMMETRY_TOLERANCE: f64 = 1e-10;

/// The first entry that differs from its mirror image. Indices count from 1, as in the file.
#[derive(Debug, Clone, Copy, thiserror::Error)]
#[error(
    "the matrix is not symmetric: entry ({row}, {column}) is {value:e}, but entry \
     ({column}, {row}) is {mirrored:e}"
)]
pub(crate) struct Asymmetry {
    row: usize,
    column: usize,
    value: f64,
    mirrored: f64,
}

pub(super) fn find_asymmetry(matrix: &Csr, diagonal: &[f64]) -> Option<Asymmetry> {
    (0..matrix.nrows()).into_par_iter().find_map_first(|row| {
        matrix.entries(row).find_map(|(column, value)| {
            let mirrored = matrix.get(column, row);
            let scale = diagonal[row].abs().sqrt() * diagonal[column].abs().sqrt();
            let differs = (value - mirrored).abs() > SYMMETRY_TOLERANCE * scale.max(value.abs());
            differs.then_some(Asymmetry {
                row: row + 1,
                column: column + 1,
                value,
                mirrored,
            })
        })
    })
}

/// Whether the diagonal has one strict sign, as that of a definite matrix does.
pub(super) fn has_one_sign(diagonal: &[f64]) -> bool {
    diagonal.iter().all(|&d| d > 0.0) || diagonal.iter().all(|&d| d < 0.0)
}

/// Whether a part of the diagonal is zero, as it is in the rows of a saddle point's constraints.
pub(super) fn is_saddle_point(diagonal: &[f64]) -> bool {
    diagonal.contains(&0.0) && diagonal.iter().any(|&d| d != 0.0)
}

/// Whether the matrix is far from symmetric: in the mean over its rows, mirrored entries differ by more
/// than a hundredth of their size. Convection grows in weight on every coarser level of multigrid, so
/// even that little can make smoothed aggregation fail.
pub(super) fn is_convective(matrix: &Csr) -> bool {
    let skewness = |row: usize| {
        let pairs = matrix.entries(row).filter(|entry| entry.0 != row);
        let pairs = pairs.map(|(column, value)| (value, matrix.get(column, row)));
        let (skew, size) = pairs.fold((0.0, 0.0), |(skew, size), (value, mirrored)| {
            (
                skew + (value - mirrored).abs(),
                size + value.abs() + mirrored.abs(),
            )
        });
        if size > 0.0 { skew / size } else { 0.0 }
    };
    let sum = vector::reduce(
        matrix.nrows(),
        |rows| rows.map(skewness).sum::<f64>(),
        |a, b| a + b,
    );
    sum > 0.01 * matrix.nrows() as f64
}
