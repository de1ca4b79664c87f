//! The iterate of one solve, which `krylov` refines: `x ← x + d`, where `S A d ≈ S (b − A x)`.
//!
//! Under the fields rule, the iterate and its residual are held in twice the working precision
//! between restarts. In a tight medium the pressure differences that move the free fluid lie below
//! the rounding error of the pressure itself, and a plain residual could not see the velocity's error.

use krylov::{Assessment, Refinement, Restart, Status};
use rayon::prelude::*;
use sparse_ops::{kernels, vector};
use stokes_darcy_assembly::refinement::{self, FlowAudit, FreeSystem, Iterate};

use crate::equations::{Equations, Rhs};
use crate::field_sizes::{Estimate, FieldSizes, Floors, relative};
use crate::verdict::{self, State};
use crate::{Method, SolverOptions, StopRule};

/// What the fields rule needs to know of a system. It is the same for every iterate.
pub(crate) struct FieldChecks<'a> {
    audit: FlowAudit<'a>,
    floors: Floors,
    korn_ratio: f64,
}

impl<'a> FieldChecks<'a> {
    pub(crate) fn new(system: FreeSystem<'a>) -> Self {
        Self {
            audit: FlowAudit::new(system.whole()),
            floors: Floors::new(system),
            korn_ratio: refinement::korn_ratio(system.whole()),
        }
    }
}

pub(crate) struct Iteration<'a> {
    pub equations: &'a Equations<'a>,
    /// Only the fields rule has them.
    pub checks: Option<&'a FieldChecks<'a>>,
    pub options: &'a SolverOptions,
    pub b: Rhs<'a>,
    pub x: Iterate,
    pub state: State,
}

impl Refinement for Iteration<'_> {
    fn start(&mut self, mut restart: Restart) -> Assessment {
        (self.equations).prepare(&mut self.b, &mut self.x);
        self.measure(restart.residual);
        restart.history[0] = self.state.residual.rounded;
        self.assess(&mut restart)
    }

    /// Takes the correction back if the true residual rises and misses the tolerance. One that would
    /// overflow the compensated sum could not be taken back, so it is never added.
    fn correct(&mut self, scale: f64, mut restart: Restart) -> Assessment {
        let (before, correction) = (self.state, &mut *restart.correction);
        self.equations.system.remove_mean_pressure(correction);
        self.b.zero_where_at_rest(correction);
        let (x, is_compensated) = (&mut self.x, self.options.stop == StopRule::Fields);
        if !is_compensated {
            // The old iterate takes the place of the correction.
            let pairs = x.high.par_iter_mut().zip(&mut *correction);
            pairs.for_each(|(x, d)| (*x, *d) = (*x + scale * *d, *x));
        } else if (vector::max_abs(&x.high) + scale * vector::max_abs(correction)).is_finite() {
            if x.low.is_empty() {
                x.low = vector::zeros(x.high.len());
            }
            kernels::add_compensated(scale, correction, &mut x.high, &mut x.low);
        }
        self.measure(restart.residual);
        let allowed = before.residual.removable.max(self.options.tolerance);
        if self.state.residual.removable > allowed || self.state.residual.removable.is_nan() {
            if is_compensated {
                kernels::add_compensated(-scale, correction, &mut self.x.high, &mut self.x.low);
            } else {
                self.x.high.copy_from_slice(correction);
            }
            self.measure(restart.residual);
        }
        let mut assessment = self.assess(&mut restart);
        assessment.gained = self.state.error_fell_since(&before);
        tracing::debug!(iterations = restart.history.len() - 1, state = ?self.state, "restart");
        assessment
    }

    fn finish(&mut self, status: Status, mut restart: Restart) {
        let round_off = || self.equations.round_off(&self.b, &self.x.high);
        self.state.cause = self.state.diagnose(status, self.options, round_off);
        if self.state.error.is_none() {
            self.state.error = self.estimate_error(&mut restart);
        }
    }
}

impl Iteration<'_> {
    fn measure(&mut self, residual: &mut [f64]) {
        self.state.residual = self.equations.residual(&self.b, &self.x, residual);
        self.state.error = None;
    }

    /// The error estimate costs as much as an iteration, so it waits until the residual is small.
    fn assess(&mut self, restart: &mut Restart) -> Assessment {
        let residual = self.state.residual;
        if residual.removable <= self.options.tolerance.max(f64::EPSILON) {
            self.state.error = self.estimate_error(restart);
        }
        Assessment::new(
            residual.norm,
            residual.removable,
            self.state.next(self.options),
        )
    }

    /// Under the fields rule, estimates the error as `P⁻¹ (b − A x)` times the condition number of
    /// `P⁻¹ A`, or as the mass that the residual creates or loses, if that is more.
    fn estimate_error(&self, restart: &mut Restart) -> Option<Estimate> {
        let (checks, equations, x) = (self.checks?, self.equations, &self.x);
        let (residual, error) = (&*restart.residual, &mut *restart.correction);
        (restart.precondition)(residual, error);
        equations.system.remove_mean_pressure(error);
        self.b.zero_where_at_rest(error);
        let sizes = FieldSizes::new(
            equations.system,
            x,
            checks.floors,
            equations.least_conductance,
        );
        let fields = sizes.estimate(error, &x.low);
        let unscaled = |row| residual[row] / equations.scaling.of(row);
        let flows = checks.audit.errors(x, error, unscaled, sizes.least_flow);
        tracing::trace!(fields = fields.iteration, ?flows, "errors");
        // The block preconditioners use the velocity's gradient in place of its strain. GMRES may
        // not yet have met the modes in which the two differ, so its rate would not show them.
        let unseen = match self.options.method {
            Method::Direct => 1.0,
            Method::Robin | Method::Diagonal | Method::Triangular | Method::Constraint => {
                checks.korn_ratio
            }
        };
        let condition = unseen * verdict::apparent_condition(restart.history);
        Some(Estimate {
            iteration: (condition * fields.iteration.max(flows.fluxes)).max(flows.mass),
            rounding: fields.rounding + relative(sizes.flux_round_off, flows.throughput),
        })
    }
}
