//! The preconditioners for large systems.

use std::fmt;

use smoothed_aggregation_amg::Amg;
use sparse_ops::Preconditioner;

use crate::coupling::Coupled;
use crate::inner::prepare;
use crate::stokes::InexactStokes;
use crate::{BlockSystem, Error, InnerSolver, Method};

/// A block preconditioner with an inner solver `S` for each velocity component and for `D`, and
/// the pressure mass matrix in place of the Schur complement.
pub struct Inexact<S: InnerSolver = Amg> {
    method: Method,
    options: S::Options,
    coupled: Coupled<InexactStokes<S>, S>,
}

impl<S: InnerSolver> Inexact<S> {
    /// Sets up all inner solvers, side by side.
    ///
    /// # Errors
    /// If an inner solver refuses its block.
    pub fn new(system: &BlockSystem, method: Method, options: &S::Options) -> Result<Self, Error> {
        Self::build(system, method, options.clone(), None)
    }

    /// The preconditioner for a system with the same unknowns and other coefficients. It refreshes
    /// the inner solvers, so multigrid keeps its aggregates.
    ///
    /// # Errors
    /// If an inner solver refuses its block, as multigrid does when the size has changed.
    pub fn refresh(self, system: &BlockSystem) -> Result<Self, Error> {
        Self::build(system, self.method, self.options, Some(self.coupled))
    }

    fn build(
        system: &BlockSystem,
        method: Method,
        options: S::Options,
        previous: Option<Coupled<InexactStokes<S>, S>>,
    ) -> Result<Self, Error> {
        let robin = method == Method::Robin;
        let terms = system.robin_terms(robin);
        let (old_stokes, old_darcy) = previous.map(|p| (p.stokes, p.darcy)).unzip();
        let (stokes, darcy) = rayon::join(
            || InexactStokes::new(system, method, &terms, &options, old_stokes),
            || {
                let block = system.diagonal_block(system.porous(), -1.0, &terms);
                prepare("porous pressure", &block, &options, old_darcy)
            },
        );
        let coupled = Coupled::new(system, robin, stokes?, darcy?);
        Ok(Self {
            method,
            options,
            coupled,
        })
    }
}

impl<S: InnerSolver> Preconditioner for Inexact<S> {
    fn size(&self) -> Option<usize> {
        self.coupled.size()
    }

    fn apply(&mut self, r: &[f64], z: &mut [f64]) {
        self.coupled.apply(r, z);
    }
}

impl<S: InnerSolver> fmt::Debug for Inexact<S> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Inexact")
            .field("method", &self.method)
            .finish_non_exhaustive()
    }
}
