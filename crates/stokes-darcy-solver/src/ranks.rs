//! A solve on several ranks. Another library brings the Krylov cycles and the preconditioner, and this
//! crate keeps the iterate, the true residual and the stopping rule. It is not part of the public API.

use std::fmt;
use std::panic::RefUnwindSafe;

pub use krylov::foreign::Cycles;
use precond_blocks::RobinRows;
use stokes_darcy_assembly::refinement::FreeSystem;

use crate::preconditioner::block_system;
use crate::scaling::Scaling;
use crate::{Error, InnerSolves, Method, SolverOptions};

/// The least restart length on ranks. Most solves then need no restart, and 30 vectors cost little
/// beside the backend's multigrid.
const SHORTEST_CYCLE: usize = 30;

/// One rank's window of the equations `S A d = r`, which the cycles are to solve.
pub struct Window<'a> {
    /// `A`.
    pub system: FreeSystem<'a>,
    /// Per row, the diagonal of `S`.
    pub scale: &'a dyn Fn(usize) -> f64,
    /// The blocks of the preconditioner for `A`.
    pub robin: &'a RobinRows<'a>,
    /// The most iterations in a cycle.
    pub restart: usize,
}

/// A library of distributed linear algebra.
pub trait Backend: fmt::Debug + Sync + RefUnwindSafe {
    /// Sets up the cycles. They take a residual that is zero outside this rank's own rows, and return a
    /// correction that covers its halo too.
    fn set_up(&self, window: &Window<'_>) -> Box<dyn Cycles + Send>;

    /// About how many bytes it takes for each free unknown, in 2 or 3 dimensions.
    fn bytes_per_unknown(&self, dimension: usize) -> f64;
}

/// A backend as an option, which is equal only to itself.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Chosen(pub(crate) &'static dyn Backend);

impl PartialEq for Chosen {
    fn eq(&self, other: &Self) -> bool {
        std::ptr::addr_eq(self.0, other.0)
    }
}

impl SolverOptions {
    /// Solves with a backend, as a system that is split among ranks must.
    #[doc(hidden)]
    pub fn backend(mut self, backend: &'static dyn Backend) -> Self {
        self.backend = Some(Chosen(backend));
        self
    }

    /// Checks that the backend, if there is one, can do what these options and the problem ask.
    ///
    /// # Errors
    /// It knows only creeping flow, and the Robin preconditioner with its own multigrid.
    #[doc(hidden)]
    pub fn check_backend(&self, has_inertia: bool) -> Result<(), Error> {
        let what = match (self.backend, self.method, &self.inner_solves) {
            (None, ..) => return Ok(()),
            _ if has_inertia => "`inertia`",
            (_, Method::Robin, InnerSolves::Grid) => return Ok(()),
            (_, Method::Robin, _) => "a choice of the inner solves",
            (_, Method::Diagonal | Method::Triangular | Method::Constraint | Method::Direct, _) => {
                "a `preconditioner` other than robin"
            }
        };
        Err(Error::NotOnRanks { what })
    }
}

pub(crate) fn set_up(
    backend: Chosen,
    system: FreeSystem,
    options: &SolverOptions,
) -> Result<Box<dyn Cycles + Send>, Error> {
    options.check_backend(system.has_inertia())?;
    let (volumes, scaling) = (system.control_volumes(), Scaling::new(system, options.stop));
    let usual = options.restart_length(system.count(0..system.size()));
    let restart = options.restart.unwrap_or(usual.max(SHORTEST_CYCLE));
    let blocks = block_system(system, &volumes)?;
    Ok(backend.0.set_up(&Window {
        system,
        scale: &|row| scaling.of(row),
        robin: &RobinRows::new(&blocks)?,
        restart: restart.min(options.iteration_limit(false)).max(1),
    }))
}
