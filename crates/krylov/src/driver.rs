//! The outer loop of every solve: run a cycle, have the iterate corrected and judged, and decide.
//!
//! This is iterative refinement: `r = b − A x`, then `A d ≈ r/‖r‖` by one cycle of the method, then
//! `x ← x + ‖r‖ d`. Since a cycle starts from norm 1, the size of `b` cannot overflow in it.

use std::ops::ControlFlow::{Break, Continue};

use crate::monitor::{Callback, End, Monitor};
use crate::plain::PlainIterate;
use crate::restart::{Policy, WORTHWHILE};
use crate::system::System;
use crate::workspace::{Vector, fit, normalise};
use crate::{Error, Options, Outcome, Refinement, Restart, Status, probe};

/// What a method assumes, and so what is probed when it fails.
#[derive(Debug, Clone, Copy)]
pub(crate) enum Assumption {
    Nothing,
    FixedPreconditioner,
    Symmetry,
}

/// The iteration of one Krylov method, with its own vectors.
pub(crate) trait Method {
    const NAME: &'static str;
    const ASSUMPTION: Assumption;

    fn check(&self) -> Result<(), Error> {
        Ok(())
    }

    /// Iterates on `A d = residual` from zero, and leaves the best `d` in `correction`.
    fn cycle(&mut self, system: &mut System, vectors: &mut Vectors, monitor: &mut Monitor) -> End;
}

/// The input of a cycle, of norm 1, and its output. The cycle may overwrite either, or swap it for
/// another vector.
#[derive(Debug, Clone, Default)]
pub(crate) struct Vectors {
    pub(crate) residual: Vector,
    pub(crate) correction: Vector,
}

#[derive(Debug, Clone, Default)]
pub(crate) struct Driver {
    pub(crate) options: Options,
    history: Vec<f64>,
    vectors: Vectors,
    probe: Vector,
}

impl Driver {
    pub(crate) fn solve<M: Method>(
        &mut self,
        method: &mut M,
        system: &mut System,
        b: &[f64],
        x: &mut [f64],
        callback: Callback,
    ) -> Result<Outcome, Error> {
        let _span = tracing::info_span!("krylov", method = M::NAME, unknowns = b.len()).entered();
        system.check_sizes(b.len(), x.len())?;
        let mut iterate = PlainIterate::new(system.operator, b, x, &self.options)?;
        let outcome = self.run(method, system, &mut iterate, Policy::Plain, callback)?;
        tracing::debug!("{outcome}");
        Ok(outcome)
    }

    pub(crate) fn allocate(&mut self, unknowns: usize) {
        fit(&mut self.vectors.residual, unknowns);
        fit(&mut self.vectors.correction, unknowns);
    }

    pub(crate) fn run<M: Method>(
        &mut self,
        method: &mut M,
        system: &mut System,
        iterate: &mut dyn Refinement,
        policy: Policy,
        callback: Callback,
    ) -> Result<Outcome, Error> {
        method.check()?;
        self.allocate(system.operator.nrows());
        self.history.clear();
        self.history.push(1.0);
        let limit = self.options.max_iterations;
        let mut now = iterate.start(self.lend(system));
        let (mut end, mut estimates_misled) = (End::Full, false);
        let mut stall = (limit == 0).then_some(Status::IterationLimit);
        let mut status = loop {
            let aim = match (now.next, end, stall) {
                (Break(Status::Converged), ..) => break Status::Converged,
                (_, End::Halted(why), _) | (Break(why), ..) | (.., Some(why)) => break why,
                _ if !now.norm.is_finite() => return Err(Error::NormOverflow),
                (Continue(needed), ..) => policy.aim(needed, end),
            };
            let start = now.norm;
            normalise(start, &mut self.vectors.residual);
            let mut monitor = Monitor::new(&mut self.history, callback, limit, now.relative, aim);
            end = method.cycle(system, &mut self.vectors, &mut monitor);
            let promised = monitor.best_estimate();

            now = iterate.correct(start, self.lend(system));
            let achieved = if now.gained { 0.0 } else { now.norm / start };
            estimates_misled |= promised < WORTHWHILE * achieved;
            stall = policy.stall(end, [aim, promised, achieved], now.relative);
        };
        if limit > 0 {
            status = self.explain(status, M::ASSUMPTION, estimates_misled, system);
        }
        iterate.finish(status, self.lend(system));
        Ok(Outcome {
            status,
            residual: now.relative,
            history: self.history.clone(),
        })
    }

    fn lend<'a>(&'a mut self, system: &'a mut System) -> Restart<'a> {
        Restart {
            residual: &mut self.vectors.residual,
            correction: &mut self.vectors.correction,
            precondition: system.precondition,
            history: &mut self.history,
        }
    }

    /// Replaces the symptom by its cause, if the system breaks the method's assumption.
    fn explain(
        &mut self,
        symptom: Status,
        assumption: Assumption,
        estimates_misled: bool,
        system: &mut System,
    ) -> Status {
        use Status::{Converged, OperatorNotFinite, PreconditionerNotFinite, Stopped};
        let probe = match (symptom, assumption) {
            (Converged | Stopped | OperatorNotFinite | PreconditionerNotFinite, _) => {
                return symptom;
            }
            (_, Assumption::Symmetry) => probe::symmetry,
            (_, Assumption::FixedPreconditioner) if estimates_misled => probe::linearity,
            _ => return symptom,
        };
        let vectors = &mut self.vectors;
        fit(&mut self.probe, vectors.residual.len());
        let scratch = [
            &mut vectors.residual,
            &mut vectors.correction,
            &mut self.probe,
        ];
        probe(system, scratch.map(|vector| &mut vector[..])).unwrap_or(symptom)
    }
}

/// Gives a solver, a struct of a `driver` and a `method`, the functions that all of them have.
macro_rules! solver_interface {
    ($solver:ident) => {
        impl $solver {
            /// A solver with an empty workspace, which grows on first use and is then reused.
            pub fn new(options: $crate::Options) -> Self {
                let mut solver = Self::default();
                solver.set_options(options);
                solver
            }

            /// Changes the options for later solves, and keeps the workspace.
            pub fn set_options(&mut self, options: $crate::Options) {
                self.driver.options = options;
            }

            /// Solves `A x = b`, starting from `x`.
            ///
            /// If it does not converge, `x` is the iterate with the smallest residual, which may be
            /// the start. If `b` is zero, so is `x`.
            ///
            /// # Errors
            /// Sizes that do not match, NaN or an infinity in `b` or `x`, or invalid options.
            pub fn solve(
                &mut self,
                a: &(impl $crate::Operator + ?Sized),
                preconditioner: &mut (impl $crate::Preconditioner + ?Sized),
                b: &[f64],
                x: &mut [f64],
            ) -> Result<$crate::Outcome, $crate::Error> {
                self.solve_with(a, preconditioner, b, x, |_| {
                    std::ops::ControlFlow::Continue(())
                })
            }

            /// [`solve`](Self::solve), calling `callback` after each iteration. If that breaks, the
            /// solve ends with the best iterate so far.
            ///
            /// # Errors
            /// As for [`solve`](Self::solve).
            pub fn solve_with(
                &mut self,
                a: &(impl $crate::Operator + ?Sized),
                preconditioner: &mut (impl $crate::Preconditioner + ?Sized),
                b: &[f64],
                x: &mut [f64],
                mut callback: impl FnMut(&$crate::Progress) -> std::ops::ControlFlow<()>,
            ) -> Result<$crate::Outcome, $crate::Error> {
                let mut system = $crate::system::System {
                    operator: &a,
                    preconditioner_size: preconditioner.size(),
                    precondition: &mut |r, z| preconditioner.apply(r, z),
                };
                self.driver
                    .solve(&mut self.method, &mut system, b, x, &mut callback)
            }
        }
    };
}
pub(crate) use solver_interface;
