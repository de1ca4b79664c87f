//! Prolongator smoothing: `P = (I − ω D⁻¹ A) T`, with `T` the tentative prolongator.

use sparse_ops::{Csr, RowWriter};

use crate::aggregation::Aggregates;
use crate::strength::Strength;

/// How many rows back a repeat is looked for: about the widest aggregate on a grid.
const LONGEST_PERIOD: usize = 4;
/// A new period is looked for once in this many rows.
const SEARCH_EVERY: usize = 8;

/// `ω`, which minimises the energy of the coarse basis when `D⁻¹ A` has this largest eigenvalue.
fn damping(largest_eigenvalue: f64) -> f64 {
    4.0 / 3.0 / largest_eigenvalue
}

/// Whether a row is so much longer than the others that smoothing it would fill the coarse matrix.
#[inline]
fn is_hub(matrix: &Csr, row: usize) -> bool {
    let length = matrix.entries(row).len();
    length > 100 && length > 10 * matrix.nnz() / matrix.nrows()
}

/// The prolongator for the constant near-null vector, where `T` has a 1 in each aggregated row.
///
/// Weak entries move to the diagonal first. That keeps row sums, and stops the coarse stencils of
/// an anisotropic problem from spreading sideways.
pub(crate) fn smooth_constant(
    strength: &Strength,
    aggregates: &Aggregates,
    largest_eigenvalue: f64,
) -> Csr {
    let _span = tracing::trace_span!("prolongator").entered();
    let damping = damping(largest_eigenvalue);
    let matrix = strength.matrix;
    Csr::from_rows_with(
        matrix.nrows(),
        aggregates.count(),
        || 1,
        |period, row, out| {
            if let Some(shift) = find_repeat(matrix, aggregates, row, out.rows_in_reach(), period) {
                let further = further_repeats(
                    matrix,
                    aggregates,
                    row,
                    [*period, shift],
                    out.rows_left() - 1,
                );
                return out.repeat(*period, shift, 1 + further);
            }
            write_row(strength, aggregates, damping, row, out);
        },
    )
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

/// Looks for a row of `P` within `reach` that `row` repeats, because its stencil is the same and its
/// neighbours' aggregates are all as many further on. Returns that number, and updates `period`.
#[inline(always)]
fn find_repeat(
    matrix: &Csr,
    aggregates: &Aggregates,
    row: usize,
    reach: usize,
    period: &mut usize,
) -> Option<usize> {
    let shift = shift_after(matrix, aggregates, row, *period).filter(|_| *period <= reach);
    shift.or_else(|| {
        // Where nothing repeats, a search in every row would cost as much as the rows.
        if !row.is_multiple_of(SEARCH_EVERY) {
            return None;
        }
        let mut backs = 1..=LONGEST_PERIOD.min(reach);
        let (back, shift) =
            backs.find_map(|back| Some((back, shift_after(matrix, aggregates, row, back)?)))?;
        *period = back;
        Some(shift)
    })
}

#[inline(always)]
fn shift_after(matrix: &Csr, aggregates: &Aggregates, row: usize, back: usize) -> Option<usize> {
    if !matrix.repeats(row, back, back) {
        return None;
    }
    let shift = aggregates.step(row, back);
    let mut is_steady = (0..aggregates.count() as i64).contains(&shift);
    for (column, _) in matrix.entries(row) {
        is_steady &= aggregates.step(column, back) == shift;
    }
    is_steady.then_some(shift as usize)
}

/// How many of the rows after `row`, up to `most`, repeat as it does.
#[inline]
fn further_repeats(
    matrix: &Csr,
    aggregates: &Aggregates,
    row: usize,
    [back, shift]: [usize; 2],
    most: usize,
) -> usize {
    let steady = |most, node: usize| aggregates.steady_steps(node + 1, back, shift as u32, most);
    // One stencil must hold from the first row that they repeat.
    let most = steady(most, row) + back - 1;
    let most = (matrix.run_from(row + 2 - back, most) + 1).saturating_sub(back);
    matrix.entries(row).map(|entry| entry.0).fold(most, steady)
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

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn copied_rows_are_those_that_would_be_computed() {
        for (width, across) in [(61, 1.0), (64, 1.0), (75, 0.01), (75, 100.0)] {
            let size = 50 * width;
            // A few rows are so dominant that they get no aggregate.
            let matrix = Csr::from_rows(size, size, |row, out| {
                let sides = [
                    (row % width > 0, -1, 1.0),
                    (row % width + 1 < width, 1, 1.0),
                ];
                let lines = [
                    (row >= width, -(width as isize), across),
                    (row + width < size, width as isize, across),
                ];
                for (_, step, value) in sides.into_iter().chain(lines).filter(|link| link.0) {
                    out.add(row.wrapping_add_signed(step), -value);
                }
                out.add(
                    row,
                    if row % 701 < 9 {
                        1e4
                    } else {
                        2.0 + 2.0 * across
                    },
                );
            });
            let strength = Strength::new(&matrix, 0.25);
            let aggregates = Aggregates::new(&strength);
            let computed = Csr::from_rows(size, aggregates.count(), |row, out| {
                write_row(&strength, &aggregates, damping(2.0), row, out);
            });
            assert!(smooth_constant(&strength, &aggregates, 2.0) == computed);
            let mut period = 1;
            let is_copied =
                |&row: &usize| find_repeat(&matrix, &aggregates, row, row, &mut period).is_some();
            assert!((0..size).filter(is_copied).count() > size / 3);
        }
    }
}
