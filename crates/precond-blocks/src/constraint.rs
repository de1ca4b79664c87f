//! The constraint preconditioner of Strohbeck and Rybak (section 3.1). `G` keeps only each velocity
//! component's own block of `A`, and `S = B G⁻¹ Bᵀ`:
//!
//! ```text
//! ⎡ G  Bᵀ  0 ⎤
//! ⎢ B  0   0 ⎥        p = S⁻¹ (B G⁻¹ r_v − r_p)        v = G⁻¹ (r_v − Bᵀ p)
//! ⎣ 0  0  −D ⎦
//! ```

use std::ops::Range;

use sparse_ops::Preconditioner;
use sparse_ops::kernels::Sliced;

use crate::BlockSystem;

#[derive(Debug)]
pub(crate) struct Constraint {
    pub(crate) divergence: Sliced<f64>,
    pub(crate) gradient: Sliced<f64>,
}

impl Constraint {
    /// Takes the rows of `pressures` as the constraints `B`.
    pub(crate) fn new(system: &BlockSystem, pressures: Range<usize>) -> Self {
        Self {
            divergence: Sliced::block(&system.matrix, pressures.clone(), system.velocities()),
            gradient: Sliced::block(&system.matrix, system.velocities(), pressures),
        }
    }

    /// `velocity` stands for `G⁻¹`, and `schur` for `S⁻¹`.
    pub(crate) fn apply(
        &self,
        (velocity, schur): (&mut impl Preconditioner, &mut impl Preconditioner),
        (r_v, r_p): (&[f64], &[f64]),
        (v, p): (&mut [f64], &mut [f64]),
        scratch: &mut [f64],
    ) {
        velocity.apply(r_v, v);
        let defect = &mut scratch[..p.len()];
        self.divergence
            .multiply_into(v, defect, |rows, products, defect| {
                for ((defect, product), r) in defect.iter_mut().zip(products).zip(&r_p[rows]) {
                    *defect = product - r;
                }
            });
        schur.apply(defect, p);
        let force = &mut scratch[..v.len()];
        self.gradient.residual(r_v, p, force);
        velocity.apply(force, v);
    }
}

/// `[G Bᵀ; B 0]`, which the exact preconditioner factorises.
#[cfg(feature = "direct")]
pub(crate) fn exact_matrix(system: &BlockSystem) -> sparse_ops::Csr {
    let (pressures, size) = (&system.pressures, system.pressures.end);
    sparse_ops::Csr::from_rows(size, size, |row, out| {
        let own = system.components.iter().find(|rows| rows.contains(&row));
        let own = own.cloned().unwrap_or(system.velocities());
        for (column, value) in system.matrix.entries(row) {
            if own.contains(&column) || pressures.contains(&column) {
                out.add(column, value);
            }
        }
    })
}
