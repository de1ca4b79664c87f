//! The product with a vector, which takes several equal rows in one vector instruction.

use multiversion::multiversion;

use crate::{Csr, Operator, parallel};

/// Rows that are multiplied together: as many `f64` as the widest vector register holds.
pub(crate) const GROUP_ROWS: usize = 8;

impl Csr {
    /// Whether the `rows` from `first` on fill a group, and each is the one before moved by a column.
    #[inline(always)]
    pub(crate) fn is_group_of_copies(&self, first: usize, rows: usize) -> bool {
        rows == GROUP_ROWS && (1..GROUP_ROWS).all(|k| self.repeats(first + k, 1, 1))
    }
}

impl Operator for Csr {
    fn nrows(&self) -> usize {
        self.nrows()
    }

    fn ncols(&self) -> usize {
        self.ncols
    }

    fn apply(&self, x: &[f64], y: &mut [f64]) {
        assert_eq!((y.len(), x.len()), (self.nrows(), self.ncols));
        parallel::for_pieces(y, |rows, y| multiply_rows(self, rows.start, x, y));
    }
}

/// `y = A x` for the rows from `first` on, with the bits of [`Csr::row_dot`].
#[multiversion(targets = "simd")]
fn multiply_rows(matrix: &Csr, first: usize, x: &[f64], y: &mut [f64]) {
    for (first, y) in (first..).step_by(GROUP_ROWS).zip(y.chunks_mut(GROUP_ROWS)) {
        if matrix.is_group_of_copies(first, y.len()) {
            let mut sums = [0.0; GROUP_ROWS];
            for (column, value) in matrix.entries(first) {
                let x = &x[column..][..GROUP_ROWS];
                (0..GROUP_ROWS).for_each(|k| sums[k] += value * x[k]);
            }
            y.copy_from_slice(&sums);
        } else {
            for (row, y) in (first..).zip(y) {
                *y = matrix.row_dot(row, x);
            }
        }
    }
}
