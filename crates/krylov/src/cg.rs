//! Conjugate gradients (Hestenes and Stiefel, 1952), in the flexible form (Notay, 2000).
//!
//! With `z = M⁻¹ r`, each step takes the direction `p ← z − (z · A p)/(p · A p) p`, and moves the
//! iterate along it to the least error in the norm of `A`.

use sparse_ops::vector;

use crate::Status;
use crate::correction::BestCorrection;
use crate::driver::{Assumption, Driver, Method, Vectors, solver_interface};
use crate::monitor::{End, Monitor};
use crate::system::{System, blame_not_finite};
use crate::workspace::{Vector, axpy_norm, fit};

/// Conjugate gradients, for a symmetric definite operator and preconditioner.
///
/// Either may be positive or negative definite, and the operator may be semi-definite if the
/// system has a solution. Each direction is made conjugate to the last one explicitly, so the
/// preconditioner may work in single precision or vary a little. It stores five or six vectors.
#[derive(Debug, Clone, Default)]
pub struct Cg {
    driver: Driver,
    method: Recurrence,
}

solver_interface!(Cg);

#[derive(Debug, Clone, Default)]
struct Recurrence {
    /// The residual `r` and `q = A p`, side by side so that one pass multiplies both with `z`.
    residual_and_image: [Vector; 2],
    preconditioned: Vector,
    direction: Vector,
    best: BestCorrection,
}

impl Method for Recurrence {
    const NAME: &'static str = "CG";
    const ASSUMPTION: Assumption = Assumption::Symmetry;

    fn cycle(&mut self, system: &mut System, vectors: &mut Vectors, monitor: &mut Monitor) -> End {
        let (residual, correction) = (&mut vectors.residual, &mut vectors.correction);
        fit(&mut self.residual_and_image[1], residual.len());
        fit(&mut self.preconditioned, residual.len());
        fit(&mut self.direction, residual.len());
        std::mem::swap(residual, &mut self.residual_and_image[0]);
        self.best.begin(correction);
        let end = self.iterate(system, correction, monitor);
        self.best.finish(correction);
        std::mem::swap(residual, &mut self.residual_and_image[0]);
        end.unwrap_or_else(End::Halted)
    }
}

impl Recurrence {
    fn iterate(
        &mut self,
        system: &mut System,
        correction: &mut [f64],
        monitor: &mut Monitor,
    ) -> Result<End, Status> {
        let (z, p) = (&mut self.preconditioned, &mut self.direction);
        // `r · z` and `p · A p` of the step before.
        let mut last: Option<(f64, f64)> = None;
        let mut drift = Drift::new();
        loop {
            (system.precondition)(&self.residual_and_image[0], z);
            let mut products = [0.0; 2];
            vector::dots(&self.residual_and_image, z, &mut products);
            let [rz, qz] = products;
            if !rz.is_finite() {
                return Err(Status::PreconditionerNotFinite);
            }
            if !keeps_sign(rz, last.map(|last| last.0)) {
                return Err(Status::PreconditionerNotDefinite);
            }
            let weight = last.map(|(_, curvature)| -qz / curvature);
            match weight {
                Some(weight) => vector::axpby(1.0, z, weight, p),
                None => std::mem::swap(z, p),
            }

            let [r, q] = &mut self.residual_and_image;
            system.operator.apply(p, q);
            let curvature = vector::dot(p, q);
            if !curvature.is_finite() {
                return Err(blame_not_finite(p));
            }
            let length = rz / curvature;
            if !keeps_sign(curvature, last.map(|last| last.1)) || length.is_infinite() {
                return Err(Status::OperatorNotDefinite);
            }
            last = Some((rz, curvature));

            let estimate = axpy_norm(-length, q, r);
            drift.step(rz, weight.unwrap_or(0.0), length);
            let step = monitor.record(estimate, drift.round_off(estimate));
            self.best.step(correction, length, p, step.is_best);
            if let Some(end) = step.end {
                return Ok(end);
            }
        }
    }
}

/// Follows how far round-off may have moved the updated residual from the true one.
///
/// Lengths are in the preconditioner's norm, where scalar recurrences give them.
struct Drift {
    direction_length: f64,
    /// A bound on the length of the iterate.
    path_length: f64,
    /// The norm of the preconditioned operator, from below.
    matrix_norm: f64,
    residual_length: f64,
    /// The last, the least and the greatest Euclidean residual.
    last: f64,
    least: f64,
    peak: f64,
}

impl Drift {
    /// A residual that climbs this far above its least is the sign of a system with no solution.
    const REBOUND: f64 = 1e3;

    fn new() -> Self {
        Self {
            direction_length: 0.0,
            path_length: 0.0,
            matrix_norm: 0.0,
            residual_length: 0.0,
            last: 1.0,
            least: 1.0,
            peak: 1.0,
        }
    }

    /// Takes in a step of this `length` along `p = z + weight · p`.
    fn step(&mut self, rz: f64, weight: f64, length: f64) {
        self.residual_length = rz.abs().sqrt();
        self.direction_length = self.residual_length.hypot(weight * self.direction_length);
        self.path_length += length.abs() * self.direction_length;
        self.matrix_norm = self.matrix_norm.max(length.abs().recip());
    }

    /// The round-off in the step's new residual.
    ///
    /// The bound `ε ‖A‖ ‖x‖` is far too large for a matrix that is merely badly scaled, so it
    /// counts only during a rebound.
    fn round_off(&mut self, estimate: f64) -> f64 {
        let to_euclidean = std::mem::replace(&mut self.last, estimate) / self.residual_length;
        self.least = self.least.min(estimate);
        self.peak = self.peak.max(estimate);
        let mut size = self.peak;
        if estimate > Self::REBOUND * self.least {
            size = size.max(self.matrix_norm * self.path_length * to_euclidean);
        }
        f64::EPSILON * size
    }
}

/// Whether a value of a quadratic form fits a definite matrix.
fn keeps_sign(value: f64, before: Option<f64>) -> bool {
    value != 0.0 && before.is_none_or(|before| (before > 0.0) == (value > 0.0))
}
