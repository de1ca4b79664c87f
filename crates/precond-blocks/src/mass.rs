//! The mass matrix of the fluid pressure, as a model of the Schur complement `B A⁻¹ Bᵀ`.

use sparse_ops::{Preconditioner, vector};

use crate::BlockSystem;

/// The diagonal matrix `stiffness · V⁻¹`, where `V` holds the volumes of the fluid cells.
pub(crate) struct InverseMass(Vec<f64>);

impl InverseMass {
    pub(crate) fn new(system: &BlockSystem, stiffness: f64) -> Self {
        let volumes = &system.volumes[system.pressures.clone()];
        Self(vector::from_fn(volumes.len(), |i| stiffness / volumes[i]))
    }

    pub(crate) fn from_diagonal(diagonal: Vec<f64>) -> Self {
        Self(diagonal)
    }

    /// Adds `sign` times its product with `r` to `p`. Both may go on with the porous pressures.
    pub(crate) fn add(&self, sign: f64, r: &[f64], p: &mut [f64]) {
        vector::update(&mut p[..self.0.len()], |rows, p| {
            for ((p, r), weight) in p.iter_mut().zip(&r[rows.clone()]).zip(&self.0[rows]) {
                *p += sign * weight * r;
            }
        });
    }
}

impl Preconditioner for InverseMass {
    fn size(&self) -> Option<usize> {
        Some(self.0.len())
    }

    fn apply(&mut self, r: &[f64], p: &mut [f64]) {
        vector::multiply(&self.0, r, p);
    }
}
