//! The preconditioners for large systems.

use std::fmt;

use smoothed_aggregation_amg::Amg;
use sparse_ops::Preconditioner;

use crate::decoupled::Decoupled;
use crate::saddle::InexactSaddle;
use crate::{BlockSystem, Error, InnerSolver, Method};

/// A block preconditioner with an inner solver `S` for each velocity component and for one pressure
/// block, and the mass matrix of the fluid pressure for its Schur complement.
pub struct Inexact<S: InnerSolver = Amg> {
    method: Method,
    options: S::Options,
    parts: Decoupled<InexactSaddle<S>, S>,
}

impl<S: InnerSolver> Inexact<S> {
    /// Sets up all inner solvers, side by side.
    ///
    /// # Errors
    /// If an inner solver refuses its block.
    pub fn new(system: &BlockSystem, method: Method, options: &S::Options) -> Result<Self, Error> {
        Self::new_beside(system, method, options, || ())
    }

    /// [`Inexact::new`], which runs `other_work` when its own leaves threads idle.
    #[doc(hidden)]
    pub fn new_beside(
        system: &BlockSystem,
        method: Method,
        options: &S::Options,
        other_work: impl FnOnce() + Send,
    ) -> Result<Self, Error> {
        Self::build(system, method, options.clone(), None, other_work)
    }

    /// The preconditioner for a system with the same unknowns and other coefficients. It refreshes
    /// the inner solvers, so multigrid keeps its aggregates.
    ///
    /// # Errors
    /// If an inner solver refuses its block, as multigrid does when the size has changed. The old
    /// preconditioner is then gone, since part of it may already hold new values.
    pub fn refresh(self, system: &BlockSystem) -> Result<Self, Error> {
        Self::build(system, self.method, self.options, Some(self.parts), || ())
    }

    fn build(
        system: &BlockSystem,
        method: Method,
        options: S::Options,
        previous: Option<Decoupled<InexactSaddle<S>, S>>,
        other_work: impl FnOnce() + Send,
    ) -> Result<Self, Error> {
        let (old_saddle, old_darcy) = previous.map(|p| (p.saddle, p.darcy)).unzip();
        let (saddle, darcy) = rayon::join(
            || InexactSaddle::new(system, method, &options, old_saddle, other_work),
            || system.darcy_solver(method, &options, old_darcy.flatten()),
        );
        let parts = Decoupled {
            saddle: saddle?,
            darcy: darcy?,
            saddle_size: system.constraints(method).end,
            size: system.size(),
        };
        Ok(Self {
            method,
            options,
            parts,
        })
    }
}

impl<S: InnerSolver> Preconditioner for Inexact<S> {
    fn size(&self) -> Option<usize> {
        self.parts.size()
    }

    fn apply(&mut self, r: &[f64], z: &mut [f64]) {
        self.parts.apply(r, z);
    }
}

impl<S: InnerSolver> fmt::Debug for Inexact<S> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Inexact")
            .field("method", &self.method)
            .finish_non_exhaustive()
    }
}
