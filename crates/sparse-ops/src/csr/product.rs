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
        let scratch = || (Accumulator::new(), Accumulator::new(), 0);
        let write_row =
            |scratch: &mut (Accumulator, Accumulator, usize), row: usize, out: &mut RowWriter| {
                let (left, sum, computed) = scratch;
                // The row is the last computed one, moved along, if all rows that it reads are.
                if !out.rows.is_empty()
                    && let Some(stride) = self.rows[row].shift_from(self.rows[*computed])
                {
                    let has_moved = |matrix: &Self, source: usize, shift| {
                        matrix.rows.get(source + stride) == Some(&matrix.rows[source].moved(shift))
                    };
                    let (mut sources, shift) = (self.entries(*computed), row - *computed);
                    if sources.all(|entry| has_moved(middle, entry.0, stride))
                        && left.last().all(|term| has_moved(right, term.0, shift))
                    {
                        return out.repeat(1, 1, 1);
                    }
                }
                left.multiply(self.entries(row), middle);
                sum.multiply_into(left.last(), right, out);
                *computed = row;
            };
        Self::from_rows_with(self.nrows(), right.ncols, scratch, write_row)
    }
}
