//! The outer loop that all methods share: run a cycle, check the true residual, decide.
//!
//! A cycle solves `A d = r` for a residual scaled to norm 1, so the size of `b` cannot overflow
//! or underflow in it. `x` changes only when its true residual falls.

use sparse_ops::vector;

use crate::monitor::{Callback, End, Monitor};
use crate::system::System;
use crate::workspace::{Vector, fit, is_finite, normalise};
use crate::{Error, Options, Outcome, Status, probe};

/// A residual below this share of the one before is worth another refinement.
pub(crate) const WORTHWHILE: f64 = 0.9;

/// A full restart cycle that leaves more than this share would only be repeated.
const STAGNANT: f64 = 1.0 - 1e-10;

/// Round-off that holds the relative residual above this takes a condition number above 1e12.
const SINGULAR_FLOOR: f64 = 1e-4;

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
    ///
    /// The residual has norm 1. Either vector may be overwritten, or swapped for another.
    fn cycle(
        &mut self,
        system: &mut System,
        residual: &mut Vector,
        correction: &mut Vector,
        monitor: &mut Monitor,
    ) -> End;
}

#[derive(Debug, Clone, Default)]
pub(crate) struct Driver {
    pub(crate) options: Options,
    history: Vec<f64>,
    residual: Vector,
    candidate: Vector,
    probe: Vector,
}

/// The residual norms of one solve.
struct Norms {
    rhs: f64,
    target: f64,
    /// That of `x`.
    current: f64,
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
        method.check()?;
        system.check_sizes(b, x)?;
        let rhs = finite_measure("right-hand side", b, vector::norm)?;
        let starts_at_zero = finite_measure("starting vector", x, vector::max_abs)? == 0.0;
        let target = self.options.target(rhs)?;
        if rhs == 0.0 {
            x.fill(0.0);
            return Ok(Outcome {
                status: Status::Converged,
                residual: 0.0,
                history: vec![0.0],
            });
        }

        fit(&mut self.residual, b.len());
        fit(&mut self.candidate, b.len());
        let current = if starts_at_zero {
            vector::copy_scaled(1.0, b, &mut self.residual);
            rhs
        } else {
            system.residual(b, x, &mut self.residual)
        };
        self.history.clear();
        self.history.push(current / rhs);
        let mut norms = Norms {
            rhs,
            target,
            current,
        };
        let status = if current.is_infinite() {
            Status::OperatorNotFinite
        } else if current <= target {
            Status::Converged
        } else if self.options.max_iterations == 0 {
            Status::IterationLimit
        } else {
            self.iterate(method, system, b, x, &mut norms, callback)
        };
        let outcome = Outcome {
            status,
            residual: norms.current / rhs,
            history: self.history.clone(),
        };
        tracing::debug!("{outcome}");
        Ok(outcome)
    }

    fn iterate<M: Method>(
        &mut self,
        method: &mut M,
        system: &mut System,
        b: &[f64],
        x: &mut [f64],
        norms: &mut Norms,
        callback: Callback,
    ) -> Status {
        let mut aim = norms.target;
        let mut estimates_misled = false;
        let failure = loop {
            let start = norms.current;
            normalise(start, &mut self.residual);
            let limit = self.options.max_iterations;
            let mut monitor = Monitor::new(&mut self.history, callback, limit, aim / start);
            let end = method.cycle(
                system,
                &mut self.residual,
                &mut self.candidate,
                &mut monitor,
            );
            let promised = monitor.best_estimate();

            let checked = self.check_candidate(system, b, x, start);
            if let Ok(norm) = checked
                && norm < start
            {
                vector::copy_scaled(1.0, &self.candidate, x);
                norms.current = norm;
                let last = self.history.len() - 1;
                self.history[last] = norm / norms.rhs;
            }
            if norms.current <= norms.target {
                return Status::Converged;
            }
            let achieved = norms.current / start;
            estimates_misled |= promised < WORTHWHILE * achieved;
            // A cycle that had little left to do says nothing by gaining little.
            let was_easy = aim > 0.5 * start && promised * start <= aim;
            match (end, checked) {
                (End::Halted(status), _) | (_, Err(status)) => break status,
                (End::Full, _) if achieved < STAGNANT => {}
                (End::Finished, _) if achieved < WORTHWHILE || was_easy => {
                    aim = norms.target.min(0.5 * norms.current);
                    if achieved == 1.0 {
                        system.residual(b, x, &mut self.residual);
                    }
                }
                _ => break stall(end, promised, norms.current / norms.rhs),
            }
        };
        self.explain(failure, M::ASSUMPTION, estimates_misled, system)
    }

    /// Turns the cycle's correction into `x + scale · correction`, and finds its residual.
    fn check_candidate(
        &mut self,
        system: &System,
        b: &[f64],
        x: &[f64],
        scale: f64,
    ) -> Result<f64, Status> {
        vector::axpby(1.0, x, scale, &mut self.candidate);
        // The residual would not show a NaN that meets an empty column.
        if !is_finite(&self.candidate) {
            return Err(Status::Overflow);
        }
        let norm = system.residual(b, &self.candidate, &mut self.residual);
        if norm.is_finite() {
            Ok(norm)
        } else {
            Err(Status::OperatorNotFinite)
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
        let probe = match (symptom, assumption) {
            (Status::Stopped | Status::OperatorNotFinite | Status::PreconditionerNotFinite, _) => {
                return symptom;
            }
            (_, Assumption::Symmetry) => probe::symmetry,
            (_, Assumption::FixedPreconditioner) if estimates_misled => probe::linearity,
            _ => return symptom,
        };
        fit(&mut self.probe, self.residual.len());
        let scratch = [&mut self.residual, &mut self.candidate, &mut self.probe];
        probe(system, scratch.map(|vector| &mut vector[..])).unwrap_or(symptom)
    }
}

/// Why a cycle gained nothing, given the share of the residual that it expected to leave.
fn stall(end: End, promised: f64, relative_residual: f64) -> Status {
    let expected_gain = promised
        < if end == End::Full {
            STAGNANT
        } else {
            WORTHWHILE
        };
    match end {
        _ if expected_gain && relative_residual <= SINGULAR_FLOOR => Status::LimitedByRoundOff,
        End::Full if promised > WORTHWHILE => Status::Stagnated,
        _ => Status::Singular,
    }
}

/// `measure(values)`, or the reason why it is not finite.
fn finite_measure(
    what: &'static str,
    values: &[f64],
    measure: fn(&[f64]) -> f64,
) -> Result<f64, Error> {
    let size = measure(values);
    if size.is_finite() {
        return Ok(size);
    }
    Err(match values.iter().position(|value| !value.is_finite()) {
        Some(index) => Error::NotFinite {
            what,
            index,
            value: values[index],
        },
        None => Error::NormOverflow,
    })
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
