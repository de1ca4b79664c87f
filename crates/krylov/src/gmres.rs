//! The generalised minimal residual method (Saad and Schultz, 1986).
//!
//! It finds the `d = M⁻¹ V y` with the least `‖r − A d‖`, where `V` spans the Krylov space of `A M⁻¹`.

use crate::arnoldi::{Arnoldi, restart_interface};
use crate::driver::{Assumption, Driver, Method, Vectors, solver_interface};
use crate::monitor::{End, Monitor};
use crate::system::{System, blame_not_finite};
use crate::workspace::{combine, is_finite};
use crate::{Error, Status};

/// Right-preconditioned GMRES, for any operator and a fixed linear preconditioner.
///
/// It stores one vector per iteration of a restart cycle, and two more. For a preconditioner that
/// iterates, or works in single precision, use [`Fgmres`](crate::Fgmres).
#[derive(Debug, Clone, Default)]
pub struct Gmres {
    driver: Driver,
    method: Plain,
}

solver_interface!(Gmres);
restart_interface!(Gmres);

#[derive(Debug, Clone, Default)]
struct Plain {
    arnoldi: Arnoldi,
}

impl Method for Plain {
    const NAME: &'static str = "GMRES";
    const ASSUMPTION: Assumption = Assumption::FixedPreconditioner;

    fn check(&self) -> Result<(), Error> {
        self.arnoldi.check()
    }

    fn cycle(&mut self, system: &mut System, vectors: &mut Vectors, monitor: &mut Monitor) -> End {
        let (residual, z) = (&mut vectors.residual, &mut vectors.correction);
        let end = self.arnoldi.run(residual, monitor, |_, v, image| {
            (system.precondition)(v, z);
            system.operator.apply(z, image);
        });
        let end = end.unwrap_or_else(|| End::Halted(blame_not_finite(z)));

        // The correction is M⁻¹ V y.
        let (basis, coefficients) = self.arnoldi.best();
        combine(basis, coefficients, z);
        let is_zero = coefficients.is_empty();
        self.arnoldi.release(residual);
        if is_zero {
            return end;
        }
        (system.precondition)(z, residual);
        std::mem::swap(z, residual);
        if is_finite(z) {
            end
        } else {
            End::Halted(Status::PreconditionerNotFinite)
        }
    }
}
