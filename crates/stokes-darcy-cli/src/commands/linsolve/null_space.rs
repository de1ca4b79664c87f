//! Finds the free constants of a singular matrix, such as the pressure in a closed region.

use stokes_darcy::sparse_ops::Csr;

/// A sum this small beside its terms is zero but for the rounding of a few dozen additions.
const ROUND_OFF: f64 = 32.0 * f64::EPSILON;

/// Disjoint sets of unknowns, to each of which a constant can be added without changing `A x`.
///
/// In a saddle point the pressures have a diagonal that is zero, or of the other sign than the
/// velocities'. So the sets are sought among the unknowns of either sign, together with the zeros.
pub(super) fn free_constants(matrix: &Csr, diagonal: &[f64]) -> Vec<Vec<usize>> {
    let columns = matrix.transpose();
    let mut taken = vec![false; diagonal.len()];
    let mut sets = Vec::new();
    for sign in [-1.0, 1.0] {
        let candidates = (diagonal.iter().zip(&taken)).map(|(d, taken)| sign * d >= 0.0 && !taken);
        let found = free_among(matrix, &columns, &candidates.collect::<Vec<_>>());
        found.iter().flatten().for_each(|&i| taken[i] = true);
        sets.extend(found);
    }
    sets
}

/// Groups the candidates that share a row, and keeps each group over which every row sums to zero.
fn free_among(matrix: &Csr, columns: &Csr, is_candidate: &[bool]) -> Vec<Vec<usize>> {
    let size = is_candidate.len();
    let (mut seen_column, mut seen_row) = (vec![false; size], vec![false; size]);
    let mut sets = Vec::new();
    for first in (0..size).filter(|&column| is_candidate[column]) {
        if std::mem::replace(&mut seen_column[first], true) {
            continue;
        }
        let (mut set, mut visited, mut is_free) = (vec![first], 0, true);
        while let Some(&column) = set.get(visited) {
            visited += 1;
            for (row, _) in nonzeros(columns, column) {
                if std::mem::replace(&mut seen_row[row], true) {
                    continue;
                }
                let (mut sum, mut magnitude) = (0.0, 0.0);
                for (next, value) in nonzeros(matrix, row).filter(|entry| is_candidate[entry.0]) {
                    sum += value;
                    magnitude += value.abs();
                    if !std::mem::replace(&mut seen_column[next], true) {
                        set.push(next);
                    }
                }
                is_free &= sum.abs() <= ROUND_OFF * magnitude;
            }
        }
        if is_free {
            sets.push(set);
        }
    }
    sets
}

fn nonzeros(matrix: &Csr, row: usize) -> impl Iterator<Item = (usize, f64)> {
    matrix.entries(row).filter(|entry| entry.1 != 0.0)
}
