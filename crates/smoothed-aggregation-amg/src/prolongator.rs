//! Prolongator smoothing, after Vaněk, Mandel and Brezina (1996): `P = (I − ω D⁻¹ A) T`, where the
//! tentative prolongator `T` holds the near-null vectors, cut into aggregates.

use sparse_ops::{Csr, RowWriter};

use crate::aggregation::Aggregates;
use crate::strength::Strength;

/// `ω`, which minimises the energy of the coarse basis when `D⁻¹ A` has this largest eigenvalue.
fn damping(largest_eigenvalue: f64) -> f64 {
    4.0 / 3.0 / largest_eigenvalue
}

/// Whether a row is so much longer than the others that smoothing it would fill the coarse matrix.
/// The limits, 100 entries and ten times the mean, lie beyond any row that comes from a grid.
#[inline]
fn is_hub(matrix: &Csr, row: usize) -> bool {
    let length = matrix.entries(row).len();
    length > 100 && length > 10 * matrix.nnz() / matrix.nrows()
}

/// The prolongator for the constant near-null vector, where `T` has a 1 in each aggregated row.
///
/// Weak entries move to the diagonal first. That keeps row sums, and stops the coarse rows of
/// an anisotropic problem from spreading sideways.
pub(crate) fn smooth_constant(
    strength: &Strength,
    aggregates: &Aggregates,
    largest_eigenvalue: f64,
) -> Csr {
    let _span = tracing::trace_span!("prolongator").entered();
    let damping = damping(largest_eigenvalue);
    let write = |row, out: &mut RowWriter| write_row(strength, aggregates, damping, row, out);
    Csr::from_rows(aggregates.nodes(), aggregates.count(), write)
}

#[inline]
fn write_row(
    strength: &Strength,
    aggregates: &Aggregates,
    damping: f64,
    row: usize,
    out: &mut RowWriter,
) {
    let matrix = strength.matrix;
    let Some(own) = aggregates.of(row) else {
        return;
    };
    if is_hub(matrix, row) {
        return out.add(own, 1.0);
    }
    let (mut diagonal, mut filtered_diagonal) = (0.0, 0.0);
    for (column, value) in matrix.entries(row) {
        if column == row {
            diagonal = value;
        }
        if !strength.depends(row, value) {
            filtered_diagonal += value;
        }
    }
    let weight = if diagonal > 0.0 {
        damping / diagonal
    } else {
        0.0
    };
    let mut own_value = 1.0 - weight * filtered_diagonal;
    for (column, value) in matrix.entries(row) {
        match aggregates.of(column) {
            _ if !strength.depends(row, value) => {}
            Some(other) if other != own => out.add(other, -weight * value),
            Some(_) => own_value -= weight * value,
            None => {}
        }
    }
    out.add(own, own_value);
}

/// The prolongator for any `T`. It does not filter, which would spoil all vectors but one.
pub(crate) fn smooth(matrix: &Csr, tentative: &Csr, largest_eigenvalue: f64) -> Csr {
    let damping = damping(largest_eigenvalue);
    let jacobi_step = Csr::from_rows(matrix.nrows(), matrix.nrows(), |row, out| {
        let diagonal = matrix.get(row, row);
        if is_hub(matrix, row) {
            out.add(row, 1.0);
        } else if diagonal > 0.0 {
            for (column, value) in matrix.entries(row) {
                out.add(column, -damping * value / diagonal);
            }
            out.add(row, 1.0);
        }
    });
    jacobi_step.product(tentative)
}
