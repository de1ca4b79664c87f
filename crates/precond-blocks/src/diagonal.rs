//! The block diagonal preconditioner of Strohbeck and Rybak (section 3.1), `diag(A, −S, −D)`, where
//! `S = B A⁻¹ Bᵀ` is the Schur complement. On the Stokes unknowns it gives
//!
//! ```text
//! p = −S⁻¹ r_p        v = A⁻¹ r_v
//! ```

use sparse_ops::{Preconditioner, vector};

/// `velocity` stands for `A⁻¹`, and `schur` for `S⁻¹`.
pub(crate) fn apply(
    (velocity, schur): (&mut impl Preconditioner, &mut impl Preconditioner),
    (r_v, r_p): (&[f64], &[f64]),
    (v, p): (&mut [f64], &mut [f64]),
) {
    schur.apply(r_p, p);
    vector::scale(-1.0, p);
    velocity.apply(r_v, v);
}
