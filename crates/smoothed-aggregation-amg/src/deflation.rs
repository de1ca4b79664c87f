//! Takes one nearly null vector out of a cycle, so that the rest can run in single precision.
//!
//! A region that hardly leaks, such as fluid over a tight medium, has one eigenvalue far below all
//! others. The coarsest solve leaves that mode out, and `M` becomes `M + n nᵀ / (nᵀ A n)`, with the
//! mode `n` in double precision.

use sparse_ops::kernels::Aligned;
use sparse_ops::{Operator, vector};

use crate::stage::Stage;

/// The vector `n`, scaled so that `nᵀ A n = 1`.
#[derive(Debug, Clone)]
pub(crate) struct SlowMode(Vec<f64>);

impl SlowMode {
    /// Interpolates the mode from the `coarsest` level, and improves it with `cycle(r, z)`, a cycle
    /// that leaves the mode out. Returns `None` if its energy is lost in round-off.
    pub(crate) fn new(
        stages: &[Stage],
        coarsest: Vec<f64>,
        cycle: impl FnOnce(&[f64], &mut [f64]),
    ) -> Option<Self> {
        let _span = tracing::trace_span!("deflation").entered();
        let transfers = stages.iter().rev().flat_map(|stage| &stage.transfer);
        let mut mode = transfers.fold(coarsest, |coarse, transfer| {
            let prolongator = &transfer.prolongator;
            vector::from_fn(prolongator.nrows(), |row| prolongator.row_dot(row, &coarse))
        });
        // One cycle removes the roughness of the prolongators.
        let matrix = &*stages[0].matrix;
        let mut image = Aligned::zeros(mode.len());
        matrix.apply(&mode, &mut image);
        let rough_energy = vector::dot(&mode, &image);
        let mut roughness = Aligned::zeros(mode.len());
        cycle(&image, &mut roughness);
        vector::axpy(-1.0, &roughness, &mut mode);
        matrix.apply(&mode, &mut image);
        let energy = vector::dot(&mode, &image);
        (energy.is_normal() && energy > 0.0 && energy <= 2.0 * rough_energy).then(|| {
            vector::scale(energy.sqrt().recip(), &mut mode);
            Self(mode)
        })
    }

    /// `z += sign n nᵀ r`.
    pub(crate) fn add(&self, sign: f64, r: &[f64], z: &mut [f64]) {
        vector::axpy(sign * vector::dot(&self.0, r), &self.0, z);
    }
}
