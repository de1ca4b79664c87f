//! The restart cycle that GMRES and FGMRES share.
//!
//! Arnoldi's process builds an orthonormal `V` with `A M⁻¹ Vₖ = Vₖ₊₁ H`, starting from the residual.
//! The best iterate has the coordinates `y` that minimise `‖e₁ − H y‖`.

mod gram_schmidt;
mod least_squares;

use gram_schmidt::GramSchmidt;
use least_squares::LeastSquares;

use sparse_ops::kernels::Aligned;

use crate::monitor::{End, Monitor};
use crate::rounded::normalise_and_round;
use crate::workspace::{Vector, fit_nth, normalise};
use crate::{Error, restart};

/// A cycle with a basis in single precision ends once it has left this share of the residual.
const SINGLE_PRECISION_GAIN: f64 = 1e-5;

#[derive(Debug, Clone)]
pub(crate) struct Arnoldi {
    /// The most steps in a cycle.
    pub(crate) restart: usize,
    pub(crate) restarts_early: bool,
    /// The orthonormal vectors `V`. The first is the driver's residual, on loan.
    basis: Vec<Vector>,
    /// `V` for [`Arnoldi::run_single`].
    single_basis: Vec<Aligned<f32>>,
    gram_schmidt: GramSchmidt,
    least_squares: LeastSquares,
    /// The newest column of the Hessenberg matrix.
    column: Vec<f64>,
    /// The coordinates `y` of the best iterate.
    best: Vec<f64>,
}

impl Default for Arnoldi {
    fn default() -> Self {
        Self {
            restart: 30,
            restarts_early: false,
            basis: vec![Vector::default(); 2],
            single_basis: Vec::new(),
            gram_schmidt: GramSchmidt::default(),
            least_squares: LeastSquares::default(),
            column: Vec::new(),
            best: Vec::new(),
        }
    }
}

impl Arnoldi {
    pub(crate) fn check(&self) -> Result<(), Error> {
        if self.restart == 0 {
            return Err(Error::InvalidOption {
                name: "restart",
                value: 0.0,
                expected: "at least 1; `no_restart` turns restarts off",
            });
        }
        Ok(())
    }

    /// Runs a cycle, in which `apply(step, v, image)` sets `image = A M⁻¹ v`. Returns `None` if an
    /// image is not finite. It keeps `residual` until [`Arnoldi::release`].
    pub(crate) fn run(
        &mut self,
        residual: &mut Vector,
        monitor: &mut Monitor,
        mut apply: impl FnMut(usize, &[f64], &mut [f64]),
    ) -> Option<End> {
        let len = residual.len();
        self.basis[0] = std::mem::take(residual);
        self.clear(0.0);
        for step in 0..self.restart.min(len) {
            fit_nth(&mut self.basis, step + 1, len);
            let (basis, rest) = self.basis.split_at_mut(step + 1);
            let image = &mut rest[0];
            apply(step, &basis[step], image);
            let is_independent = self.gram_schmidt.extend(basis, image, &mut self.column);
            let norm = self.column[step + 1];
            if !norm.is_finite() {
                return None;
            }

            if let Some(end) = self.record::<f64>(step, len, is_independent, f64::EPSILON, monitor)
            {
                return Some(end);
            }
            if step + 1 < self.restart {
                normalise(norm, &mut self.basis[step + 1]);
            }
        }
        Some(End::Full)
    }

    /// [`Arnoldi::run`] with the basis in single precision. `w` starts as the residual, and
    /// `apply(step, w)` replaces it by `A M⁻¹ w`.
    pub(crate) fn run_single(
        &mut self,
        w: &mut [f64],
        monitor: &mut Monitor,
        mut apply: impl FnMut(usize, &mut [f64]),
    ) -> Option<End> {
        let (len, precision) = (w.len(), 0.5 * f64::from(f32::EPSILON));
        // The roundings of a vector's elements are independent, so they mostly cancel in a product.
        self.clear(precision / (len as f64).sqrt());
        let mut norm = 1.0;
        for step in 0..self.restart.min(len) {
            fit_nth(&mut self.single_basis, step, len);
            normalise_and_round(norm, w, &mut self.single_basis[step]);
            apply(step, w);
            let basis = &self.single_basis[..=step];
            let is_independent = self.gram_schmidt.extend(basis, w, &mut self.column);
            norm = self.column[step + 1];
            if !norm.is_finite() {
                return None;
            }
            let goes_on = is_independent && norm.is_normal();
            if let Some(end) = self.record::<f32>(step, len, goes_on, precision, monitor) {
                return Some(end);
            }
        }
        Some(End::Full)
    }

    fn clear(&mut self, storage_error: f64) {
        self.gram_schmidt.clear(storage_error);
        self.least_squares.clear();
        self.best.clear();
    }

    /// Takes the newest column into the small problem, and says whether the cycle ends with it.
    fn record<T>(
        &mut self,
        step: usize,
        len: usize,
        can_go_on: bool,
        precision: f64,
        monitor: &mut Monitor,
    ) -> Option<End> {
        let (estimate, round_off) = self.least_squares.push(&mut self.column);
        let verdict = monitor.record(estimate, precision * round_off);
        if verdict.is_best {
            self.best.clear();
            self.best.extend_from_slice(self.least_squares.solution());
        }
        // A flexible method keeps two vectors for each step.
        let bytes = 2 * size_of::<T>() * len;
        let is_time = self.restarts_early && restart::pays_early(bytes, step + 1, estimate);
        // The last digits that the basis allows can come with a huge multiple of a nearly null vector.
        let is_spent = size_of::<T>() < size_of::<f64>() && estimate < SINGLE_PRECISION_GAIN;
        (verdict.end)
            .or((is_time || is_spent || !can_go_on || step + 1 == len).then_some(End::Finished))
    }

    /// The basis, and the coordinates of the best iterate in its first vectors.
    pub(crate) fn best(&self) -> (&[Vector], &[f64]) {
        (&self.basis, &self.best)
    }

    /// Allocates the basis for `steps`, but for the two vectors that are on loan.
    pub(crate) fn reserve(&mut self, steps: usize, len: usize) {
        (2..=steps).for_each(|index| fit_nth(&mut self.basis, index, len));
    }

    /// Swaps the second basis vector with `idle`, a vector that the caller can spare during the cycle.
    pub(crate) fn trade(&mut self, idle: &mut Vector) {
        std::mem::swap(&mut self.basis[1], idle);
    }

    /// Hands back the vector that [`Arnoldi::run`] took.
    pub(crate) fn release(&mut self, residual: &mut Vector) {
        *residual = std::mem::take(&mut self.basis[0]);
    }
}

/// The norm of a short vector, free of overflow.
fn short_norm(values: impl IntoIterator<Item = f64>) -> f64 {
    values.into_iter().fold(0.0, f64::hypot)
}

/// Gives a solver whose `method` has an `arnoldi` the functions that set its restart length.
macro_rules! restart_interface {
    ($solver:ident) => {
        impl $solver {
            /// Restarts after this many iterations, which bounds the memory. The default is 30.
            #[must_use]
            pub fn restart(mut self, length: usize) -> Self {
                self.method.arnoldi.restart = length;
                self
            }

            /// Lets the basis grow with every iteration. The solver then starts afresh only when
            /// round-off has parted its estimate from the true residual.
            #[must_use]
            pub fn no_restart(self) -> Self {
                self.restart(usize::MAX)
            }
        }
    };
}
pub(crate) use restart_interface;
