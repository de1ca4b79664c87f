//! Products of sparse matrices.

use super::accumulator::Accumulator;
use super::{Csr, RowWriter};

impl Csr {
    /// The matrix product `self · right`, computed in parallel.
    ///
    /// # Panics
    /// If the inner dimensions differ.
    pub fn product(&self, right: &Self) -> Self {
        assert_eq!(self.ncols, right.nrows());
        Self::from_rows_with(
            self.nrows(),
            right.ncols,
            Accumulator::new,
            |sum, row, out| sum.multiply_into(self.entries(row), right, out),
        )
    }

    /// The product `self · middle · right`, computed in parallel with no matrix in between. It suits
    /// a Galerkin product, where `self` has few rows.
    ///
    /// # Panics
    /// If the inner dimensions differ.
    pub fn triple_product(&self, middle: &Self, right: &Self) -> Self {
        assert_eq!((self.ncols, middle.ncols), (middle.nrows(), right.nrows()));
        let scratch = || [Accumulator::new(), Accumulator::new()];
        let write_row = |[left, sum]: &mut [Accumulator; 2], row, out: &mut RowWriter| {
            let terms = left.multiply(self.entries(row), middle).iter();
            sum.multiply_into(terms.map(|term| (term.0 as usize, term.1)), right, out);
        };
        Self::from_rows_with(self.nrows(), right.ncols, scratch, write_row)
    }
}
