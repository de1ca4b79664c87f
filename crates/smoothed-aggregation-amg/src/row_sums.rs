//! The row sums `A 1` of every level, carried down from the finest without cancellation.
//!
//! Where a very permeable island lies in a tight medium, the coarse levels shrink it to one unknown.
//! That unknown's diagonal is the island's weak link to its surroundings, but the Galerkin product
//! computes it as a difference of the strong links inside, and round-off swamps it. The entries off
//! the diagonal do not suffer this. So the diagonal is recovered as the row sum less those entries,
//! as in the elimination of Grassmann, Taksar and Heyman (1985). The coarse row sums are
//!
//! ```text
//! R A P 1 = R (A 1 − A (1 − P 1)),
//! ```
//!
//! where `A 1` and `1 − P 1` are exactly zero away from boundaries.

use sparse_ops::{Csr, vector};

use crate::aggregation::Aggregates;

/// A diagonal that is this many times smaller than the terms that gave it has under three digits left,
/// which is the least that a preconditioner should rest on.
pub(crate) const SEVERE_CANCELLATION: f64 = 1e13;

#[derive(Debug, Clone)]
pub(crate) struct RowSums {
    pub values: Vec<f64>,
    /// Each sum is uncertain by about the machine epsilon times this.
    pub uncertainties: Vec<f64>,
}

/// `target` less the sum of a row, or zero if the difference is round-off.
fn shortfall(matrix: &Csr, row: usize, target: f64) -> f64 {
    let values = matrix.entries(row).map(|entry| entry.1);
    let (sum, size) = values.fold((0.0, 0.0), |(sum, size), v| (sum + v, size + v.abs()));
    let difference = target - sum;
    if difference.abs() <= 4.0 * f64::EPSILON * size {
        0.0
    } else {
        difference
    }
}

impl RowSums {
    /// Those of the given matrix. A row that sums to zero within round-off is taken to mean zero.
    pub(crate) fn of_finest(matrix: &Csr) -> Self {
        let values = vector::from_fn(matrix.nrows(), |row| -shortfall(matrix, row, 0.0));
        // Even an exact zero is blurred by the square of the round-off in the prolongators.
        let uncertainties = vector::from_fn(matrix.nrows(), |row| match values[row] {
            0.0 => f64::EPSILON * matrix.get(row, row),
            _ => matrix.get(row, row),
        });
        Self {
            values,
            uncertainties,
        }
    }

    /// Those of `restrictor · matrix · prolongator`, given that these are the sums of `matrix`.
    pub(crate) fn coarsened(
        &self,
        [restrictor, matrix, prolongator]: [&Csr; 3],
        aggregates: &Aggregates,
    ) -> Self {
        let rows = matrix.nrows();
        // Away from every leak the prolongator keeps a constant, whatever its round-off.
        let is_closed = |row: usize| {
            let mut columns = matrix.entries(row).map(|entry| entry.0);
            self.values[row] == 0.0 && columns.all(|column| aggregates.of(column).is_some())
        };
        let missing = vector::from_fn(rows, |row| match is_closed(row) {
            true => 0.0,
            false => shortfall(prolongator, row, 1.0),
        });
        let image = vector::from_fn(rows, |row| self.values[row] - matrix.row_dot(row, &missing));
        // Elsewhere, round-off in a row's stored sum bends the prolongator, which gives the constant some energy.
        let bending = |row: usize| match matrix.get(row, row) {
            diagonal if diagonal > 0.0 && missing[row] != 0.0 => {
                shortfall(matrix, row, self.values[row]).powi(2) / diagonal
            }
            _ => 0.0,
        };
        Self {
            values: vector::from_fn(restrictor.nrows(), |row| restrictor.row_dot(row, &image)),
            uncertainties: aggregates
                .sum(|row| self.uncertainties[row] + bending(row) / f64::EPSILON),
        }
    }

    /// `matrix` with the diagonal that gives these sums, in the rows that `is_spoilt` picks.
    pub(crate) fn restore_diagonal(
        &self,
        matrix: &Csr,
        is_spoilt: impl Fn(usize) -> bool + Sync,
    ) -> Csr {
        Csr::from_rows(matrix.nrows(), matrix.ncols(), |row, out| {
            let mut others = 0.0;
            for (column, value) in matrix.entries(row).filter(|entry| entry.0 != row) {
                others += value;
                out.add(column, value);
            }
            match is_spoilt(row) {
                true => out.add(row, self.values[row] - others),
                false => out.add(row, matrix.get(row, row)),
            }
        })
    }
}
