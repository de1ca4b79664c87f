//! Flexible GMRES (Saad, 1993).

use std::ops::ControlFlow;

use sparse_ops::kernels::Aligned;

use crate::arnoldi::{Arnoldi, restart_interface};
use crate::driver::{Assumption, Driver, Method, WORTHWHILE, solver_interface};
use crate::monitor::{End, Monitor};
use crate::system::{System, blame_not_finite};
use crate::workspace::{Vector, combine, fit_nth, is_finite, normalise};
use crate::{Error, Operator, Preconditioner, Progress, Status};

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
    /// Allocates what [`Fgmres::unchecked_cycle`] needs for this many steps on vectors of this length.
    #[doc(hidden)]
    pub fn reserve(&mut self, steps: usize, len: usize) {
        for step in 0..steps {
            fit_nth(&mut self.method.preconditioned, step, len);
        }
        self.method.arnoldi.reserve(steps, len);
    }

    /// One restart cycle on `A d = residual`, for a caller that computes true residuals itself.
    ///
    /// It uses up `residual`, whose positive `norm` is given, and leaves `d / norm` in `correction`.
    /// It runs until `callback` breaks, the restart length is reached or no progress is possible, and
    /// never reports convergence.
    ///
    /// # Errors
    /// Sizes that do not match, a norm that is not finite, or a restart length of zero.
    #[doc(hidden)]
    pub fn unchecked_cycle(
        &mut self,
        a: &impl Operator,
        preconditioner: &mut impl Preconditioner,
        (residual, norm): (&mut Aligned<f64>, f64),
        correction: &mut Aligned<f64>,
        mut callback: impl FnMut(&Progress) -> ControlFlow<()>,
    ) -> Result<Status, Error> {
        let mut system = System {
            operator: a,
            preconditioner_size: preconditioner.size(),
            precondition: &mut |r, z| preconditioner.apply(r, z),
        };
        self.method.check()?;
        system.check_sizes(residual, correction)?;
        if !norm.is_finite() {
            return Err(Error::NormOverflow);
        }
        normalise(norm, residual);
        let mut history = vec![1.0];
        let mut monitor = Monitor::new(&mut history, &mut callback, usize::MAX, 0.0);
        Ok(
            match self
                .method
                .cycle(&mut system, residual, correction, &mut monitor)
            {
                End::Halted(status) => status,
                End::Full => Status::IterationLimit,
                End::Finished if monitor.best_estimate() < WORTHWHILE => Status::LimitedByRoundOff,
                End::Finished => Status::Singular,
            },
        )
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

    fn cycle(
        &mut self,
        system: &mut System,
        residual: &mut Vector,
        correction: &mut Vector,
        monitor: &mut Monitor,
    ) -> End {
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
