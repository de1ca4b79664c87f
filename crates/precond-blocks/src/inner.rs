//! The solvers for the diagonal blocks.

use smoothed_aggregation_amg::{self as amg, Amg};
use sparse_ops::{Csr, Preconditioner};

use crate::Error;

/// An approximate inverse for a symmetric, positive definite or semi-definite block.
///
/// [`Amg`] is one. With the feature `direct`, so is `sparse_ops::SparseLu`.
pub trait InnerSolver: Preconditioner + Send + Sized {
    /// What its set-up needs besides the block.
    type Options: Clone + Send + Sync;
    /// Why it may refuse a block.
    type Error: std::error::Error + Send + Sync + 'static;

    /// The least row sum, relative to the diagonal, that it can tell from round-off. Fluid over a very
    /// tight medium leaks less than that, so the Robin method adds this much to its pressure block.
    const LEAST_ROW_SUM: f64 = 32.0 * f64::EPSILON;

    /// Prepares to solve with `block`, which may be empty.
    ///
    /// # Errors
    /// If it cannot solve with this block.
    fn set_up(block: &Csr, options: &Self::Options) -> Result<Self, Self::Error>;

    /// Takes new values for a block of the same size. By default it sets up anew.
    ///
    /// # Errors
    /// If it cannot solve with this block.
    fn refresh(&mut self, block: &Csr, options: &Self::Options) -> Result<(), Self::Error> {
        *self = Self::set_up(block, options)?;
        Ok(())
    }
}

impl InnerSolver for Amg {
    type Options = amg::Options;
    type Error = amg::Error;

    // Multigrid keeps a row sum of zero exact on every level.
    const LEAST_ROW_SUM: f64 = 0.0;

    fn set_up(block: &Csr, options: &amg::Options) -> Result<Self, amg::Error> {
        Self::with_options(block, options)
    }

    fn refresh(&mut self, block: &Csr, _: &amg::Options) -> Result<(), amg::Error> {
        Self::refresh(self, block)
    }
}

#[cfg(feature = "direct")]
impl InnerSolver for sparse_ops::SparseLu {
    type Options = ();
    type Error = sparse_ops::Error;

    fn set_up(block: &Csr, (): &()) -> Result<Self, sparse_ops::Error> {
        let floating = crate::grounding::floating_unknowns(block);
        Self::new(&crate::grounding::add_to_diagonal(block, &floating, |i| {
            block.get(i, i)
        }))
    }
}

/// The solver for one named block: `previous` refreshed, or else a new one.
pub(crate) fn prepare<S: InnerSolver>(
    name: &'static str,
    block: &Csr,
    options: &S::Options,
    previous: Option<S>,
) -> Result<S, Error> {
    let _span = tracing::debug_span!("block", name).entered();
    match previous {
        Some(mut solver) => solver.refresh(block, options).map(|()| solver),
        None => S::set_up(block, options),
    }
    .map_err(Error::in_block(name))
}
