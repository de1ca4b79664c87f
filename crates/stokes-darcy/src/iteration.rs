//! Restarted FGMRES as iterative refinement, and the decision to stop.
//!
//! Between restarts the iterate and its residual are held in twice the working precision. In a tight
//! medium the pressure differences that move the free fluid lie below the rounding error of the
//! pressure itself, and a residual in plain `f64` could not see the error in the velocity.

use std::ops::ControlFlow;

use krylov::Fgmres;
use sparse_ops::kernels::{self, Sliced};
use sparse_ops::{Preconditioner, vector};

use crate::preconditioner::Chosen;
use crate::verdict::{self, ERROR_ALLOWANCE, Ending, State};
use crate::{Error, Outcome, Progress, SolverOptions, StopRule, System, closed_regions, measure};

/// A further cycle aims this far below what the error estimate asks, since the two are only
/// roughly proportional and each restart loses the Krylov space.
const MARGIN: f64 = 0.1;

pub(crate) type Callback<'a> = &'a mut (dyn FnMut(&Progress) -> ControlFlow<()> + Send);

/// The scaled system, its preconditioner and the vectors that solves reuse.
pub(crate) struct Iteration {
    /// `S`, the row scaling of the stopping rule.
    scales: Vec<f64>,
    /// `S A`.
    operator: Sliced<f64>,
    preconditioner: Chosen,
    gmres: Fgmres,
    /// The iterate is `x + low`.
    low: Vec<f64>,
    /// `S (b − A (x + low))`.
    residual: Vec<f64>,
    correction: Vec<f64>,
    unscaled: Vec<f64>,
}

/// `P⁻¹ S⁻¹`, the preconditioner of the scaled system.
struct Unscaling<'a> {
    inner: &'a mut Chosen,
    /// `None` if `S` is the identity.
    scales: Option<&'a [f64]>,
    unscaled: &'a mut [f64],
}

impl Preconditioner for Unscaling<'_> {
    fn size(&self) -> Option<usize> {
        self.inner.size()
    }

    fn apply(&mut self, r: &[f64], z: &mut [f64]) {
        let Some(scales) = self.scales else {
            return self.inner.apply(r, z);
        };
        vector::update(self.unscaled, |rows, unscaled| {
            for ((unscaled, r), scale) in
                unscaled.iter_mut().zip(&r[rows.clone()]).zip(&scales[rows])
            {
                *unscaled = r / scale;
            }
        });
        self.inner.apply(self.unscaled, z);
    }
}

impl Iteration {
    /// Scales the system while `preconditioner` runs.
    pub(crate) fn new(
        system: &System,
        options: &SolverOptions,
        preconditioner: impl FnOnce() -> Result<Chosen, Error> + Send,
    ) -> Result<Self, Error> {
        let size = system.unknowns();
        let (preconditioner, (operator, scales)) = rayon::join(preconditioner, || {
            let scales = vector::from_fn(size, |row| match options.stop {
                StopRule::Residual => 1.0,
                _ => measure::row_weight(system, row).sqrt().recip(),
            });
            (
                Sliced::scaled(system.matrix(), |row, _| scales[row]),
                scales,
            )
        });
        Ok(Self {
            scales,
            operator,
            preconditioner: preconditioner?,
            gmres: Fgmres::default().restart(options.restart),
            low: vector::zeros(size),
            residual: vector::zeros(size),
            correction: vector::zeros(size),
            unscaled: vector::zeros(size),
        })
    }

    pub(crate) fn into_preconditioner(self) -> Chosen {
        self.preconditioner
    }

    /// Improves `x` until the stopping rule holds or cannot be met.
    pub(crate) fn run(
        &mut self,
        system: &System,
        options: &SolverOptions,
        b: &[f64],
        x: &mut [f64],
        callback: Callback,
    ) -> Result<Outcome, Error> {
        let reference = self.prepare(system, options.stop, b, x);
        let mut state = self.assess(system, options, b, x, reference, false);
        let mut history = vec![state.rounded];
        let at_rest = options.stop == StopRule::Fields
            && state.rounded <= options.tolerance
            && measure::is_at_rest(system, &self.scales, b, x);
        if at_rest {
            state.error = Some(0.0);
        }
        let ending = loop {
            if at_rest || state.meets(options) {
                break Ending::Met;
            } else if state.is_beyond_precision(options) {
                break Ending::RoundOff;
            } else if history.len() > options.max_iterations {
                break Ending::Limit;
            }
            let for_error = state
                .error
                .map_or(1.0, |e| MARGIN * ERROR_ALLOWANCE * options.tolerance / e);
            let reduction = (options.tolerance / state.refined)
                .min(for_error)
                .clamp(1e-13, 0.5);
            let before = state.refined;
            let cycle = self.cycle(options, reduction, before, &mut history, callback)?;
            closed_regions::remove_mean_pressure(system, &mut self.correction);
            kernels::add_compensated(&self.correction, x, &mut self.low);
            state = self.assess(system, options, b, x, reference, true);
            match verdict::after_cycle(cycle, state.refined / before) {
                Some(ending) if !state.meets(options) => break ending,
                _ => {}
            }
        };
        if options.stop == StopRule::Fields && state.error.is_none() {
            state.error = Some(self.estimate_error(system, options, x));
        }
        // Only an unbalanced closed region leaves more in the residual than rounding explains.
        let round_off =
            || vector::norm(&measure::round_off(system, &self.scales, b, x)) / reference;
        let unbalanced = state.rounded > options.tolerance.max(2.0 * state.refined)
            && state.rounded > 2.0 * state.refined + 4.0 * round_off();
        Ok(verdict::outcome(
            if unbalanced {
                Ending::Unbalanced
            } else {
                ending
            },
            &state,
            history,
            options,
        ))
    }

    /// Completes the start, and returns the norm that residuals are relative to.
    fn prepare(&mut self, system: &System, rule: StopRule, b: &[f64], x: &mut [f64]) -> f64 {
        vector::update(&mut self.low, |_, low| low.fill(0.0));
        let is_fixed = |row: usize| rule != StopRule::Residual && system.fixed()[row];
        vector::update(&mut self.residual, |rows, free| {
            for (row, free) in rows.zip(free) {
                *free = if is_fixed(row) {
                    0.0
                } else {
                    self.scales[row] * b[row]
                };
            }
        });
        let reference = vector::norm(&self.residual);
        vector::update(x, |rows, x| {
            for (row, x) in rows.zip(x) {
                if is_fixed(row) {
                    *x = b[row] / system.matrix().get(row, row);
                } else if reference == 0.0 {
                    *x = 0.0;
                }
            }
        });
        closed_regions::remove_mean_pressure(system, x);
        if reference > 0.0 { reference } else { 1.0 }
    }

    /// Computes the true residual, and the error estimate once the residual is small enough to need it.
    fn assess(
        &mut self,
        system: &System,
        options: &SolverOptions,
        b: &[f64],
        x: &[f64],
        reference: f64,
        has_low: bool,
    ) -> State {
        kernels::compensated_residual(system.matrix(), b, x, &mut self.unscaled);
        vector::multiply(&self.scales, &self.unscaled, &mut self.residual);
        let rounded = vector::norm(&self.residual) / reference;
        if !system.closed_regions().is_empty() {
            closed_regions::remove_net_source(system, &mut self.unscaled);
            vector::multiply(&self.scales, &self.unscaled, &mut self.residual);
        }
        if has_low {
            self.operator
                .multiply_into(&self.low, &mut self.residual, |_, products, residual| {
                    residual
                        .iter_mut()
                        .zip(products)
                        .for_each(|(r, product)| *r -= product);
                });
        }
        let refined = vector::norm(&self.residual) / reference;
        let estimate = options.stop == StopRule::Fields && refined <= options.tolerance;
        State {
            rounded,
            refined,
            error: estimate.then(|| self.estimate_error(system, options, x)),
        }
    }

    /// The relative size of `P⁻¹ (b − A x)`, which is close to the error as `P` is close to `A`.
    fn estimate_error(&mut self, system: &System, options: &SolverOptions, x: &[f64]) -> f64 {
        let scales = (options.stop != StopRule::Residual).then_some(&self.scales[..]);
        let mut preconditioner = Unscaling {
            inner: &mut self.preconditioner,
            scales,
            unscaled: &mut self.unscaled,
        };
        preconditioner.apply(&self.residual, &mut self.correction);
        closed_regions::remove_mean_pressure(system, &mut self.correction);
        let seepage = measure::relative_seepage_error(system, &self.correction, x);
        vector::axpy(1.0, &self.low, &mut self.correction);
        measure::relative_error(system, &self.correction, x).max(seepage)
    }

    /// One restart cycle, from the relative residual `start`. It leaves its result in `correction`.
    fn cycle(
        &mut self,
        options: &SolverOptions,
        reduction: f64,
        start: f64,
        history: &mut Vec<f64>,
        callback: Callback,
    ) -> Result<verdict::Cycle, Error> {
        let length = options
            .restart
            .min(options.max_iterations - (history.len() - 1));
        self.gmres.set_options(
            krylov::Options::default()
                .tolerance(reduction)
                .max_iterations(length),
        );
        vector::update(&mut self.correction, |_, correction| correction.fill(0.0));
        let scales = (options.stop != StopRule::Residual).then_some(&self.scales[..]);
        let mut preconditioner = Unscaling {
            inner: &mut self.preconditioner,
            scales,
            unscaled: &mut self.unscaled,
        };
        let mut stopped = false;
        let watch = |inner: &krylov::Progress| {
            let progress = Progress {
                iteration: history.len(),
                residual: start * inner.residual(),
            };
            history.push(progress.residual);
            stopped = callback(&progress).is_break();
            // Any refinement is ours to do, with the better residual.
            if stopped || inner.residual() <= reduction {
                ControlFlow::Break(())
            } else {
                ControlFlow::Continue(())
            }
        };
        let outcome = self.gmres.solve_with(
            &self.operator,
            &mut preconditioner,
            &self.residual,
            &mut self.correction,
            watch,
        )?;
        Ok(verdict::Cycle {
            status: outcome.status(),
            stopped,
            was_last: history.len() > options.max_iterations,
        })
    }
}
