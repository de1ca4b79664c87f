//! Finds how far the inputs of a row stay the same, so that the rows after it can be copied.

use super::Csr;
use crate::vector;

/// The first look ahead covers one row, and each further one this many times more. So an input that
/// stays the same for long is not followed far beyond the place where another one changes.
const LOOK_AHEAD_GROWTH: usize = 32;

/// Takes note of what a row was computed from; see
/// [`RowWriter::repeat_while_steady`](super::RowWriter::repeat_while_steady).
#[derive(Debug)]
pub struct RowInputs {
    /// The number of following rows for which all inputs named so far stay the same.
    steady: usize,
}

impl RowInputs {
    /// For how many rows, up to `most`, all inputs that `name_inputs` names stay the same.
    #[inline(always)]
    pub(super) fn steady_rows(most: usize, mut name_inputs: impl FnMut(&mut Self)) -> usize {
        let mut ahead = most.min(1);
        loop {
            let mut inputs = Self { steady: ahead };
            name_inputs(&mut inputs);
            if inputs.steady < ahead || ahead == most {
                return inputs.steady;
            }
            ahead = most.min(ahead * LOOK_AHEAD_GROWTH);
        }
    }

    /// Whether the next row may still be a copy. If not, there is no need to name further inputs.
    #[inline(always)]
    pub fn are_steady(&self) -> bool {
        self.steady > 0
    }

    /// The row read `values[index]`, and the next row reads `values[index + 1]` in its place.
    /// Copying stops where that is not equal, or at the end of the slice.
    #[inline(always)]
    pub fn value<T: PartialEq>(&mut self, values: &[T], index: usize) {
        if self.are_steady() {
            let following = values.get(index.saturating_add(1)..).unwrap_or_default();
            let following = &following[..self.steady.min(following.len())];
            self.steady = vector::count_leading(following, following, |a, _| *a == values[index]);
        }
    }

    /// The row read this `row` of `matrix`, and the next row reads `row + 1` in its place. Copying
    /// stops where that is not the same row moved by a column.
    ///
    /// If blocks of columns were treated differently, `block_ends` lists their ends in ascending
    /// order. Copying then also stops where an entry would move into the next block.
    ///
    /// # Panics
    /// It may, if `row` is out of range.
    #[inline(always)]
    pub fn row(&mut self, matrix: &Csr, row: usize, block_ends: &[usize]) {
        if self.are_steady() {
            self.steady = matrix.copies_from(row + 1, self.steady);
        }
        if self.are_steady() {
            let room = |(column, _)| {
                block_ends
                    .iter()
                    .find_map(|end| end.checked_sub(column + 1))
            };
            self.steady = matrix
                .entries(row)
                .filter_map(room)
                .fold(self.steady, usize::min);
        }
    }
}
