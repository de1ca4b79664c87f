//! GMRES with its preconditioner, on the system of creeping flow or on that of one nonlinear step.

use std::ops::ControlFlow;

use krylov::Fgmres;
use sparse_ops::{Csr, Operator, Preconditioner, vector};

use crate::equations::Equations;
use crate::iteration::Iteration;
use crate::preconditioner::SystemPreconditioner;
use crate::scaling::ScaledPreconditioner;
use crate::solver::Callback;
use crate::verdict::State;
use crate::{Cause, Error, Outcome, Progress};

pub(crate) struct Linear<'a> {
    pub gmres: &'a mut Fgmres,
    pub preconditioner: &'a mut SystemPreconditioner,
    pub unscaled: &'a mut [f64],
}

/// The scaled equations, with the linear model of convection in the block of the velocities.
pub(crate) struct Linearised<'a> {
    pub equations: &'a Equations<'a>,
    pub convection: Csr,
}

impl Operator for Linearised<'_> {
    fn nrows(&self) -> usize {
        self.equations.nrows()
    }

    fn ncols(&self) -> usize {
        self.equations.ncols()
    }

    fn apply(&self, x: &[f64], y: &mut [f64]) {
        self.equations.apply(x, y);
        let (velocities, scaling) = (self.convection.nrows(), &self.equations.scaling);
        (self.convection).multiply_into(
            &x[..velocities],
            &mut y[..velocities],
            |rows, products, y| {
                for ((row, y), product) in rows.zip(y).zip(products) {
                    *y += scaling.of(row) * product;
                }
            },
        );
    }
}

impl Linear<'_> {
    /// Solves for creeping flow until the stopping rule holds, or the `history` of the residual has grown
    /// to `limit` iterations.
    pub(crate) fn refine(
        &mut self,
        iteration: &mut Iteration,
        (history, limit): (&mut Vec<f64>, usize),
        nonlinear_step: Option<(usize, f64)>,
        callback: Callback,
    ) -> Result<(), Error> {
        let (equations, before) = (iteration.equations, history.len() - 1);
        let options = krylov::Options::default().max_iterations(limit.saturating_sub(before));
        let report = |step: &krylov::Progress| {
            callback(&Progress {
                iteration: before + step.iteration(),
                residual: step.residual(),
                nonlinear_step,
            })
        };
        let steps = if let SystemPreconditioner::OnRanks(cycles) = self.preconditioner {
            krylov::foreign::refine(
                &mut **cycles,
                (equations.nrows(), options),
                iteration,
                report,
            )?
        } else {
            let (gmres, mut preconditioner) = self.parts(equations);
            gmres.set_options(options);
            gmres.refine(equations, &mut preconditioner, iteration, report)?
        };
        history.truncate(before);
        history.extend(steps.history());
        Ok(())
    }

    /// The whole solve of a problem without inertia.
    pub(crate) fn solve_creeping(
        &mut self,
        iteration: &mut Iteration,
        callback: Callback,
    ) -> Result<Outcome, Error> {
        let (mut history, limit) = (vec![1.0], iteration.options.iteration_limit(false));
        self.refine(iteration, (&mut history, limit), None, callback)?;
        // Vectors in single precision can stall a solve whose rows differ vastly in size.
        let has_stalled = matches!(
            iteration.state.cause,
            Some(Cause::RoundOff | Cause::Stagnated | Cause::Breakdown)
        );
        if has_stalled
            && iteration.options.saves_memory(iteration.equations.nrows())
            && history.len() <= limit
        {
            let exact = Fgmres::default().restart(
                iteration
                    .options
                    .restart_length(iteration.equations.nrows()),
            );
            let rounding = std::mem::replace(self.gmres, exact);
            // The iterate may hold a huge multiple of a nearly null vector, so this starts afresh.
            let (stalled, system) = (
                (iteration.x.clone(), iteration.state),
                iteration.equations.system,
            );
            iteration.x.high = vector::from_fn(system.size(), |row| system.initial_guess(row));
            (iteration.x.low, iteration.state) = (Vec::new(), State::default());
            let result = self.refine(iteration, (&mut history, limit), None, callback);
            *self.gmres = rounding;
            result?;
            if !iteration.is_no_worse_than(&stalled.1) {
                (iteration.x, iteration.state) = stalled;
            }
        }
        Ok(iteration.outcome(&history))
    }

    /// Solves `matrix · correction = residual` from zero.
    pub(crate) fn solve(
        &mut self,
        matrix: &Linearised,
        (residual, correction): (&[f64], &mut [f64]),
        options: krylov::Options,
        callback: impl FnMut(&krylov::Progress) -> ControlFlow<()>,
    ) -> Result<krylov::Outcome, Error> {
        let (gmres, mut preconditioner) = self.parts(matrix.equations);
        gmres.set_options(options);
        correction.fill(0.0);
        Ok(gmres.solve_with(matrix, &mut preconditioner, residual, correction, callback)?)
    }

    /// Applies the preconditioner to a scaled residual.
    pub(crate) fn precondition(&mut self, equations: &Equations, residual: &[f64], z: &mut [f64]) {
        self.parts(equations).1.apply(residual, z);
    }

    fn parts<'s>(
        &'s mut self,
        equations: &'s Equations,
    ) -> (&'s mut Fgmres, ScaledPreconditioner<'s>) {
        let preconditioner = ScaledPreconditioner {
            inner: self.preconditioner.as_dyn(),
            scaling: &equations.scaling,
            unscaled: self.unscaled,
        };
        (self.gmres, preconditioner)
    }
}
