//! The system with its rows scaled by `S`, so that GMRES minimises the stopping rule's norm.

use sparse_ops::{Csr, Operator, Preconditioner, vector};
use stokes_darcy_assembly::refinement::FreeSystem;

use crate::StopRule;

/// Per row, the diagonal of `A` or `D`, or `volume/2μ` for a fluid pressure. Dividing each row by the
/// root of its weight gives all rows the same unit.
pub(crate) fn row_weights(system: FreeSystem<'_>) -> impl Fn(usize) -> f64 + Sync {
    let (pressures, viscosity) = (system.fluid_pressure_range(), system.whole().viscosity());
    let diagonal = move |row: usize| match system.matrix().get(row, row).abs() {
        // A flow rate in the fluid has none. It takes that of its Schur complement.
        0.0 => (system.matrix().entries(row))
            .map(|(face, area)| area * (area / system.matrix().get(face, face)))
            .sum(),
        diagonal => diagonal,
    };
    let first_flow_rate = system.flow_rate_pressure_range().start;
    let of_flow_rates = system.sum_flow_rates(diagonal);
    move |row| {
        if pressures.contains(&row) {
            return system.control_volume(row) / (2.0 * viscosity);
        }
        let weight = match row.checked_sub(first_flow_rate) {
            Some(reservoir) => of_flow_rates[reservoir],
            None => diagonal(row),
        };
        // A porous cell walled in on all sides has an empty row.
        if weight > 0.0 { weight } else { 1.0 }
    }
}

/// The diagonal of `S`, or `None` for the identity.
pub(crate) struct Scaling(Option<Vec<f64>>);

impl Scaling {
    pub(crate) fn new(system: FreeSystem, rule: StopRule) -> Self {
        let weight = row_weights(system);
        let scale = |row| weight(row).sqrt().recip();
        Self((rule != StopRule::Residual).then(|| vector::from_fn(system.size(), scale)))
    }

    #[inline]
    pub(crate) fn of(&self, row: usize) -> f64 {
        self.0.as_ref().map_or(1.0, |scales| scales[row])
    }

    /// `y = S A x`.
    pub(crate) fn multiply(&self, matrix: &Csr, x: &[f64], y: &mut [f64]) {
        let Some(scales) = &self.0 else {
            return matrix.apply(x, y);
        };
        matrix.multiply_into(x, y, |rows, products, y| {
            for ((y, scale), product) in y.iter_mut().zip(&scales[rows]).zip(products) {
                *y = scale * product;
            }
        });
    }

    /// `r = S r`.
    pub(crate) fn apply(&self, r: &mut [f64]) {
        if let Some(scales) = &self.0 {
            vector::zip_apply(scales, r, |r, scale| *r *= scale);
        }
    }
}

/// `P⁻¹ S⁻¹`.
pub(crate) struct ScaledPreconditioner<'a> {
    pub inner: &'a mut dyn Preconditioner,
    pub scaling: &'a Scaling,
    /// Scratch space, which the identity does not need.
    pub unscaled: &'a mut [f64],
}

impl Preconditioner for ScaledPreconditioner<'_> {
    fn size(&self) -> Option<usize> {
        self.inner.size()
    }

    fn apply(&mut self, r: &[f64], z: &mut [f64]) {
        let Some(scales) = &self.scaling.0 else {
            return self.inner.apply(r, z);
        };
        vector::update(self.unscaled, |rows, unscaled| {
            let scaled = r[rows.clone()].iter().zip(&scales[rows]);
            for (unscaled, (r, scale)) in unscaled.iter_mut().zip(scaled) {
                *unscaled = r / scale;
            }
        });
        self.inner.apply(self.unscaled, z);
    }
}
