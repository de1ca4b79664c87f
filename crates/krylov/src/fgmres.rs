//! Flexible GMRES (Saad, 1993).

use crate::arnoldi::{Arnoldi, restart_interface};
use crate::driver::{Assumption, Driver, Method, solver_interface};
use crate::monitor::{End, Monitor};
use crate::system::{System, blame_not_finite};
use crate::workspace::{combine, fit_nth, is_finite};
use crate::{Error, Status};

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

#[derive(Debug, Clone, Default)]
struct Flexible {
    arnoldi: Arnoldi,
    preconditioned: Vec<Vec<f64>>,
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
        residual: &mut Vec<f64>,
        correction: &mut Vec<f64>,
        monitor: &mut Monitor,
    ) -> End {
        let mut last = 0;
        let end = self.arnoldi.run(residual, monitor, |step, v, image| {
            fit_nth(&mut self.preconditioned, step, v.len());
            let z = &mut self.preconditioned[step];
            (system.precondition)(v, z);
            system.operator.apply(z, image);
            last = step;
        });
        let (_, coefficients) = self.arnoldi.best();
        combine(&self.preconditioned, coefficients, correction);
        self.arnoldi.release(residual);
        match end {
            None => End::Halted(blame_not_finite(&self.preconditioned[last])),
            // A NaN that meets an empty column leaves no trace in the images.
            Some(_)
                if !is_finite(correction)
                    && !self.preconditioned[..=last].iter().all(|z| is_finite(z)) =>
            {
                End::Halted(Status::PreconditionerNotFinite)
            }
            Some(end) => end,
        }
    }
}
