//! Removes the free constants of a singular block, which a factorisation cannot take.
//!
//! One added diagonal entry for each constant gives a matrix whose inverse solves every consistent
//! system with the singular one.

use sparse_ops::Csr;

/// One unknown, in ascending order, of each connected part in which every row sums to zero.
pub(crate) fn floating_unknowns(matrix: &Csr) -> Vec<usize> {
    let sums_to_zero = |row: usize| {
        let sum: f64 = matrix.entries(row).map(|entry| entry.1).sum();
        sum.abs() <= 16.0 * f64::EPSILON * matrix.get(row, row).abs()
    };
    let mut seen = vec![false; matrix.nrows()];
    let mut floating = Vec::new();
    for first in 0..matrix.nrows() {
        if std::mem::replace(&mut seen[first], true) {
            continue;
        }
        let (mut waiting, mut floats) = (vec![first], true);
        while let Some(row) = waiting.pop() {
            floats &= sums_to_zero(row);
            let neighbours = matrix.entries(row).map(|entry| entry.0);
            waiting.extend(neighbours.filter(|&next| !std::mem::replace(&mut seen[next], true)));
        }
        if floats {
            floating.push(first);
        }
    }
    floating
}

/// `matrix` with `term(i)`, or 1 where that is zero, added to the diagonal of the ascending `rows`.
pub(crate) fn add_to_diagonal(
    matrix: &Csr,
    rows: &[usize],
    term: impl Fn(usize) -> f64 + Sync,
) -> Csr {
    Csr::from_rows(matrix.nrows(), matrix.ncols(), |row, out| {
        matrix
            .entries(row)
            .for_each(|(column, value)| out.add(column, value));
        if rows.binary_search(&row).is_ok() {
            out.add(
                row,
                Some(term(row)).filter(|&term| term != 0.0).unwrap_or(1.0),
            );
        }
    })
}
