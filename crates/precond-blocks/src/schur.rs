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

/// Turns `flows`, which is `Ĝ⁻¹` applied to the control volumes, into the mobility `W` of each face.
///
/// `W` is only a model, so it is rounded to a few values. Multigrid then meets equal rows.
pub(crate) fn to_mobilities(system: &BlockSystem, terms: &RobinTerms, flows: &mut [f64]) {
    let volumes = &system.volumes[..flows.len()];
    // Rounding relative to this does not depend on the units.
    let unit = vector::max_abs(flows) / vector::max_abs(volumes);
    vector::update(flows, |faces, flows| {
        for (face, flow) in faces.zip(flows) {
            let mobility = unit * rounded(*flow / (unit * volumes[face]));
            *flow = match terms.of(face) {
                Some(resistance) => resistance.recip(),
                None if mobility > 0.0 && mobility.is_finite() => mobility,
                // A trace has no volume, and a rough inner solve can leave a face without flow. It
                // then gets the mobility that it has with its neighbours held.
                None => system.matrix.get(face, face).recip(),
            };
        }
    });
}

/// The nearest power of two, which is within a third.
#[inline]
fn rounded(value: f64) -> f64 {
    const FRACTION: u64 = (1 << (f64::MANTISSA_DIGITS - 1)) - 1;
    f64::from_bits(value.to_bits().wrapping_add(FRACTION / 2) & !FRACTION)
}

/// `B W Bᵀ + D` on the pressures that `method` constrains. The fluid's share of the diagonal grows by
/// the factor `1 + leak`.
pub(crate) fn mobility_laplacian(
    system: &BlockSystem,
    method: Method,
    mobilities: &[f64],
    leak: f64,
) -> Csr {
    let pressures = system.constraints(method);
    let first = pressures.start;
    let is_like_previous = |face: usize| face >= first || mobilities[face] == mobilities[face - 1];
    system.derive(pressures.clone(), is_like_previous, |row, sources, out| {
        for (unknown, value) in sources.entries(row) {
            if unknown >= first {
                out.add(unknown - first, -value);
                continue;
            }
            let gradients = sources.entries(unknown).rev().take_while(|e| e.0 >= first);
            for (column, gradient) in gradients.filter(|e| e.0 < pressures.end) {
                let factor = if column == row { 1.0 + leak } else { 1.0 };
                out.add(
                    column - first,
                    factor * (value * gradient * mobilities[unknown]),
                );
            }
        }
    })
}
