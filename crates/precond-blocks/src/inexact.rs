//! The preconditioners for large systems.

use std::fmt;

use smoothed_aggregation_amg::Amg;
use sparse_ops::Preconditioner;

use crate::constraint::Constraint;
use crate::decoupled::{Decoupled, Form, Stokes};
use crate::inner::{Components, InnerSolvers};
use crate::mass::InverseMass;
use crate::robin::Robin;
use crate::triangular::Triangular;
use crate::{BlockSystem, Error, InnerSolver, Method};

/// A block preconditioner with an inner solver `S` for each velocity component and for one pressure
/// block, and the mass matrix of the fluid pressure for its Schur complement.
pub struct Inexact<S: InnerSolver = Amg> {
    method: Method,
    options: S::Options,
    parts: Parts<S>,
    size: usize,
}

enum Parts<S> {
    Robin(Robin<Components<S>, S>),
    Decoupled(Decoupled<Stokes<Components<S>, InverseMass>, S>),
}

impl<S: InnerSolver> Inexact<S> {
    /// Sets up all inner solvers, side by side.
    ///
    /// # Errors
    /// If an inner solver refuses its block.
    pub fn new(system: &BlockSystem, method: Method, options: &S::Options) -> Result<Self, Error> {
        Self::build(system, method, options.clone(), (None, None))
    }

    /// The preconditioner for a system with the same unknowns and other coefficients. It refreshes
    /// the inner solvers, so multigrid keeps its aggregates.
    ///
    /// # Errors
    /// If an inner solver refuses its block, as multigrid does when the size has changed. The old
    /// preconditioner is then gone, since part of it may already hold new values.
    pub fn refresh(self, system: &BlockSystem) -> Result<Self, Error> {
        let previous = match self.parts {
            Parts::Robin(robin) => robin.into_solvers(),
            Parts::Decoupled(parts) => (Some(parts.stokes.velocity), Some(parts.darcy)),
        };
        Self::build(system, self.method, self.options, previous)
    }

    fn build(
        system: &BlockSystem,
        method: Method,
        options: S::Options,
        previous: InnerSolvers<S>,
    ) -> Result<Self, Error> {
        // The paper's approximations (section 3.2) are `G` for `A`, and `V/2μ` for `S`.
        let decoupled = |form, (old_velocity, old_darcy)| {
            let stokes = || {
                let block = |rows| system.diagonal_block(rows, 1.0);
                let velocity = Components::new(system, block, &options, old_velocity)?;
                let schur = InverseMass::new(system, 2.0 * system.viscosity);
                Ok(Stokes::new(system, form, velocity, schur))
            };
            Decoupled::new(system, stokes, &options, old_darcy).map(Parts::Decoupled)
        };
        let parts = match method {
            Method::Robin => Parts::Robin(Robin::on_matrices(system, &options, previous)?),
            Method::Diagonal => decoupled(Form::Diagonal, previous)?,
            Method::Triangular => decoupled(Form::Triangular(Triangular::new(system)), previous)?,
            Method::Constraint => {
                let constraint = Constraint::new(system, system.pressures.clone());
                decoupled(Form::Constraint(constraint), previous)?
            }
        };
        Ok(Self {
            method,
            options,
            parts,
            size: system.size(),
        })
    }
}

impl<S: InnerSolver> Preconditioner for Inexact<S> {
    fn size(&self) -> Option<usize> {
        Some(self.size)
    }

    fn apply(&mut self, r: &[f64], z: &mut [f64]) {
        match &mut self.parts {
            Parts::Robin(robin) => robin.apply(r, z),
            Parts::Decoupled(parts) => parts.apply(r, z),
        }
    }
}

impl<S: InnerSolver> fmt::Debug for Inexact<S> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Inexact")
            .field("method", &self.method)
            .finish_non_exhaustive()
    }
}
