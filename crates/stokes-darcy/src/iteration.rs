//! Restarted FGMRES as iterative refinement.
//!
//! Under the fields rule, the iterate and its residual are held in twice the working precision
//! between restarts. In a tight medium the pressure differences that move the free fluid lie below
//! the rounding error of the pressure itself, and a plain residual could not see the velocity's error.

use std::ops::ControlFlow;

use krylov::Fgmres;
use sparse_ops::kernels::{self, Aligned, Sliced};
use sparse_ops::{Preconditioner, vector};

use crate::field_sizes::FieldSizes;
use crate::preconditioner::Chosen;
use crate::scaling::{ScaledPreconditioner, Scaling};
use crate::verdict::{self, ERROR_ALLOWANCE, Estimate, State};
use crate::{
    Cause, Error, Outcome, Progress, SolverOptions, StopRule, System, closed_regions, measure,
};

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
    /// `S A`.
    operator: Sliced<f64>,
    preconditioner: ScaledPreconditioner,
    gmres: Fgmres,
    /// The iterate is `x + low`. Empty until the fields rule has made a correction.
    low: Vec<f64>,
    /// `S (b − A (x + low))`.
    residual: Aligned<f64>,
    correction: Aligned<f64>,
}

impl<'a> Iteration<'a> {
    /// `preconditioner` is given the rest of the set-up, which it may run on an idle thread.
    pub(crate) fn new(
        system: &'a System,
        options: &SolverOptions,
        preconditioner: impl FnOnce(&mut (dyn FnMut() + Send)) -> Result<Chosen, Error> + Send,
    ) -> Result<Self, Error> {
        let unknowns = system.unknowns();
        let the_rest = || {
            let scaling = Scaling::new(system, options.stop);
            let mut gmres = Fgmres::default().restart(options.restart_length(unknowns));
            gmres.reserve(options.least_steps(unknowns), unknowns);
            let vectors = [(); 2].map(|()| Aligned::zeros(unknowns));
            (scaling.operator(system), scaling, gmres, vectors)
        };
        let mut done = None;
        let preconditioner = rayon::scope(|_| preconditioner(&mut || done = Some(the_rest())))?;
        let (operator, scaling, gmres, [residual, correction]) = done.unwrap_or_else(the_rest);
        Ok(Self {
            system,
            options: options.clone(),
            operator,
            preconditioner: ScaledPreconditioner::new(preconditioner, scaling),
            gmres,
            low: Vec::new(),
            residual,
            correction,
        })
    }

    pub(crate) fn into_preconditioner(self) -> Chosen {
        self.preconditioner.inner
    }

    fn checks_fields(&self) -> bool {
        self.options.stop == StopRule::Fields
    }

    /// Improves `x` until the stopping rule holds or cannot be met.
    pub(crate) fn run(
        &mut self,
        b: &[f64],
        x: &mut [f64],
        callback: Callback,
    ) -> Result<Outcome, Error> {
        let (system, tolerance) = (self.system, self.options.tolerance);
        let reference = self.prepare(b, x);
        let mut state = self.assess(b, x, reference);
        self.estimate_if_needed(&mut state, x, &[]);
        if state.error.is_some() && measure::is_at_rest(system, &self.preconditioner.scaling, b, x)
        {
            state.error = Some(Estimate::default());
        }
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
            state = self.correct(b, x, reference, &state);
            self.estimate_if_needed(&mut state, x, &history);
            tracing::debug!(iterations = history.len() - 1, ?status, ?state, "restart");
            obstacle = status.map_or(Some(Cause::Stopped), |status| {
                verdict::after_cycle(status, state.refined / before)
            });
        };
        if self.checks_fields() && state.error.is_none() {
            state.error = Some(self.estimate_error(x, &history));
        }
        // Only an unbalanced closed region leaves more in the residual than rounding explains.
        let round_off = || {
            vector::norm(&measure::round_off(
                system,
                &self.preconditioner.scaling,
                b,
                x,
            )) / reference
        };
        if state.rounded > tolerance.max(2.0 * state.refined)
            && state.rounded > 2.0 * state.refined + 4.0 * round_off()
        {
            cause = Some(Cause::Unbalanced);
        } else if matches!(cause, Some(Cause::Stagnated | Cause::Breakdown))
            && !self.checks_fields()
            && state.rounded <= 4.0 * round_off()
        {
            cause = Some(Cause::RoundOff);
        }
        Ok(verdict::outcome(cause, &state, history, &self.options))
    }

    /// Completes the start, and returns the norm that residuals are relative to.
    fn prepare(&mut self, b: &[f64], x: &mut [f64]) -> f64 {
        self.low = Vec::new();
        let (system, scaling) = (self.system, &self.preconditioner.scaling);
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
    fn correct(&mut self, b: &[f64], x: &mut [f64], reference: f64, before: &State) -> State {
        self.system.remove_mean_pressure(&mut self.correction);
        if !self.checks_fields() {
            // The old iterate takes the place of the correction.
            vector::update_both(x, &mut self.correction, |x, d| {
                (*x, *d) = (*x + before.norm * *d, *x)
            });
        } else if (vector::max_abs(x) + before.norm * vector::max_abs(&self.correction)).is_finite()
        {
            if self.low.is_empty() {
                self.low = vector::zeros(x.len());
            }
            kernels::add_compensated(before.norm, &self.correction, x, &mut self.low);
        } else {
            return self.assess(b, x, reference);
        }
        let after = self.assess(b, x, reference);
        if after.refined <= before.refined.max(self.options.tolerance) {
            return after;
        }
        if self.checks_fields() {
            kernels::add_compensated(-before.norm, &self.correction, x, &mut self.low);
        } else {
            x.copy_from_slice(&self.correction);
        }
        self.assess(b, x, reference)
    }

    /// Computes the true residual.
    fn assess(&mut self, b: &[f64], x: &[f64], reference: f64) -> State {
        let (system, scaling) = (self.system, &self.preconditioner.scaling);
        if self.options.stop == StopRule::Residual {
            self.operator.residual(b, x, &mut self.residual);
        } else {
            kernels::compensated_residual(system.matrix(), b, x, &mut self.residual);
            scaling.apply(&mut self.residual);
        }
        let rounded = vector::norm(&self.residual);
        if !system.closed_regions().is_empty() {
            closed_regions::remove_net_source(system, scaling, &mut self.residual);
        }
        if !self.low.is_empty() {
            self.operator
                .multiply_into(&self.low, &mut self.residual, |_, products, residual| {
                    residual
                        .iter_mut()
                        .zip(products)
                        .for_each(|(r, product)| *r -= product);
                });
        }
        let is_unchanged = system.closed_regions().is_empty() && self.low.is_empty();
        let norm = if is_unchanged {
            rounded
        } else {
            vector::norm(&self.residual)
        };
        State {
            rounded: rounded / reference,
            refined: norm / reference,
            norm,
            error: None,
        }
    }

    /// Adds the error estimate, once the residual is small enough to need it.
    fn estimate_if_needed(&mut self, state: &mut State, x: &[f64], history: &[f64]) {
        if self.checks_fields() && state.refined <= self.options.tolerance.max(f64::EPSILON) {
            state.error = Some(self.estimate_error(x, history));
        }
    }

    /// From `P⁻¹ (b − A x)`, which can miss the error by the condition number of `P⁻¹ A`.
    fn estimate_error(&mut self, x: &[f64], history: &[f64]) -> Estimate {
        self.preconditioner
            .apply(&self.residual, &mut self.correction);
        self.system.remove_mean_pressure(&mut self.correction);
        let mut estimate = FieldSizes::new(self.system, x).estimate(
            &self.correction,
            &self.low,
            self.options.tolerance,
        );
        estimate.iteration *= verdict::apparent_condition(history);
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
            &self.operator,
            &mut self.preconditioner,
            (&mut self.residual, start.norm),
            &mut self.correction,
            watch,
        )?;
        Ok((!stopped).then_some(status))
    }
}
