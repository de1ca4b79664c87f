//! The approximate inverse of the Schur complement `S = B A⁻¹ Bᵀ`.

use sparse_ops::{Csr, Preconditioner, vector};

use crate::BlockSystem;
use crate::system::RobinTerms;

/// `Ŝ⁻¹ = 2μ/volume`, plus `(B W Bᵀ)⁻¹` for the Robin method.
///
/// The first term is right for pressures that vary over less than a channel's width. Over longer
/// distances the fluid acts as a porous medium with mobility `W`, which is the second term.
#[derive(Debug)]
pub(crate) struct SchurInverse<S> {
    inverse_masses: Vec<f64>,
    pub long_range: Option<S>,
}

impl<S: Preconditioner> SchurInverse<S> {
    pub(crate) fn new(system: &BlockSystem, long_range: Option<S>) -> Self {
        let volumes = &system.volumes[system.pressures.clone()];
        Self {
            inverse_masses: vector::from_fn(volumes.len(), |i| 2.0 * system.viscosity / volumes[i]),
            long_range,
        }
    }

    /// `p = −Ŝ⁻¹ r`.
    pub(crate) fn solve_negated(&mut self, r: &[f64], p: &mut [f64]) {
        let masses = &self.inverse_masses;
        match &mut self.long_range {
            Some(solver) => {
                solver.apply(r, p);
                vector::update(p, |rows, p| {
                    for ((p, r), m) in p.iter_mut().zip(&r[rows.clone()]).zip(&masses[rows]) {
                        *p = -(*p + m * r);
                    }
                });
            }
            None => vector::update(p, |rows, p| {
                for ((p, r), m) in p.iter_mut().zip(&r[rows.clone()]).zip(&masses[rows]) {
                    *p = -m * r;
                }
            }),
        }
    }
}

/// `B W Bᵀ`. `responses` is `Ĝ⁻¹` applied to the control volumes: the flow under a unit force.
pub(crate) fn mobility_laplacian(
    system: &BlockSystem,
    terms: &RobinTerms,
    responses: &[f64],
) -> Csr {
    let BlockSystem {
        matrix,
        pressures,
        volumes,
        ..
    } = system;
    let mobilities = vector::from_fn(responses.len(), |face| match terms.of(face) {
        Some(resistance) => resistance.recip(),
        None => {
            // A rough inner solve could leave less than the face would move with its neighbours held.
            let least = matrix.get(face, face).recip();
            let mobility = responses[face] / volumes[face];
            if mobility.is_finite() {
                mobility.max(least)
            } else {
                least
            }
        }
    });
    Csr::from_rows(pressures.len(), pressures.len(), |cell, out| {
        let faces = matrix.entries(pressures.start + cell);
        for (face, divergence) in faces.filter(|entry| entry.0 < pressures.start) {
            for (column, gradient) in matrix.entries(face).rev() {
                if column < pressures.start {
                    break;
                }
                if column < pressures.end {
                    out.add(
                        column - pressures.start,
                        divergence * gradient * mobilities[face],
                    );
                }
            }
        }
    })
}
