//! A sparse LU factorisation as the preconditioner of GMRES, for singular matrices too.

use stokes_darcy::sparse_ops::{self, Csr, Operator, Preconditioner, SparseLu, vector};

use super::fill::factorisation_memory;
use super::null_space::free_constants;
use super::refusal::Unsuitable;
use crate::memory::Budget;

/// Steps of iterative refinement. The norm of the residual does not see rows that are tiny beside
/// the others, as Darcy's are at a small permeability. Refinement makes each row's residual small
/// beside that row's own terms. One step usually does so, and the second costs little.
const REFINEMENTS: usize = 2;

/// The share of each pivot by which a matrix is shifted if it is singular in an unknown way. It is
/// near the square root of the rounding error, so the factors keep half their digits, and each
/// refinement gains about as many again.
const SHIFT: f64 = 1e-8;

pub(super) struct Direct<'a> {
    matrix: &'a Csr,
    factors: SparseLu,
    residual: Vec<f64>,
    correction: Vec<f64>,
}

impl<'a> Direct<'a> {
    pub(super) fn new(matrix: &'a Csr, diagonal: &[f64]) -> Result<Self, Unsuitable> {
        let size = diagonal.len();
        let free_constants = free_constants(matrix, diagonal);
        // One added diagonal entry for each constant gives a regular matrix, whose inverse solves
        // every system with the singular one that has a solution. The round-off in the right-hand
        // side ends up in that row, so the row with the largest pivot is chosen.
        let pivots = vector::from_fn(size, |row| expected_pivot(matrix, diagonal, row));
        let mut added = vec![0.0; size];
        for set in &free_constants {
            let by_pivot = |&&a: &&usize, &&b: &&usize| pivots[a].abs().total_cmp(&pivots[b].abs());
            if let Some(&row) = set.iter().max_by(by_pivot) {
                added[row] = pivots[row];
            }
        }
        let factors = match factorise(matrix, |row| added[row]) {
            Err(Unsuitable::Matrix(sparse_ops::Error::Singular)) => {
                factorise(matrix, |row| added[row] + SHIFT * pivots[row])
            }
            result => result,
        }?;
        Ok(Self {
            matrix,
            factors,
            residual: vec![0.0; size],
            correction: vec![0.0; size],
        })
    }
}

/// The factors of `matrix` with `added(row)` on its diagonal, if they fit in memory.
fn factorise(matrix: &Csr, added: impl Fn(usize) -> f64 + Sync) -> Result<SparseLu, Unsuitable> {
    let regular = Csr::from_rows(matrix.nrows(), matrix.ncols(), |row, out| {
        let entries = matrix.entries(row).chain([(row, added(row))]);
        for (column, value) in entries.filter(|entry| entry.1 != 0.0) {
            out.add(column, value);
        }
    });
    Budget::now().admit(factorisation_memory(&regular)?)?;
    Ok(SparseLu::new(&regular)?)
}

/// The size and sign that a row's pivot will roughly have: its diagonal entry, or where that is
/// zero, the Schur complement's `−Σ aᵢⱼ aⱼᵢ / aⱼⱼ`. It is never zero.
fn expected_pivot(matrix: &Csr, diagonal: &[f64], row: usize) -> f64 {
    if diagonal[row] != 0.0 {
        return diagonal[row];
    }
    let neighbours = matrix.entries(row).filter(|&(j, _)| diagonal[j] != 0.0);
    let schur = neighbours.map(|(j, value)| -value / diagonal[j] * matrix.get(j, row));
    let largest_entry = matrix
        .entries(row)
        .fold(0.0, |most, entry| entry.1.abs().max(most));
    let estimates = [schur.sum(), largest_entry];
    estimates.into_iter().find(|x| x.is_normal()).unwrap_or(1.0)
}

impl Preconditioner for Direct<'_> {
    fn size(&self) -> Option<usize> {
        self.factors.size()
    }

    fn apply(&mut self, r: &[f64], z: &mut [f64]) {
        self.factors.apply(r, z);
        for _ in 0..REFINEMENTS {
            self.matrix.apply(z, &mut self.residual);
            vector::axpby(1.0, r, -1.0, &mut self.residual);
            self.factors.apply(&self.residual, &mut self.correction);
            vector::axpy(1.0, &self.correction, z);
        }
    }
}
