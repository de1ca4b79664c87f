//! Classical Gram–Schmidt that repeats a pass only when the basis would lose its orthogonality.
//!
//! GMRES does not need an orthogonal basis to full precision: with `E = VᵀV − I`, its residual is
//! within a factor of about `1 + ‖E‖` of the smallest possible. A pass `w ← w − V h`, with
//! `h = Vᵀw`, leaves `Vᵀw = −E h` plus rounding errors of size `ε ‖w‖`. Running that recurrence on
//! a model of `E`, with pseudo-random rounding errors, predicts the loss without touching a long
//! vector, as in the partial reorthogonalisation of the Lanczos process (Simon, 1984).
//!
//! With a good preconditioner the loss grows like `ε` over the relative residual, so ordinary
//! tolerances take one pass per step, although most of `w` cancels in each.

use std::ops::Deref;

use sparse_ops::kernels::{Scalar, basis as kernels};
use sparse_ops::vector;

use super::short_norm;
use crate::probe::noise;

/// The predicted overlap of a new vector with the basis that calls for another pass. The model may
/// be a thousand times too hopeful before the residual suffers by one per cent.
const TOLERATED_OVERLAP: f64 = 1e-5;

/// The modelled rounding error of an inner product of unit vectors.
const ROUNDING: f64 = 2.0 * f64::EPSILON;

/// Each pass gains a factor of `TOLERATED_OVERLAP` or more, so what fails these is round-off.
const MOST_PASSES: usize = 5;

#[derive(Debug, Clone, Default)]
pub(super) struct GramSchmidt {
    /// The model of `E`: its lower triangle, row after row.
    defect: Vec<f64>,
    /// `Vᵀw` before a pass, as computed.
    products: Vec<f64>,
    /// `Vᵀw` after a pass, as predicted.
    overlap: Vec<f64>,
    /// The modelled error of an inner product of basis vectors.
    rounding: f64,
}

impl GramSchmidt {
    /// Starts again, with a basis of one vector. Storing the vectors changes their inner products by
    /// about `storage_error`.
    pub(super) fn clear(&mut self, storage_error: f64) {
        self.rounding = ROUNDING + storage_error;
        self.defect.clear();
        self.defect.push(self.rounding);
    }

    /// Orthogonalises `w`, and sets `column` to its coordinates in `basis` and its remaining norm.
    /// Returns whether what remains is fit to be the next basis vector.
    pub(super) fn extend<T: Scalar>(
        &mut self,
        basis: &[impl Deref<Target = [T]> + Sync],
        w: &mut [f64],
        column: &mut Vec<f64>,
    ) -> bool {
        let size = basis.len();
        column.clear();
        column.resize(size + 1, 0.0);
        self.products.resize(size, 0.0);
        for _ in 0..MOST_PASSES {
            kernels::dots(basis, w, &mut self.products);
            let norm = kernels::combination(-1.0, basis, &self.products, w, |_| ());
            for (sum, product) in column.iter_mut().zip(&self.products) {
                *sum += product;
            }
            column[size] = norm;
            if norm == 0.0 || !norm.is_finite() {
                return false;
            }
            if self.predict_overlap(norm) <= TOLERATED_OVERLAP {
                self.defect.extend_from_slice(&self.overlap);
                self.defect.push(self.rounding * noise(self.defect.len()));
                return true;
            }
        }
        false
    }

    /// Predicts `Vᵀw / ‖w‖` after a pass that left `‖w‖ = norm`, and returns its length.
    fn predict_overlap(&mut self, norm: f64) -> f64 {
        let h = &self.products;
        let rounding = ROUNDING * short_norm(h.iter().copied()).hypot(norm);
        self.overlap.clear();
        for (index, &weight) in h.iter().enumerate() {
            let row = &self.defect[index * (index + 1) / 2..][..=index];
            for (overlap, entry) in self.overlap.iter_mut().zip(row) {
                *overlap -= entry * weight;
            }
            let inherited = -vector::dot(row, &h[..=index]);
            let fresh = rounding.copysign(noise(self.defect.len() + index));
            self.overlap.push(inherited + fresh);
        }
        self.overlap.iter_mut().for_each(|overlap| *overlap /= norm);
        short_norm(self.overlap.iter().copied())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Runs the Arnoldi process on a diagonal matrix. Returns the true loss of orthogonality, and
    /// the number of steps that took more than one pass.
    fn arnoldi(eigenvalue: impl Fn(f64) -> f64, steps: usize) -> (f64, usize) {
        const LEN: usize = 3000;
        let diagonal: Vec<f64> = (0..LEN)
            .map(|i| eigenvalue(i as f64 / LEN as f64))
            .collect();
        let mut basis = vec![vec![(LEN as f64).sqrt().recip(); LEN]];
        let (mut gram_schmidt, mut column) = (GramSchmidt::default(), Vec::new());
        gram_schmidt.clear(0.0);
        let (mut loss, mut repeats) = (0.0_f64, 0);
        for step in 0..steps {
            let mut w = vec![0.0; LEN];
            vector::multiply(&diagonal, &basis[step], &mut w);
            assert!(gram_schmidt.extend(&basis, &mut w, &mut column));
            repeats += usize::from(gram_schmidt.products != column[..=step]);
            vector::scale(column[step + 1].recip(), &mut w);
            loss = loss.max(short_norm(basis.iter().map(|v| vector::dot(v, &w))));
            basis.push(w);
        }
        (loss, repeats)
    }

    #[test]
    fn a_clustered_spectrum_takes_one_pass_down_to_a_residual_of_1e_8() {
        for condition in [1.5_f64, 4.0, 10.0] {
            let rate = (condition.sqrt() - 1.0) / (condition.sqrt() + 1.0);
            let steps = 0.5e-8_f64.log(rate).ceil() as usize;
            let (loss, repeats) = arnoldi(|t| 1.0 + (condition - 1.0) * t, steps);
            assert_eq!(repeats, 0, "condition {condition}");
            assert!(loss < 1e-4, "condition {condition}: loss {loss:e}");
        }
    }

    #[test]
    fn the_basis_stays_orthogonal_over_long_runs() {
        let spectra: [fn(f64) -> f64; 4] = [
            |t| 1.0 + t,
            |t| 1e12_f64.powf(t),
            |t| if t < 0.003 { 1e9 * (1.0 + t) } else { 1.0 + t },
            |t| (t - 0.3).signum() * (1.0 + 1e-4 * t),
        ];
        for (index, spectrum) in spectra.into_iter().enumerate() {
            let (loss, _) = arnoldi(spectrum, 200);
            assert!(loss < 1e-3, "spectrum {index}: loss {loss:e}");
        }
    }
}
