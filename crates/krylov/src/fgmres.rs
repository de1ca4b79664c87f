//! Flexible GMRES (Saad, 1993).
//!
//! It keeps each `zⱼ = Mⱼ⁻¹ vⱼ`, and finds the `d = Z y` with the least `‖r − A d‖`.

use std::ops::ControlFlow;

use crate::arnoldi::{Arnoldi, restart_interface};
use crate::driver::{Assumption, Driver, Method, Vectors, solver_interface};
use crate::monitor::{End, Monitor};
use crate::restart::{BASIS_BYTES, Policy, SHORTEST_CYCLE};
use crate::rounded::Rounded;
use crate::system::System;
use crate::workspace::{Vector, combine, fit_nth, is_finite};
use crate::{Error, Operator, Outcome, Preconditioner, Progress, Refinement, Status};

/// Flexible GMRES, for any operator and a preconditioner that may change with every application.
///
/// It keeps the preconditioned vectors, so it stores twice as many as [`Gmres`](crate::Gmres) and
/// saves one application of the preconditioner per restart cycle. With a fixed preconditioner the
/// two take the same steps.
#[derive(Debug, Clone, Default)]
pub struct Fgmres {
    driver: Driver,
    method: Flexible,
}

/// The precision in which [`Fgmres`] keeps its vectors. Its arithmetic is always in double precision.
///
/// With a basis in single precision, a cycle ends after five digits. Restarts still reach any
/// tolerance, since each starts from the true residual.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Default)]
#[non_exhaustive]
pub enum Storage {
    /// 16 bytes per unknown and iteration.
    #[default]
    Double,
    /// The orthonormal basis in single precision: 12 bytes.
    SingleBasis,
    /// The preconditioned vectors too: 8 bytes. That rounding becomes a part of the preconditioner, and
    /// weakens it if the condition number of the matrix is above about 1e7.
    Single,
}

solver_interface!(Fgmres);
restart_interface!(Fgmres);

impl Fgmres {
    /// The restart length whose vectors fit in 64 MiB. It is zero for a very large system.
    #[doc(hidden)]
    pub fn affordable_restart(unknowns: usize) -> usize {
        BASIS_BYTES / (2 * size_of::<f64>()) / unknowns.max(1)
    }

    /// Whether a large system also restarts whenever it is converging fast, which costs a few
    /// iterations at worst, and saves memory and orthogonalisation. By default it does not.
    #[must_use]
    pub fn restart_early(mut self, early: bool) -> Self {
        self.method.arnoldi.restarts_early = early;
        self
    }

    /// The precision of the vectors that it keeps; by default double.
    #[must_use]
    pub fn storage(mut self, storage: Storage) -> Self {
        self.method.storage = storage;
        self
    }

    /// Allocates the vectors of the first few iterations now, rather than during the first solve.
    #[doc(hidden)]
    pub fn preallocate(&mut self, unknowns: usize) {
        if self.method.storage != Storage::Double {
            return self.driver.allocate(unknowns);
        }
        let longest = self.method.arnoldi.restart;
        let steps = SHORTEST_CYCLE.min(longest.min(self.driver.options.max_iterations));
        (0..steps).for_each(|step| fit_nth(&mut self.method.preconditioned, step, unknowns));
        self.method.arnoldi.reserve(steps, unknowns);
        self.driver.allocate(unknowns);
    }

    /// [`solve_with`](Self::solve_with) for an iterate that the caller owns and judges. Of the
    /// options, only the iteration limit applies.
    ///
    /// # Errors
    /// Sizes that do not match, a residual whose norm is not finite, or a restart length of zero.
    pub fn refine(
        &mut self,
        a: &(impl Operator + ?Sized),
        preconditioner: &mut (impl Preconditioner + ?Sized),
        iterate: &mut impl Refinement,
        mut callback: impl FnMut(&Progress) -> ControlFlow<()>,
    ) -> Result<Outcome, Error> {
        let mut system = System {
            operator: &a,
            preconditioner_size: preconditioner.size(),
            precondition: &mut |r, z| preconditioner.apply(r, z),
        };
        system.check_sizes(a.nrows(), a.nrows())?;
        let (method, policy) = (&mut self.method, Policy::Refinement);
        (self.driver).run(method, &mut system, iterate, policy, &mut callback)
    }
}

#[derive(Debug, Clone, Default)]
struct Flexible {
    arnoldi: Arnoldi,
    storage: Storage,
    preconditioned: Vec<Vector>,
    /// Takes the place of `preconditioned` for [`Storage::Single`].
    rounded: Vec<Rounded>,
}

impl Method for Flexible {
    const NAME: &'static str = "FGMRES";
    const ASSUMPTION: Assumption = Assumption::Nothing;

    fn check(&self) -> Result<(), Error> {
        self.arnoldi.check()
    }

    fn cycle(&mut self, system: &mut System, vectors: &mut Vectors, monitor: &mut Monitor) -> End {
        let (residual, correction) = (&mut vectors.residual, &mut vectors.correction);
        let (preconditioned, rounded) = (&mut self.preconditioned, &mut self.rounded);
        let mut last = 0;
        let end = match self.storage {
            Storage::Double => {
                self.arnoldi.trade(correction);
                let end = self.arnoldi.run(residual, monitor, |step, v, image| {
                    fit_nth(preconditioned, step, v.len());
                    (system.precondition)(v, &mut preconditioned[step]);
                    system.operator.apply(&preconditioned[step], image);
                    last = step;
                });
                self.arnoldi.trade(correction);
                self.arnoldi.release(residual);
                end
            }
            Storage::SingleBasis => self.arnoldi.run_single(residual, monitor, |step, w| {
                fit_nth(preconditioned, step, w.len());
                (system.precondition)(w, &mut preconditioned[step]);
                system.operator.apply(&preconditioned[step], w);
                last = step;
            }),
            Storage::Single => self.arnoldi.run_single(residual, monitor, |step, w| {
                rounded.resize_with(rounded.len().max(step + 1), Rounded::default);
                (system.precondition)(w, correction);
                rounded[step].store(correction);
                system.operator.apply(correction, w);
                last = step;
            }),
        };
        let (_, coefficients) = self.arnoldi.best();
        // A NaN that meets an empty column leaves no trace in the images, so it is sought here too.
        let is_sound = if self.storage == Storage::Single {
            Rounded::combine(rounded, coefficients, correction);
            (end.is_some() && is_finite(correction))
                || rounded[..=last].iter().all(Rounded::is_finite)
        } else {
            let norm = combine(preconditioned, coefficients, correction);
            (end.is_some() && norm.is_finite())
                || preconditioned[..=last].iter().all(|z| is_finite(z))
        };
        match end {
            _ if !is_sound => End::Halted(Status::PreconditionerNotFinite),
            None => End::Halted(Status::OperatorNotFinite),
            Some(end) => end,
        }
    }
}
