//! Products with compressed rows that take several rows of one stencil side by side.

use multiversion::multiversion;

use crate::Csr;

pub(super) const ABREAST: usize = 8;

/// Whether the `rows` from `first` on fill a group, and each is the one before moved by a column.
#[inline(always)]
pub(super) fn are_abreast(matrix: &Csr, first: usize, rows: usize) -> bool {
    rows == ABREAST && (1..ABREAST).all(|k| matrix.repeats(first + k, 1, 1))
}

/// `y = A x` for the rows from `first` on, with the bits of [`Csr::row_dot`].
#[multiversion(targets = "simd")]
pub(crate) fn multiply_rows(matrix: &Csr, first: usize, x: &[f64], y: &mut [f64]) {
    for (first, y) in (first..).step_by(ABREAST).zip(y.chunks_mut(ABREAST)) {
        if are_abreast(matrix, first, y.len()) {
            let mut sums = [0.0; ABREAST];
            for (column, value) in matrix.entries(first) {
                let x = &x[column..][..ABREAST];
                (0..ABREAST).for_each(|k| sums[k] += value * x[k]);
            }
            y.copy_from_slice(&sums);
        } else {
            for (row, y) in (first..).zip(y) {
                *y = matrix.row_dot(row, x);
            }
        }
    }
}
