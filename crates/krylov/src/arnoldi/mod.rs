//! The restart cycle that GMRES and FGMRES share.
//!
//! Arnoldi's process builds an orthonormal `V` with `A M⁻¹ Vₖ = Vₖ₊₁ H`, starting from the residual.
//! The best iterate has the coordinates `y` that minimise `‖e₁ − H y‖`.

mod gram_schmidt;
mod least_squares;

use gram_schmidt::GramSchmidt;
use least_squares::LeastSquares;

use crate::monitor::{End, Monitor};
use crate::workspace::{Vector, fit_nth, normalise};
use crate::{Error, restart};

#[derive(Debug, Clone)]
pub(crate) struct Arnoldi {
    /// The most steps in a cycle.
    pub(crate) restart: usize,
    pub(crate) restarts_early: bool,
    /// The orthonormal vectors `V`. The first is the driver's residual, on loan.
    basis: Vec<Vector>,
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
        self.gram_schmidt.clear();
        self.least_squares.clear();
        self.best.clear();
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

            let (estimate, round_off) = self.least_squares.push(&mut self.column);
            let verdict = monitor.record(estimate, round_off);
            if verdict.is_best {
                self.best.clear();
                self.best.extend_from_slice(self.least_squares.solution());
            }
            if verdict.end.is_some() {
                return verdict.end;
            }
            let is_time = self.restarts_early && restart::pays_early(len, step + 1, estimate);
            if is_time || !is_independent || step + 1 == len {
                return Some(End::Finished);
            }
            if step + 1 < self.restart {
                normalise(norm, image);
            }
        }
        Some(End::Full)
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
