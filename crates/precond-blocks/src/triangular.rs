//! The block triangular preconditioner of Strohbeck and Rybak (section 3.1), with `S = B A⁻¹ Bᵀ`:
//!
//! ```text
//! ⎡ A   Bᵀ  0 ⎤
//! ⎢ 0  −S   0 ⎥        p = −S⁻¹ r_p        v = A⁻¹ (r_v − Bᵀ p)
//! ⎣ 0   0  −D ⎦
//! ```

use sparse_ops::kernels::Sliced;
use sparse_ops::{Preconditioner, vector};

use crate::BlockSystem;

#[derive(Debug)]
pub(crate) struct Triangular {
    gradient: Sliced<f64>,
}

impl Triangular {
    pub(crate) fn new(system: &BlockSystem) -> Self {
        let gradient = Sliced::block(
            &system.matrix,
            system.velocities(),
            system.pressures.clone(),
        );
        Self { gradient }
    }

    /// `velocity` stands for `A⁻¹`, and `schur` for `S⁻¹`.
    pub(crate) fn apply(
        &self,
        (velocity, schur): (&mut impl Preconditioner, &mut impl Preconditioner),
        (r_v, r_p): (&[f64], &[f64]),
        (v, p): (&mut [f64], &mut [f64]),
        scratch: &mut [f64],
    ) {
        schur.apply(r_p, p);
        vector::scale(-1.0, p);
        let force = &mut scratch[..v.len()];
        self.gradient.residual(r_v, p, force);
        velocity.apply(force, v);
    }
}
