//! The approximate inverse of the Schur complement `S = B A⁻¹ Bᵀ`.

use sparse_ops::{Csr, Preconditioner, vector};

use crate::system::RobinTerms;
use crate::{BlockSystem, Method};

/// `Ŝ⁻¹`. The paper's is `2μ/volume`. The Robin method's is `μ/volume` in the fluid, as its `G` is
/// a plain Laplacian, plus `(B W Bᵀ + D)⁻¹` on both pressures.
///
/// The local term is right for pressures that vary over less than a channel's width. Over longer
/// distances the fluid acts as one more porous medium, with mobility `W`.
#[derive(Debug)]
pub(crate) struct SchurInverse<S> {
    local: Vec<f64>,
    pub long_range: Option<S>,
}

impl<S: Preconditioner> SchurInverse<S> {
    pub(crate) fn new(system: &BlockSystem, long_range: Option<S>) -> Self {
        let volumes = &system.volumes[system.pressures.clone()];
        let stiffness = system.viscosity * if long_range.is_some() { 1.0 } else { 2.0 };
        Self {
            local: vector::from_fn(volumes.len(), |i| stiffness / volumes[i]),
            long_range,
        }
    }

    /// `p = Ŝ⁻¹ r`.
    pub(crate) fn solve(&mut self, r: &[f64], p: &mut [f64]) {
        let Some(solver) = &mut self.long_range else {
            return vector::multiply(&self.local, r, p);
        };
        solver.apply(r, p);
        self.add_local(1.0, r, p);
    }

    /// Adds `sign` times the local term, applied to `r`.
    pub(crate) fn add_local(&self, sign: f64, r: &[f64], p: &mut [f64]) {
        let local = &self.local;
        vector::update(&mut p[..local.len()], |rows, p| {
            for ((p, r), local) in p.iter_mut().zip(&r[rows.clone()]).zip(&local[rows]) {
                *p += sign * local * r;
            }
        });
    }
}

/// The least leak, relative to the diagonal, that survives round-off in the inner solver. Fluid over
/// a very tight medium has less, and its constant pressure would be taken for a null vector.
pub(crate) const LEAST_LEAK: f64 = 32.0 * f64::EPSILON;

/// `B W Bᵀ + D` on the pressures that `method` constrains.
///
/// `responses` is `Ĝ⁻¹` applied to the control volumes: the flow under a unit force.
/// The fluid's share of the diagonal grows by the factor `1 + leak`.
pub(crate) fn mobility_laplacian(
    system: &BlockSystem,
    method: Method,
    terms: &RobinTerms,
    responses: &[f64],
    leak: f64,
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
            let mobility = responses[face] / volumes[face];
            // A trace has no volume, and a rough inner solve can leave a face without flow. It then
            // gets the mobility that it has with its neighbours held.
            if mobility > 0.0 && mobility.is_finite() {
                mobility
            } else {
                matrix.get(face, face).recip()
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
                let factor = if column == first + row {
                    1.0 + leak
                } else {
                    1.0
                };
                out.add(
                    column - first,
                    factor * (value * gradient * mobilities[unknown]),
                );
            }
        }
    })
}
