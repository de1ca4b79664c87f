//! The minimal residual method (Paige and Saunders, 1975).
//!
//! Lanczos's recurrence gives `A M⁻¹ U = U T` with `T` tridiagonal. The iterate is `M⁻¹ U y`, where
//! `y` minimises `‖β e₁ − T y‖`, and `β` is the first residual in the preconditioner's norm.

use std::mem::swap;

use sparse_ops::vector;

use crate::Status;
use crate::correction::BestCorrection;
use crate::driver::{Assumption, Driver, Method, Vectors, solver_interface};
use crate::monitor::{End, Monitor};
use crate::system::System;
use crate::workspace::{Vector, axpy_norm, fit, normalise};

/// MINRES, for a symmetric operator, definite or not, and a symmetric positive definite
/// preconditioner.
///
/// The method minimises the residual in the preconditioner's norm, which can be far from the
/// Euclidean one. This solver also updates the residual itself, and reports and stops on its
/// Euclidean norm like the others. It stores nine or ten vectors.
#[derive(Debug, Clone, Default)]
pub struct Minres {
    driver: Driver,
    method: Recurrence,
}

solver_interface!(Minres);

#[derive(Debug, Clone, Default)]
struct Recurrence {
    /// The previous, current and next Lanczos vectors `u`, each of Euclidean norm 1.
    lanczos: [Vector; 3],
    /// `M⁻¹ u` for the current and the next.
    preconditioned: [Vector; 2],
    /// The search directions of two steps ago and of the last step.
    directions: [Vector; 2],
    best: BestCorrection,
}

impl Method for Recurrence {
    const NAME: &'static str = "MINRES";
    const ASSUMPTION: Assumption = Assumption::Symmetry;

    fn cycle(&mut self, system: &mut System, vectors: &mut Vectors, monitor: &mut Monitor) -> End {
        let (residual, correction) = (&mut vectors.residual, &mut vectors.correction);
        let own = self.lanczos.iter_mut().chain(&mut self.preconditioned);
        for storage in own.chain(&mut self.directions) {
            fit(storage, residual.len());
            storage.fill(0.0);
        }
        self.best.begin(correction);
        let end = self.iterate(system, residual, correction, monitor);
        self.best.finish(correction);
        end.unwrap_or_else(End::Halted)
    }
}

impl Recurrence {
    fn iterate(
        &mut self,
        system: &mut System,
        residual: &mut [f64],
        correction: &mut [f64],
        monitor: &mut Monitor,
    ) -> Result<End, Status> {
        let [u_previous, u, u_next] = &mut self.lanczos;
        let [z, z_next] = &mut self.preconditioned;
        let [w_older, w] = &mut self.directions;
        vector::copy_scaled(1.0, residual, u);
        // The vectors of the Lanczos process proper are `u / length` and `z / length`.
        let mut length = precondition(system, u, z)?;
        let mut factors = Factors::new(length);
        let mut previous_weight = 0.0;
        let mut estimate = 1.0;
        loop {
            system.operator.apply(z, u_next);
            vector::axpy(-previous_weight, u_previous, u_next);
            let alpha = vector::dot(z, u_next) / length / length;
            let norm = axpy_norm(-alpha, u, u_next);
            if !norm.is_finite() {
                return Err(Status::OperatorNotFinite);
            }
            let mut next_length = length;
            if norm > 0.0 {
                normalise(norm, u_next);
                next_length = precondition(system, u_next, z_next)?;
            }
            let beta = norm * (next_length / length);

            let Some(column) = factors.push(alpha, beta) else {
                let step = monitor.record(estimate, f64::INFINITY);
                return Ok(step.end.unwrap_or(End::Finished));
            };
            let [far, near, diagonal] = column.entries;
            vector::axpby(1.0 / length / diagonal, z, -far / diagonal, w_older);
            vector::axpy(-near / diagonal, w, w_older);
            swap(w_older, w);

            // r ← s² r − c φ u, where φ is the new residual in the preconditioner's norm.
            let weight = -factors.cosine * factors.residual / next_length;
            vector::axpby(weight, u_next, factors.sine.powi(2), residual);
            estimate = vector::norm(residual);
            let step = monitor.record(estimate, factors.relative_round_off() * estimate);
            self.best
                .step(correction, column.step_length, w, step.is_best);
            if let Some(end) = step.end {
                return Ok(end);
            }

            previous_weight = beta * (next_length / length);
            length = next_length;
            swap(u_previous, u);
            swap(u, u_next);
            swap(z, z_next);
        }
    }
}

/// Sets `z = M⁻¹ u`, and returns `√(u · z)`.
fn precondition(system: &mut System, u: &[f64], z: &mut [f64]) -> Result<f64, Status> {
    (system.precondition)(u, z);
    match vector::dot(u, z) {
        square if !square.is_finite() => Err(Status::PreconditionerNotFinite),
        square if square <= 0.0 => Err(Status::PreconditionerNotDefinite),
        square => Ok(square.sqrt()),
    }
}

/// The QR factorisation of the tridiagonal Lanczos matrix `T`, by reflections.
#[derive(Default)]
struct Factors {
    cosine: f64,
    sine: f64,
    /// The next column's two entries above the diagonal, before the last reflection.
    pending: [f64; 2],
    /// The residual in the preconditioner's norm.
    residual: f64,
    /// The largest column norm of `T`.
    matrix_norm: f64,
    /// The last two columns of `R⁻¹`, as `(a, 0)` and `(b, c)` in the plane that they span.
    inverse_columns: [f64; 3],
    /// A bound on the norm of the iterate's coordinates in the Lanczos basis.
    path_length: f64,
}

/// A column of `R`, down to the diagonal, and the step along its search direction.
struct Column {
    entries: [f64; 3],
    step_length: f64,
}

impl Factors {
    fn new(residual: f64) -> Self {
        Self {
            cosine: -1.0,
            residual,
            ..Self::default()
        }
    }

    /// Adds the column with `alpha` on the diagonal and `beta` below, unless it makes `R` singular.
    fn push(&mut self, alpha: f64, beta: f64) -> Option<Column> {
        let [far, above] = self.pending;
        let near = self.cosine * above + self.sine * alpha;
        let pivot = self.sine * above - self.cosine * alpha;
        let diagonal = pivot.hypot(beta);
        if diagonal == 0.0 {
            return None;
        }
        self.pending = [self.sine * beta, -self.cosine * beta];
        (self.cosine, self.sine) = (pivot / diagonal, beta / diagonal);
        let step_length = self.cosine * self.residual;
        self.residual *= self.sine;

        let [a, b, c] = self.inverse_columns;
        let (along, across) = (-(near * a + far * b), (far * c).hypot(1.0));
        let norm = along.hypot(across);
        self.inverse_columns = [norm / diagonal, a * (along / norm), a * (across / norm)];
        self.path_length += step_length.abs() * self.inverse_columns[0];
        self.matrix_norm = self.matrix_norm.max(far.hypot(near).hypot(diagonal));
        Some(Column {
            entries: [far, near, diagonal],
            step_length,
        })
    }

    /// The rounding error in the product of the operator and the iterate, over the residual.
    fn relative_round_off(&self) -> f64 {
        let round_off = f64::EPSILON * self.matrix_norm * self.path_length;
        (round_off / self.residual).min(f64::MAX)
    }
}
