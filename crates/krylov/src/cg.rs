//! Conjugate gradients (Hestenes and Stiefel, 1952), in the flexible form (Notay, 2000).

use sparse_ops::vector;

use crate::Status;
use crate::correction::BestCorrection;
use crate::driver::{Assumption, Driver, Method, solver_interface};
use crate::monitor::{End, Monitor};
use crate::system::{System, blame_not_finite};
use crate::workspace::{axpy_norm, fit};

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
    residual_and_image: [Vec<f64>; 2],
    preconditioned: Vec<f64>,
    direction: Vec<f64>,
    best: BestCorrection,
}

impl Method for Recurrence {
    const NAME: &'static str = "CG";
    const ASSUMPTION: Assumption = Assumption::Symmetry;

    fn cycle(
        &mut self,
        system: &mut System,
        residual: &mut Vec<f64>,
        correction: &mut Vec<f64>,
        monitor: &mut Monitor,
    ) -> End {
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
        let mut peak: f64 = 1.0;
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
            match last {
                Some((_, curvature)) => vector::axpby(1.0, z, -qz / curvature, p),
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
            peak = peak.max(estimate);
            let step = monitor.record(estimate, f64::EPSILON * peak);
            self.best.step(correction, length, p, step.is_best);
            if let Some(end) = step.end {
                return Ok(end);
            }
        }
    }
}

/// Whether a value of a quadratic form fits a definite matrix.
fn keeps_sign(value: f64, before: Option<f64>) -> bool {
    value != 0.0 && before.is_none_or(|before| (before > 0.0) == (value > 0.0))
}
