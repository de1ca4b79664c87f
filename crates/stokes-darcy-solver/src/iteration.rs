//! Restarted FGMRES as iterative refinement.
//!
//! Under the fields rule, the iterate and its residual are held in twice the working precision
//! between restarts. In a tight medium the pressure differences that move the free fluid lie below
//! the rounding error of the pressure itself, and a plain residual could not see the velocity's error.

use std::ops::ControlFlow;

use krylov::Fgmres;
use sparse_ops::kernels::{self, Aligned};
use sparse_ops::{Preconditioner, vector};
use stokes_darcy_assembly::System;
use stokes_darcy_assembly::refinement::{self, FlowAudit, Iterate};

use crate::equations::{Equations, Rhs};
use crate::field_sizes::{FieldSizes, relative};
use crate::preconditioner::Chosen;
use crate::scaling::ScaledPreconditioner;
use crate::verdict::{self, ERROR_ALLOWANCE, Estimate, State};
use crate::{Cause, Error, Method, Outcome, Progress, SolverOptions, StopRule, measure};

/// A further cycle aims this far below what the error estimate asks, since the two are only
/// roughly proportional and each restart loses the Krylov space.
const MARGIN: f64 = 0.02;

/// Double precision cannot be trusted to reduce the residual further in one cycle.
const DEEPEST_CYCLE: f64 = 1e-13;

pub(crate) type Callback<'a> = &'a mut (dyn FnMut(&Progress) -> ControlFlow<()> + Send);

/// The scaled system, its preconditioner and the vectors that solves reuse.
pub(crate) struct Iteration<'a> {
    pub system: &'a System,
    pub options: SolverOptions,
    equations: Equations<'a>,
    preconditioner: Chosen,
    /// Only the fields rule has one.
    audit: Option<FlowAudit<'a>>,
    gmres: Fgmres,
    /// `S (b − A x)`.
    residual: Aligned<f64>,
    unscaled: Aligned<f64>,
    correction: Aligned<f64>,
}

impl<'a> Iteration<'a> {
    /// Builds the preconditioner, and beside it the scaled matrix and the vectors.
    pub(crate) fn new(
        system: &'a System,
        options: &SolverOptions,
        preconditioner: impl FnOnce() -> Result<Chosen, Error> + Send,
    ) -> Result<Self, Error> {
        let unknowns = system.unknowns();
        let the_rest = || {
            let mut gmres = Fgmres::default().restart(options.restart_length(unknowns));
            gmres.reserve(options.least_steps(unknowns), unknowns);
            let scaled = usize::from(options.stop != StopRule::Residual) * unknowns;
            let vectors = [unknowns, unknowns, scaled].map(Aligned::zeros);
            let audit = (options.stop == StopRule::Fields).then(|| FlowAudit::new(system));
            (Equations::new(system, options.stop), audit, gmres, vectors)
        };
        let (preconditioner, (equations, audit, gmres, [residual, correction, unscaled])) =
            rayon::join(preconditioner, the_rest);
        Ok(Self {
            system,
            options: options.clone(),
            equations,
            preconditioner: preconditioner?,
            audit,
            gmres,
            residual,
            unscaled,
            correction,
        })
    }

    pub(crate) fn into_preconditioner(self) -> Chosen {
        self.preconditioner
    }

    fn checks_fields(&self) -> bool {
        self.options.stop == StopRule::Fields
    }

    /// Improves `x` until the stopping rule holds or cannot be met.
    pub(crate) fn run(
        &mut self,
        b: &[f64],
        x: &mut Iterate,
        callback: Callback,
    ) -> Result<Outcome, Error> {
        let (system, tolerance) = (self.system, self.options.tolerance);
        let b = &self.equations.rhs(b);
        let reference = self.prepare(b, x);
        let mut state = self.assess(b, x, reference);
        self.estimate_if_needed(&mut state, b, x, &[]);
        let mut history = vec![state.rounded];
        let mut obstacle = None;
        let mut cause = loop {
            if state.meets(&self.options) {
                break None;
            } else if obstacle == Some(Cause::Stopped) {
                break obstacle;
            } else if state.is_beyond_precision() || state.refined == 0.0 {
                break Some(Cause::RoundOff);
            } else if history.len() > self.options.max_iterations {
                break Some(Cause::IterationLimit);
            } else if obstacle.is_some() {
                break obstacle;
            }
            let for_error = state.error.map_or(1.0, |error| {
                MARGIN * ERROR_ALLOWANCE * tolerance / error.iteration
            });
            let before = state.refined;
            let needed = (tolerance / before)
                .min(for_error)
                .clamp(f64::MIN_POSITIVE, 0.5);
            let cycles = (needed.ln() / DEEPEST_CYCLE.ln()).ceil();
            let reduction = needed.powf(cycles.recip());
            let status = self.cycle(reduction, &state, &mut history, callback)?;
            let earlier = state;
            state = self.correct(b, x, reference, &earlier);
            self.estimate_if_needed(&mut state, b, x, &history);
            tracing::debug!(iterations = history.len() - 1, ?status, ?state, "restart");
            obstacle = status.map_or(Some(Cause::Stopped), |status| {
                verdict::after_cycle(status, state.share_of(&earlier))
            });
        };
        if self.checks_fields() && state.error.is_none() {
            state.error = Some(self.estimate_error(b, x, &history));
        }
        let round_off = || {
            let scaling = &self.equations.scaling;
            vector::norm(&measure::round_off(system, scaling, b.values, &x.high)) / reference
        };
        if state.unbalanced > tolerance && state.unbalanced > 4.0 * round_off() {
            cause = Some(Cause::Unbalanced);
        } else if matches!(cause, Some(Cause::Stagnated | Cause::Breakdown))
            && !self.checks_fields()
            && state.rounded <= 4.0 * round_off()
        {
            cause = Some(Cause::RoundOff);
        }
        let contrast = || refinement::permeability_contrast(system);
        Ok(verdict::outcome(
            cause,
            &state,
            history,
            &self.options,
            contrast,
        ))
    }

    /// Completes the start, and returns the norm that residuals are relative to.
    fn prepare(&mut self, rhs: &Rhs, iterate: &mut Iterate) -> f64 {
        let (system, scaling) = (self.system, &self.equations.scaling);
        let (b, x) = (rhs.values, &mut iterate.high);
        iterate.knows_rest = !rhs.at_rest.is_empty();
        if iterate.knows_rest {
            let exact = system.initial_guess();
            let rows = x.iter_mut().zip(exact).zip(rhs.at_rest);
            rows.filter(|row| *row.1)
                .for_each(|((x, exact), _)| *x = exact);
        }
        let sets_fixed = self.options.stop != StopRule::Residual;
        let reference = if sets_fixed {
            let fixed = system.fixed();
            vector::update(&mut self.residual, |rows, free| {
                for (row, free) in rows.zip(free) {
                    *free = if fixed[row] {
                        0.0
                    } else {
                        scaling.of(row) * b[row]
                    };
                }
            });
            vector::norm(&self.residual)
        } else {
            vector::norm(b)
        };
        if reference == 0.0 {
            x.fill(0.0);
        }
        if sets_fixed {
            vector::update(x, |rows, x| {
                for (row, x) in rows.zip(x).filter(|(row, _)| system.fixed()[*row]) {
                    *x = b[row] / system.matrix().get(row, row);
                }
            });
        }
        system.remove_mean_pressure(x);
        if reference > 0.0 { reference } else { 1.0 }
    }

    /// Adds the correction of the cycle that began in the state `before`, and takes it back if the
    /// true residual rises and misses the tolerance. Returns the new state.
    fn correct(&mut self, b: &Rhs, x: &mut Iterate, reference: f64, before: &State) -> State {
        self.system.remove_mean_pressure(&mut self.correction);
        b.leave_rest_alone(&mut self.correction);
        let largest = |v: &[f64]| vector::max_abs(v);
        if !self.checks_fields() {
            // The old iterate takes the place of the correction.
            vector::update_both(&mut x.high, &mut self.correction, |x, d| {
                (*x, *d) = (*x + before.norm * *d, *x)
            });
        } else if (largest(&x.high) + before.norm * largest(&self.correction)).is_finite() {
            if x.low.is_empty() {
                x.low = vector::zeros(x.high.len());
            }
            kernels::add_compensated(before.norm, &self.correction, &mut x.high, &mut x.low);
        } else {
            return self.assess(b, x, reference);
        }
        let after = self.assess(b, x, reference);
        if after.refined <= before.refined.max(self.options.tolerance) {
            return after;
        }
        if self.checks_fields() {
            kernels::add_compensated(-before.norm, &self.correction, &mut x.high, &mut x.low);
        } else {
            x.high.copy_from_slice(&self.correction);
        }
        self.assess(b, x, reference)
    }

    /// Computes the true residual.
    fn assess(&mut self, b: &Rhs, x: &Iterate, reference: f64) -> State {
        let norms = self.equations.residual(b, x, &mut self.residual);
        State {
            rounded: norms.rounded / reference,
            refined: norms.removable / reference,
            unbalanced: norms.unbalanced / reference,
            norm: norms.removable,
            error: None,
        }
    }

    /// Adds the error estimate, once the residual is small enough to need it.
    fn estimate_if_needed(&mut self, state: &mut State, b: &Rhs, x: &Iterate, history: &[f64]) {
        if self.checks_fields() && state.refined <= self.options.tolerance.max(f64::EPSILON) {
            state.error = Some(self.estimate_error(b, x, history));
        }
    }

    /// From `P⁻¹ (b − A x)`, which can miss the error by the condition number of `P⁻¹ A`, and from
    /// the mass that the residual stands for.
    fn estimate_error(&mut self, b: &Rhs, x: &Iterate, history: &[f64]) -> Estimate {
        let (scaling, error) = (&self.equations.scaling, &mut self.correction);
        let mut preconditioner = ScaledPreconditioner {
            inner: &mut self.preconditioner,
            scaling,
            unscaled: &mut self.unscaled,
        };
        preconditioner.apply(&self.residual, error);
        self.system.remove_mean_pressure(error);
        b.leave_rest_alone(error);
        let sizes = FieldSizes::new(self.system, x, self.equations.least_conductance);
        let mut estimate = sizes.estimate(error, &x.low);
        if let Some(audit) = &self.audit {
            let flows = audit.errors(x, error, |row| self.unscaled[row], sizes.least_flow);
            tracing::trace!(fields = estimate.iteration, ?flows, "errors");
            // The Robin preconditioner takes the gradient for the strain, and GMRES may not have met
            // the modes in which they differ.
            let unseen = match self.options.method {
                Method::Direct => 1.0,
                _ => refinement::korn_ratio(self.system),
            };
            let condition = unseen * verdict::apparent_condition(history);
            estimate.iteration = (condition * estimate.iteration.max(flows.fluxes)).max(flows.mass);
            estimate.rounding += relative(sizes.flux_round_off, flows.throughput);
        }
        estimate
    }

    /// One restart cycle, from the state `start`. It leaves its result, over the residual's norm, in
    /// `correction`, and returns `None` if the callback stopped it.
    fn cycle(
        &mut self,
        reduction: f64,
        start: &State,
        history: &mut Vec<f64>,
        callback: Callback,
    ) -> Result<Option<krylov::Status>, Error> {
        let (options, unknowns) = (&self.options, self.system.unknowns());
        let mut stopped = false;
        let watch = |inner: &krylov::Progress| {
            let (steps, share) = (inner.iteration(), inner.residual());
            let progress = Progress {
                iteration: history.len(),
                residual: start.refined * share,
            };
            history.push(progress.residual);
            stopped = callback(&progress).is_break();
            let exhausted = progress.iteration >= options.max_iterations;
            if stopped
                || exhausted
                || share <= reduction
                || options.restarts_early(unknowns, steps, share)
            {
                ControlFlow::Break(())
            } else {
                ControlFlow::Continue(())
            }
        };
        let status = self.gmres.unchecked_cycle(
            &self.equations,
            &mut ScaledPreconditioner {
                inner: &mut self.preconditioner,
                scaling: &self.equations.scaling,
                unscaled: &mut self.unscaled,
            },
            (&mut self.residual, start.norm),
            &mut self.correction,
            watch,
        )?;
        Ok((!stopped).then_some(status))
    }
}
