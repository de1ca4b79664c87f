//! A preconditioner of the free unknowns, for vectors over all unknowns.

use sparse_ops::{Preconditioner, vector};
use stokes_darcy_assembly::refinement::FreeSystem;

use crate::preconditioner::SystemPreconditioner;

/// Solves the fixed rows exactly. They are coupled to no other, and have a diagonal of ±1.
pub(crate) struct WithFixedRows {
    inner: SystemPreconditioner,
    size: usize,
    /// The fixed rows from this one on have a diagonal of −1.
    first_porous: usize,
    free_unknowns: Vec<u32>,
    r: Vec<f64>,
    z: Vec<f64>,
}

impl WithFixedRows {
    pub(crate) fn new(system: FreeSystem, inner: SystemPreconditioner) -> Self {
        Self {
            inner,
            size: system.whole().unknowns(),
            first_porous: system.whole().porous_pressure_range().start,
            free_unknowns: system.unknowns().to_vec(),
            r: vector::zeros(system.size()),
            z: vector::zeros(system.size()),
        }
    }
}

impl Preconditioner for WithFixedRows {
    fn size(&self) -> Option<usize> {
        Some(self.size)
    }

    fn apply(&mut self, r: &[f64], z: &mut [f64]) {
        assert_eq!((r.len(), z.len()), (self.size, self.size));
        let free = &self.free_unknowns;
        vector::zip_apply(free, &mut self.r, |own, unknown| *own = r[unknown as usize]);
        self.inner.as_dyn().apply(&self.r, &mut self.z);
        z.copy_from_slice(r);
        vector::scale(-1.0, &mut z[self.first_porous..]);
        for (&unknown, &value) in free.iter().zip(&self.z) {
            z[unknown as usize] = value;
        }
    }
}
