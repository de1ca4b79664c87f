//! Builds a matrix with a column for each group of another's columns, such as a prolongator.
//!
//! On a grid the groups have a regular width. A row is then the row one *period* before it, moved
//! by some number of groups, the *shift*.

use super::{Csr, LONGEST_PERIOD, RowWriter};
use crate::vector;

/// Stands for the group of a column that is in none.
pub const NO_GROUP: u32 = u32::MAX;

/// Where nothing repeats, a search for a new period in every row would cost as much as the rows.
const SEARCH_EVERY: usize = 8;

/// [`Csr::from_rows`] with a row for each row of the square `matrix`, and a column for each group.
///
/// Row `i` may depend only on row `i` of `matrix`, on [`PerRow`](super::PerRow) values for it, and on
/// which of `i` and that row's columns share a group. Its entries must lie in those groups.
pub fn from_grouped_columns(
    matrix: &Csr,
    group_of: &[u32],
    groups: usize,
    write_row: impl Fn(usize, &mut RowWriter) + Sync,
) -> Csr {
    // The shift from the row `period` back, if the two are equal and all their groups move alike.
    let shift_from = |row: usize, period: usize| {
        // If only one of the two columns has a group, the step is negative or above any group.
        let step =
            |column: usize| i64::from(group_of[column]) - i64::from(group_of[column - period]);
        let shift = matrix.repeats(row, period, period).then(|| step(row))?;
        // A square result can only be moved along its diagonal.
        let fits = (0..groups as i64).contains(&shift)
            && (groups != matrix.nrows() || shift == period as i64);
        let is_even = matrix
            .entries(row)
            .fold(fits, |all, e| all & (step(e.0) == shift));
        is_even.then_some((period, shift as usize))
    };
    let write_or_copy = |last_period: &mut usize, row: usize, out: &mut RowWriter| {
        let reach = out.rows.len();
        let mut found = shift_from(row, *last_period).filter(|_| *last_period <= reach);
        if found.is_none() && row.is_multiple_of(SEARCH_EVERY) {
            found = (1..=LONGEST_PERIOD.min(reach)).find_map(|period| shift_from(row, period));
        }
        let Some((period, shift)) = found else {
            return write_row(row, out);
        };
        *last_period = period;
        // How many of the columns after `column`, up to `most`, go on with this period and shift.
        let even_steps = |most: usize, column: usize| {
            let (earlier, later) = (
                &group_of[column + 1 - period..],
                &group_of[column + 1..][..most],
            );
            vector::count_leading(earlier, later, |&a, &b| {
                (a != NO_GROUP) & (b == a.wrapping_add(shift as u32))
            })
        };
        // The rows of `matrix` must be equal from the first one that the further copies refer to.
        let most = even_steps(out.rows_left() - 1, row) + period - 1;
        let most = (matrix.copies_from(row + 2 - period, most) + 1).saturating_sub(period);
        let further = matrix.entries(row).map(|e| e.0).fold(most, even_steps);
        out.repeat(period, shift, 1 + further);
    };
    Csr::from_rows_with(matrix.nrows(), groups, || 1, write_or_copy)
}
