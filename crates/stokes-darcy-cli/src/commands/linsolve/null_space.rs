//! Finds the free constants of a singular matrix, such as the pressure in a closed region.

use stokes_darcy::sparse_ops::{Csr, grounding};

/// A sum this small beside its terms is zero but for the rounding of a few dozen additions.
const ROUND_OFF: f64 = 32.0 * f64::EPSILON;

/// Disjoint sets of unknowns, to each of which a constant can be added without changing `A x`.
///
/// In a saddle point the pressures have a diagonal that is zero, or of the other sign than the
/// velocities'. So the sets are sought among the unknowns of either sign, together with the zeros.
pub(super) fn free_constants(matrix: &Csr, diagonal: &[f64]) -> Vec<Vec<usize>> {
    let mut taken = vec![false; diagonal.len()];
    let mut sets = Vec::new();
    for sign in [-1.0, 1.0] {
        let is_candidate = |i: usize| sign * diagonal[i] >= 0.0 && !taken[i];
        let found = grounding::free_constants(matrix, is_candidate, ROUND_OFF);
        found.iter().flatten().for_each(|&i| taken[i] = true);
        sets.extend(found);
    }
    sets
}
