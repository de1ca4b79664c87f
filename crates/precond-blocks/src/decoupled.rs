//! The paper's preconditioners solve the two sides of the interface apart.

use sparse_ops::{Preconditioner, vector};

/// `diag(P_stokes, −D)⁻¹`, where `darcy` inverts `D`. Without `darcy`, `saddle` covers all unknowns.
#[derive(Debug)]
pub(crate) struct Decoupled<F, D> {
    pub saddle: F,
    pub darcy: Option<D>,
    pub saddle_size: usize,
    pub size: usize,
}

impl<F: Preconditioner + Send, D: Preconditioner + Send> Preconditioner for Decoupled<F, D> {
    fn size(&self) -> Option<usize> {
        Some(self.size)
    }

    fn apply(&mut self, r: &[f64], z: &mut [f64]) {
        let (r_saddle, r_porous) = r.split_at(self.saddle_size);
        let (z_saddle, z_porous) = z.split_at_mut(self.saddle_size);
        rayon::join(
            || self.saddle.apply(r_saddle, z_saddle),
            || {
                if let Some(darcy) = &mut self.darcy {
                    darcy.apply(r_porous, z_porous);
                    vector::scale(-1.0, z_porous);
                }
            },
        );
    }
}
