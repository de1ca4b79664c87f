//! From an assembled system to a solution.

use std::fmt;
use std::ops::ControlFlow;
use std::sync::OnceLock;

use krylov::Fgmres;
use sparse_ops::kernels::Aligned;
use sparse_ops::vector;
use stokes_darcy_assembly::refinement::{self, FreeSystem, Iterate, RightHandSide};
use stokes_darcy_assembly::{Fields, Problem, System};

use crate::equations::Equations;
use crate::iteration::{FieldChecks, Iteration};
use crate::linear::Linear;
use crate::newton;
use crate::preconditioner::SystemPreconditioner;
use crate::verdict::State;
use crate::{Error, Outcome, Progress, SolverOptions, StopRule};

pub(crate) type Callback<'a> = &'a mut (dyn FnMut(&Progress) -> ControlFlow<()> + Send);

/// Assembles and solves `problem` with the default options.
///
/// # Errors
/// If the problem has no solution, as with inflow and no way out. Check [`Solution::outcome`] for
/// whether the solve converged.
pub fn solve(problem: &Problem) -> Result<Solution, Error> {
    Solver::new(&problem.assemble()?, &SolverOptions::default())?.solve()
}

/// The last and best iterate of a solve, and how the solve went.
#[derive(Debug, Clone)]
#[must_use = "the solve may not have converged"]
pub struct Solution {
    fields: Fields,
    outcome: Outcome,
    /// The fields store no fixed zeros, so the vector is built on first use.
    vector: OnceLock<Vec<f64>>,
}

impl Solution {
    /// The unknowns, in the order of the system's columns.
    pub fn vector(&self) -> &[f64] {
        refinement::get_or_build::<Vec<f64>>(&self.vector, || Iterate::of(&self.fields).to_whole())
    }

    /// The same as an owned vector.
    pub fn into_vector(self) -> Vec<f64> {
        (self.vector.into_inner()).unwrap_or_else(|| Iterate::of(&self.fields).to_whole())
    }

    /// Velocities, pressures and fluxes. Darcy fluxes come from pressures held in twice the working
    /// precision, so they can be more accurate than those of [`Solution::vector`].
    pub fn fields(&self) -> &Fields {
        &self.fields
    }

    /// Whether the solve converged, and how closely.
    pub fn outcome(&self) -> &Outcome {
        &self.outcome
    }
}

/// A solver that is set up for one system, and can solve it any number of times.
pub struct Solver<'a> {
    options: SolverOptions,
    equations: Equations<'a>,
    preconditioner: SystemPreconditioner,
    checks: Option<FieldChecks<'a>>,
    gmres: Fgmres,
    unscaled: Aligned<f64>,
}

impl<'a> Solver<'a> {
    /// Sets up the preconditioner.
    ///
    /// # Errors
    /// If an option is out of range, the method does not suit inertia, or a factorisation fails.
    pub fn new(system: &'a System, options: &SolverOptions) -> Result<Self, Error> {
        options.check()?;
        let system = FreeSystem::of(system);
        let preconditioner = || SystemPreconditioner::new(system, options);
        Self::set_up(system, options, preconditioner)
    }

    /// The solver for a system with the same geometry and other coefficients. Smoothed aggregation
    /// keeps its aggregates, and recomputes only its values. The default is quicker to set up anew.
    ///
    /// # Errors
    /// If the system has other unknowns, or a factorisation fails. This solver is gone either way.
    pub fn refresh(self, system: &System) -> Result<Solver<'_>, Error> {
        self.check_size("the new system", system.unknowns())?;
        let system = FreeSystem::of(system);
        let fixes_the_same = system.unknowns() == self.equations.system.unknowns();
        // The old vectors are freed before the new ones are made.
        drop((self.equations, self.checks, self.gmres, self.unscaled));
        let (options, old) = (&self.options, fixes_the_same.then_some(self.preconditioner));
        Solver::set_up(system, options, || match old {
            Some(old) => old.refresh(system, options),
            None => SystemPreconditioner::new(system, options),
        })
    }

    /// Builds the preconditioner, and beside it the scaling and the checks.
    fn set_up(
        system: FreeSystem<'a>,
        options: &SolverOptions,
        preconditioner: impl FnOnce() -> Result<SystemPreconditioner, Error> + Send,
    ) -> Result<Self, Error> {
        let _span = tracing::info_span!("setup", method = ?options.method).entered();
        let (unknowns, rule) = (system.size(), options.stop);
        let rest = || {
            let checks = (rule == StopRule::Fields).then(|| FieldChecks::new(system));
            (checks, Equations::new(system, rule))
        };
        // A rank that has failed must pass no more messages, and `join` would go on to the rest.
        let (preconditioner, (checks, equations)) = match system.team().is_alone() {
            true => rayon::join(preconditioner, rest),
            false => (Ok(preconditioner()?), rest()),
        };
        let preconditioner = preconditioner?;
        Ok(Self {
            options: options.clone(),
            equations,
            gmres: match system.has_inertia() {
                true => options.gmres_for_inertia(unknowns),
                false => options.gmres(unknowns, preconditioner.tolerates_rounding()),
            },
            preconditioner,
            checks,
            unscaled: Aligned::zeros(
                usize::from(rule != StopRule::Residual && options.backend.is_none()) * unknowns,
            ),
        })
    }

    /// Solves for the system's own right-hand side.
    ///
    /// # Errors
    /// If the right-hand side is so large that its norm overflows.
    pub fn solve(&mut self) -> Result<Solution, Error> {
        self.solve_with(|_| ControlFlow::Continue(()))
    }

    /// [`Solver::solve`], calling `callback` after each iteration. If that breaks, the solve ends
    /// with the best iterate so far.
    ///
    /// # Errors
    /// As [`Solver::solve`].
    pub fn solve_with(
        &mut self,
        mut callback: impl FnMut(&Progress) -> ControlFlow<()> + Send,
    ) -> Result<Solution, Error> {
        let system = self.equations.system;
        let start = vector::from_fn(system.size(), |row| system.initial_guess(row));
        self.run(system.rhs(), start, &mut callback)
    }

    /// Solves for any right-hand side, from any start, such as a previous solution's vector.
    ///
    /// [`Solution::fields`] takes sources and gravity from the solver's own system. If `rhs` comes
    /// from another one, give the vector to that system's [`System::fields`]. With inertia, the start
    /// takes the place of the creeping flow, unless its fluid is at rest.
    ///
    /// # Errors
    /// If a vector has the wrong length or is not finite.
    pub fn solve_from(&mut self, rhs: &[f64], start: &[f64]) -> Result<Solution, Error> {
        self.solve_from_with(rhs, start, |_| ControlFlow::Continue(()))
    }

    /// [`Solver::solve_from`] with a callback, as in [`Solver::solve_with`].
    ///
    /// # Errors
    /// As [`Solver::solve_from`].
    pub fn solve_from_with(
        &mut self,
        rhs: &[f64],
        start: &[f64],
        mut callback: impl FnMut(&Progress) -> ControlFlow<()> + Send,
    ) -> Result<Solution, Error> {
        for (what, values) in [("the right-hand side", rhs), ("the start", start)] {
            self.check_size(what, values.len())?;
            if !vector::max_abs(values).is_finite() {
                let index = values.iter().take_while(|value| value.is_finite()).count();
                return Err(Error::NotFinite {
                    what,
                    unknown: self.equations.system.whole().unknown_name(index),
                    value: values[index],
                });
            }
        }
        let system = self.equations.system;
        let rhs = RightHandSide::new(system.whole(), rhs);
        self.run(&rhs, system.restrict(start), &mut callback)
    }

    fn run(
        &mut self,
        rhs: &RightHandSide,
        start: Vec<f64>,
        callback: Callback,
    ) -> Result<Solution, Error> {
        let span = tracing::info_span!("solve", unknowns = rhs.free.len());
        // One hand-over to the thread pool, instead of one for each kernel.
        rayon::scope(|_| span.in_scope(|| self.iterate(rhs, start, callback)))
    }

    fn iterate(
        &mut self,
        b: &RightHandSide,
        x: Vec<f64>,
        callback: Callback,
    ) -> Result<Solution, Error> {
        let (equations, options) = (&self.equations, &self.options);
        let system = equations.system.whole();
        let mut iteration = Iteration {
            equations,
            checks: self.checks.as_ref(),
            options: options.clone(),
            b: equations.rhs(b),
            x: Iterate::new(system, b, x),
            state: State::default(),
        };
        let mut linear = Linear {
            gmres: &mut self.gmres,
            preconditioner: &mut self.preconditioner,
            unscaled: &mut self.unscaled,
        };
        let outcome = if equations.system.has_inertia() {
            newton::solve(&mut iteration, linear, callback)?
        } else {
            linear.solve_creeping(&mut iteration, callback)?
        };
        tracing::info!("{outcome}");
        let fields = iteration.x.into_fields(system)?;
        Ok(Solution {
            fields,
            outcome,
            vector: OnceLock::new(),
        })
    }

    fn check_size(&self, what: &'static str, found: usize) -> Result<(), Error> {
        let expected = self.equations.system.whole().unknowns();
        if found == expected {
            Ok(())
        } else {
            Err(Error::SizeMismatch {
                what,
                expected,
                found,
            })
        }
    }
}

impl fmt::Debug for Solver<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Solver")
            .field("options", &self.options)
            .finish_non_exhaustive()
    }
}
