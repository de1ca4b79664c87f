//! Flexible GMRES (Saad, 1993).
//!
//! It keeps each `zⱼ = Mⱼ⁻¹ vⱼ`, and finds the `d = Z y` with the least `‖r − A d‖`.

use std::ops::ControlFlow;

use crate::arnoldi::{Arnoldi, restart_interface};
use crate::driver::{Assumption, Driver, Method, Vectors, solver_interface};
use crate::monitor::{End, Monitor};
use crate::restart::{BASIS_BYTES, Policy, SHORTEST_CYCLE};
use crate::system::{System, blame_not_finite};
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

solver_interface!(Fgmres);
restart_interface!(Fgmres);

impl Fgmres {
    /// The restart length whose vectors fit in 64 MiB. It is zero for a very large system.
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

    /// Allocates the vectors of the first few iterations now, rather than during the first solve.
    pub fn preallocate(&mut self, unknowns: usize) {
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
    preconditioned: Vec<Vector>,
}

impl Method for Flexible {
    const NAME: &'static str = "FGMRES";
    const ASSUMPTION: Assumption = Assumption::Nothing;

    fn check(&self) -> Result<(), Error> {
        self.arnoldi.check()
    }

    fn cycle(&mut self, system: &mut System, vectors: &mut Vectors, monitor: &mut Monitor) -> End {
        let (residual, correction) = (&mut vectors.residual, &mut vectors.correction);
        let mut last = 0;
        self.arnoldi.trade(correction);
        let end = self.arnoldi.run(residual, monitor, |step, v, image| {
            fit_nth(&mut self.preconditioned, step, v.len());
            let z = &mut self.preconditioned[step];
            (system.precondition)(v, z);
            system.operator.apply(z, image);
            last = step;
        });
        self.arnoldi.trade(correction);
        let (_, coefficients) = self.arnoldi.best();
        let norm = combine(&self.preconditioned, coefficients, correction);
        self.arnoldi.release(residual);
        match end {
            None => End::Halted(blame_not_finite(&self.preconditioned[last])),
            // A NaN that meets an empty column leaves no trace in the images.
            Some(_)
                if !norm.is_finite()
                    && !self.preconditioned[..=last].iter().all(|z| is_finite(z)) =>
            {
                End::Halted(Status::PreconditionerNotFinite)
            }
            Some(end) => end,
        }
    }
}
