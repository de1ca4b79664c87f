//! The approximate inverse of the Schur complement `S = B A⁻¹ Bᵀ`.

use sparse_ops::{Csr, Preconditioner, vector};

use crate::system::RobinTerms;
use crate::{BlockSystem, Method};

/// `Ŝ⁻¹ = 2μ/volume` in the fluid, plus `(B W Bᵀ + D)⁻¹` on both pressures for the Robin method.
///
/// The first term is right for pressures that vary over less than a channel's width. Over longer
/// distances the fluid acts as one more porous medium, with mobility `W`, which is the second term.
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
                let (fluid, porous) = p.split_at_mut(masses.len());
                vector::update(fluid, |rows, p| {
                    for ((p, r), m) in p.iter_mut().zip(&r[rows.clone()]).zip(&masses[rows]) {
                        *p = -(*p + m * r);
                    }
                });
                vector::scale(-1.0, porous);
            }
            None => vector::update(p, |rows, p| {
                for ((p, r), m) in p.iter_mut().zip(&r[rows.clone()]).zip(&masses[rows]) {
                    *p = -m * r;
                }
            }),
        }
    }
}

/// `B W Bᵀ + D` on the pressures that `method` constrains. `responses` is `Ĝ⁻¹` applied to the control volumes: the flow under a unit force.
pub(crate) fn mobility_laplacian(
    system: &BlockSystem,
    method: Method,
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
    let first = pressures.start;
    let size = system.constraints(method).len();
    Csr::from_rows(size, size, |row, out| {
        for (unknown, value) in matrix.entries(first + row) {
            if unknown >= first {
                out.add(unknown - first, -value);
                continue;
            }
            for (column, gradient) in matrix
                .entries(unknown)
                .rev()
                .take_while(|e| e.0 >= first)
                .filter(|e| e.0 < first + size)
            {
                out.add(column - first, value * gradient * mobilities[unknown]);
            }
        }
    })
}
