//! The solvers for the diagonal blocks.

use std::ops::Range;

use rayon::prelude::*;
use smoothed_aggregation_amg::{self as amg, Amg, PairwiseAmg};
use sparse_ops::{Csr, Preconditioner};

use crate::{BlockSystem, Error};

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

impl InnerSolver for PairwiseAmg {
    type Options = ();
    type Error = amg::Error;

    fn set_up(block: &Csr, (): &()) -> Result<Self, amg::Error> {
        Self::new(block)
    }
}

#[cfg(feature = "direct")]
impl InnerSolver for sparse_ops::SparseLu {
    type Options = ();
    type Error = sparse_ops::Error;

    fn set_up(block: &Csr, (): &()) -> Result<Self, sparse_ops::Error> {
        Self::new(&sparse_ops::grounding::add_to_diagonal(
            block,
            leaks(block, 1.0),
        ))
    }
}

/// One unknown for each free constant of `block`, and what grounds it: `sign` times its diagonal
/// entry, or 1 in an empty row.
#[cfg(feature = "direct")]
pub(crate) fn leaks(block: &Csr, sign: f64) -> impl Iterator<Item = (usize, f64)> {
    // Enough for the round-off in a row's sum, and well below what `LEAST_ROW_SUM` adds to it.
    let sets = sparse_ops::grounding::free_constants(block, |_| true, 8.0 * f64::EPSILON);
    sets.into_iter()
        .map(move |set| match block.get(set[0], set[0]) {
            0.0 => (set[0], 1.0),
            diagonal => (set[0], sign * diagonal),
        })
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

/// The solvers for the velocity and the pressure, where an earlier set-up has left them.
pub(crate) type InnerSolvers<S> = (Option<Components<S>>, Option<S>);

/// One inner solver for each velocity component, and the number of its unknowns. They run side by
/// side, so that no thread waits while another is on a level too small to share.
pub(crate) struct Components<S>(pub(crate) Vec<(usize, S)>);

impl<S: InnerSolver> Components<S> {
    /// Prepares the solvers side by side, each for the `block` of its component's rows.
    pub(crate) fn new(
        system: &BlockSystem,
        block: impl Fn(Range<usize>) -> Csr + Sync,
        options: &S::Options,
        previous: Option<Self>,
    ) -> Result<Self, Error> {
        let block = |component: usize| block(system.components[component].clone());
        Self::of_blocks(system.components.len(), block, options, previous)
    }

    /// The same for the `block` of each of `count` components.
    pub(crate) fn of_blocks(
        count: usize,
        block: impl Fn(usize) -> Csr + Sync,
        options: &S::Options,
        previous: Option<Self>,
    ) -> Result<Self, Error> {
        let mut old = previous.into_iter().flat_map(|old| old.0).map(|old| old.1);
        let jobs = Vec::from_iter((0..count).map(|component| (component, old.next())));
        let solvers = jobs.into_par_iter().map(|(component, old)| {
            let block = block(component);
            Ok((block.nrows(), prepare("velocity", &block, options, old)?))
        });
        solvers.collect::<Result<_, _>>().map(Self)
    }
}

impl<S: Preconditioner + Send> Preconditioner for Components<S> {
    fn size(&self) -> Option<usize> {
        Some(self.0.iter().map(|component| component.0).sum())
    }

    fn apply(&mut self, r: &[f64], v: &mut [f64]) {
        solve_side_by_side(&mut self.0, r, v);
    }
}

fn solve_side_by_side<S: Preconditioner + Send>(
    solvers: &mut [(usize, S)],
    r: &[f64],
    v: &mut [f64],
) {
    match solvers {
        [] => {}
        [(_, solver)] => solver.apply(r, v),
        [(size, solver), others @ ..] => {
            let ((r, r_others), (v, v_others)) = (r.split_at(*size), v.split_at_mut(*size));
            let others = || solve_side_by_side(others, r_others, v_others);
            rayon::join(|| solver.apply(r, v), others);
        }
    }
}
