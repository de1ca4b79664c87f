//! Dense eigenvalue problems.

use std::ops::Range;

use faer::linalg::solvers::Solve;
use faer::{Mat, Side, c64};
use stokes_darcy::sparse_ops::{Csr, Operator};
use stokes_darcy::{InnerSolves, Method, SolverOptions, System};

use crate::Result;

/// Entries of a balanced 𝒜P⁻¹ − I below this are the round-off of the exact inner solves.
const ROUND_OFF: f64 = 1e-12;

/// The eigenvalues of 𝒜.
pub(super) fn original(system: &System) -> Result<Vec<c64>> {
    let all = 0..system.unknowns();
    eigenvalues(&block(system.matrix(), all.clone(), all))
}

/// The eigenvalues of 𝒜P⁻¹, with the exact form of a preconditioner.
pub(super) fn preconditioned(system: &System, method: Method) -> Result<Vec<c64>> {
    let shifted = shifted_product(system, method)?;
    let kept = coupled(&shifted);
    let deflated = Mat::from_fn(kept.len(), kept.len(), |i, j| shifted[(kept[i], kept[j])]);
    let mut values = eigenvalues(&deflated)?;
    values.resize(system.unknowns(), c64::new(0.0, 0.0));
    Ok(values.into_iter().map(|value| value + 1.0).collect())
}

/// S 𝒜P⁻¹ S⁻¹ − I, where the diagonal S takes out the rows' units.
fn shifted_product(system: &System, method: Method) -> Result<Mat<f64>> {
    let options = SolverOptions::paper(method).inner_solves(InnerSolves::Exact);
    let mut inverse = stokes_darcy::preconditioner(system, &options)?;
    let mut diagonal = system.matrix().diagonal();
    for row in system.fluid_pressure_range() {
        diagonal[row] = system.control_volumes()[row] / (2.0 * system.viscosity());
    }
    let units: Vec<f64> = diagonal.iter().map(|entry| entry.abs().sqrt()).collect();
    let size = units.len();
    let mut product = Mat::zeros(size, size);
    let (mut unit, mut solved) = (vec![0.0; size], vec![0.0; size]);
    for j in 0..size {
        unit[j] = units[j];
        inverse.apply(&unit, &mut solved);
        unit[j] = 0.0;
        let column = product.col_as_slice_mut(j);
        system.matrix().apply(&solved, column);
        column
            .iter_mut()
            .zip(&units)
            .for_each(|(entry, unit)| *entry /= unit);
        column[j] -= 1.0;
    }
    Ok(product)
}

/// The indices left once those with a zero row or column are struck out, again and again. Each one
/// struck out is an eigenvalue 0, and the others are unchanged. P shares many rows with 𝒜, so
/// this saves most of the work.
fn coupled(matrix: &Mat<f64>) -> Vec<usize> {
    let mut kept: Vec<usize> = (0..matrix.nrows()).collect();
    loop {
        let is_zero = |i: usize, j: usize| matrix[(i, j)].abs() <= ROUND_OFF;
        let is_free =
            |i| kept.iter().all(|&j| is_zero(i, j)) || kept.iter().all(|&j| is_zero(j, i));
        let fewer: Vec<usize> = kept.iter().copied().filter(|&i| !is_free(i)).collect();
        if fewer.len() == kept.len() {
            return kept;
        }
        kept = fewer;
    }
}

/// The constants in the paper's theorems, for the Beavers–Joseph–Saffman matrix.
#[derive(Debug, Clone, Copy)]
pub(super) struct Constants {
    /// The extremes of xᵀAx / xᵀGx.
    pub(super) eta: [f64; 2],
    /// The maximum of xᵀCᵀD⁻¹Cx / xᵀAx.
    pub(super) omega: f64,
    /// The maximum of xᵀCᵀD⁻¹Cx / xᵀGx.
    pub(super) xi: f64,
}

pub(super) fn constants(system: &System) -> Result<Constants> {
    let (matrix, components) = (system.matrix(), system.velocity_ranges());
    let (velocity, porous) = (
        0..system.fluid_pressure_range().start,
        system.porous_pressure_range(),
    );
    let a = block(matrix, velocity.clone(), velocity.clone());
    let c = block(matrix, porous.clone(), velocity);
    let d = -block(matrix, porous.clone(), porous);
    let together = |i, j| {
        components
            .iter()
            .any(|range| range.contains(&i) && range.contains(&j))
    };
    let g = Mat::from_fn(a.nrows(), a.ncols(), |i, j| {
        if together(i, j) { a[(i, j)] } else { 0.0 }
    });
    let coupling = c.transpose() * d.llt(Side::Lower)?.solve(&c);
    Ok(Constants {
        eta: quotient_range(&a, &g)?,
        omega: quotient_range(&coupling, &a)?[1],
        xi: quotient_range(&coupling, &g)?[1],
    })
}

/// The extremes of xᵀNx / xᵀDx: the outermost eigenvalues of L⁻¹NL⁻ᵀ, where D = LLᵀ.
fn quotient_range(numerator: &Mat<f64>, denominator: &Mat<f64>) -> Result<[f64; 2]> {
    let factors = denominator.llt(Side::Lower)?;
    let mut reduced = numerator.clone();
    factors
        .L()
        .solve_lower_triangular_in_place(reduced.as_mut());
    factors
        .L()
        .solve_lower_triangular_in_place(reduced.as_mut().transpose_mut());
    let values = reduced
        .self_adjoint_eigenvalues(Side::Lower)
        .map_err(failed)?;
    Ok([values[0], values[values.len() - 1]])
}

fn eigenvalues(matrix: &Mat<f64>) -> Result<Vec<c64>> {
    if matrix.as_ref() == matrix.transpose() {
        let values = matrix
            .self_adjoint_eigenvalues(Side::Lower)
            .map_err(failed)?;
        return Ok(values.into_iter().map(c64::from).collect());
    }
    Ok(matrix.eigenvalues().map_err(failed)?)
}

fn failed(error: faer::linalg::evd::EvdError) -> String {
    format!("a dense eigenvalue problem failed: {error:?}")
}

fn block(matrix: &Csr, rows: Range<usize>, columns: Range<usize>) -> Mat<f64> {
    let entry = |i, j| matrix.get(rows.start + i, columns.start + j);
    Mat::from_fn(rows.len(), columns.len(), entry)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::reproduce::case::{BJ, Case, METHODS};

    #[test]
    fn deflation_shrinks_the_problem_and_keeps_its_eigenvalues() {
        let system = Case::usual(5)
            .with(BJ)
            .problem()
            .unwrap()
            .assemble()
            .unwrap();
        for (name, method) in METHODS {
            let shifted = shifted_product(&system, method).unwrap();
            // The fixed unknowns go, and all of the porous medium but its interface.
            let free_flow = system.porous_pressure_range().start;
            assert!(coupled(&shifted).len() < free_flow, "{name}");
            let mut deflated = preconditioned(&system, method).unwrap();
            for value in eigenvalues(&shifted).unwrap() {
                let gap = |at: &usize| (deflated[*at] - value - 1.0).norm();
                let nearest = (0..deflated.len())
                    .min_by(|a, b| gap(a).total_cmp(&gap(b)))
                    .unwrap();
                // Round-off scatters the defective eigenvalue 1 of the whole matrix.
                let allowed = if value.norm() < 1e-4 { 1e-4 } else { 1e-8 };
                assert!(gap(&nearest) < allowed, "{name}: {value}");
                deflated.swap_remove(nearest);
            }
        }
    }
}
