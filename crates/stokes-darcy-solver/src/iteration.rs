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
use crate::{Method, Outcome, SolverOptions, StopRule};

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
    pub options: SolverOptions,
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
        let team = self.equations.system.team();
        let (x, is_compensated) = (&mut self.x, self.options.stop == StopRule::Fields);
        if !is_compensated {
            // The old iterate takes the place of the correction.
            let pairs = x.high.par_iter_mut().zip(&mut *correction);
            pairs.for_each(|(x, d)| (*x, *d) = (*x + scale * *d, *x));
        } else if team
            .all((vector::max_abs(&x.high) + scale * vector::max_abs(correction)).is_finite())
        {
            self.add(scale, correction);
        }
        self.measure(restart.residual);
        if !self.is_no_worse_than(&before) {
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
        self.state.cause = self.state.diagnose(status, &self.options, round_off);
        if self.state.error.is_none() {
            self.estimate_at(&mut restart);
        }
    }
}

impl Iteration<'_> {
    pub(crate) fn outcome(&self, history: &[f64]) -> Outcome {
        let contrast = || refinement::permeability_contrast(self.equations.system.whole());
        self.state.outcome(history, &self.options, contrast)
    }

    /// Adds `scale · correction` to the iterate, in twice the working precision under the fields rule.
    pub(crate) fn add(&mut self, scale: f64, correction: &[f64]) {
        let x = &mut self.x;
        if self.options.stop != StopRule::Fields {
            return vector::axpy(scale, correction, &mut x.high);
        }
        if x.low.is_empty() {
            x.low = vector::zeros(x.high.len());
        }
        kernels::add_compensated(scale, correction, &mut x.high, &mut x.low);
    }

    /// Whether the residual has not risen, or meets the tolerance.
    pub(crate) fn is_no_worse_than(&self, before: &State) -> bool {
        self.state.residual.removable <= before.residual.removable.max(self.options.tolerance)
    }

    /// The error estimate costs as much as an iteration, so it waits until the residual is small.
    pub(crate) fn is_near_the_end(&self) -> bool {
        self.state.residual.removable <= self.options.tolerance.max(f64::EPSILON)
    }

    pub(crate) fn measure(&mut self, residual: &mut [f64]) {
        self.state.residual = self.equations.residual(&self.b, &self.x, residual);
        self.state.error = None;
    }

    fn assess(&mut self, restart: &mut Restart) -> Assessment {
        let residual = self.state.residual;
        if self.is_near_the_end() {
            self.estimate_at(restart);
        }
        Assessment::new(
            residual.norm,
            residual.removable,
            self.state.next(&self.options),
        )
    }

    fn estimate_at(&mut self, restart: &mut Restart) {
        let vectors = (&*restart.residual, &mut *restart.correction);
        self.state.error = self.estimate_error(vectors, restart.precondition, restart.history);
    }

    /// Under the fields rule, estimates the error as `P⁻¹ (b − A x)` times the condition number of
    /// `P⁻¹ A`, or as the mass that the residual creates or loses, if that is more. `error` is scratch space.
    pub(crate) fn estimate_error(
        &self,
        (residual, error): (&[f64], &mut [f64]),
        precondition: &mut dyn FnMut(&[f64], &mut [f64]),
        history: &[f64],
    ) -> Option<Estimate> {
        let (checks, equations, x) = (self.checks?, self.equations, &self.x);
        precondition(residual, error);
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
        let condition = unseen * verdict::apparent_condition(history);
        Some(Estimate {
            iteration: (condition * fields.iteration.max(flows.fluxes)).max(flows.mass),
            rounding: fields.rounding + relative(sizes.flux_round_off, flows.throughput),
        })
    }
}
