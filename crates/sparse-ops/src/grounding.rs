//! Removes the free constants of a singular matrix, which a factorisation cannot take.
//!
//! One added diagonal entry, a *leak*, for each constant gives a regular matrix whose inverse solves
//! every consistent system with the singular one.

use std::mem::replace;

use crate::Csr;

/// The disjoint sets of unknowns to which a constant can be added without changing `A x`. Each set
/// starts with its lowest unknown.
///
/// Candidates that share a row form a set. It is free if in every row the sum of its entries is at
/// most `tolerance` times the sum of their magnitudes.
pub fn free_constants(
    matrix: &Csr,
    is_candidate: impl Fn(usize) -> bool,
    tolerance: f64,
) -> Vec<Vec<usize>> {
    let columns = matrix.transpose();
    let (mut seen_column, mut seen_row) =
        (vec![false; matrix.ncols()], vec![false; matrix.nrows()]);
    let mut sets = Vec::new();
    for first in (0..matrix.ncols()).filter(|&column| is_candidate(column)) {
        if replace(&mut seen_column[first], true) {
            continue;
        }
        let (mut set, mut visited, mut is_free) = (vec![first], 0, true);
        while let Some(&column) = set.get(visited) {
            visited += 1;
            let rows = columns.entries(column).filter(|entry| entry.1 != 0.0);
            for (row, _) in rows.filter(|entry| !replace(&mut seen_row[entry.0], true)) {
                let (mut sum, mut magnitude) = (0.0, 0.0);
                for (next, value) in matrix
                    .entries(row)
                    .filter(|e| e.1 != 0.0 && is_candidate(e.0))
                {
                    (sum, magnitude) = (sum + value, magnitude + value.abs());
                    set.extend((!replace(&mut seen_column[next], true)).then_some(next));
                }
                is_free &= sum.abs() <= tolerance * magnitude;
            }
        }
        sets.extend(is_free.then_some(set));
    }
    sets
}

/// `matrix` with each `(row, value)` of `terms` added to its diagonal. A zero adds no entry.
///
/// # Panics
/// If a term lies outside the matrix.
pub fn add_to_diagonal(matrix: &Csr, terms: impl IntoIterator<Item = (usize, f64)>) -> Csr {
    let mut added = vec![0.0; matrix.nrows()];
    terms.into_iter().for_each(|(row, term)| added[row] += term);
    Csr::from_rows(matrix.nrows(), matrix.ncols(), |row, out| {
        let term = (added[row] != 0.0).then_some((row, added[row]));
        for (column, value) in matrix.entries(row).chain(term) {
            out.add(column, value);
        }
    })
}
