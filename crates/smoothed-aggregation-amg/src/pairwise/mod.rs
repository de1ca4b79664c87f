//! Multigrid for convection and diffusion, by pairwise aggregation and the K cycle (Notay, *An
//! aggregation-based algebraic multigrid method*, 2010).
//!
//! Smoothing the prolongator gives coarse matrices like those of central differences, on which no smoother
//! converges once convection dominates. Plain sums over aggregates keep the signs of an upwind matrix.

mod cycle;
mod pairs;
mod sweeps;

use std::fmt;

use sparse_ops::{Csr, Preconditioner, ToCsr, vector};

use crate::Error;
use crate::dense::DenseLu;
use crate::diagonal::Diagonal;
use crate::hierarchy::diagonal_sign;
use crate::threads::{inside_pool, side_by_side};
use cycle::{Below, Level};
use pairs::Groups;
use sweeps::Sweeps;

/// A level of at most this many rows is factorised.
const COARSEST_SIZE: usize = 100;

/// If aggregation leaves more than this share of the rows, few have strong neighbours, and smoothing
/// alone ends the hierarchy.
const LEAST_COARSENING: f64 = 0.8;

/// A level is solved by two cycles if it is this many times smaller than the last one that was. The
/// work then falls from level to level.
const SHRINKAGE_FOR_TWO_CYCLES: f64 = 2.8;

/// Multigrid for matrices that are far from symmetric, such as those of upwind convection with diffusion.
///
/// As a [`Preconditioner`] it applies one cycle. That is not linear, so it needs flexible GMRES.
#[derive(Clone)]
pub struct PairwiseAmg {
    finest: Level,
    /// −1 if the levels belong to the negated matrix.
    sign: f64,
    sizes: Vec<usize>,
}

impl PairwiseAmg {
    /// Builds the levels of `matrix`.
    ///
    /// # Errors
    /// As [`Amg::new`](crate::Amg::new).
    pub fn new(matrix: &impl ToCsr) -> Result<Self, Error> {
        let matrix = &*matrix.to_csr()?;
        let _span = tracing::debug_span!("pairwise_setup", rows = matrix.nrows()).entered();
        matrix.check_square_and_finite()?;
        let sign = diagonal_sign(matrix, &Diagonal::new(matrix, None))?;
        let negated = (sign < 0.0).then(|| matrix.map_entries(|_, _, value| -value));
        let (matrix, mut sizes) = (negated.as_ref().unwrap_or(matrix), Vec::new());
        let finest = inside_pool(matrix.nrows(), || level(matrix, matrix.nrows(), &mut sizes))?;
        tracing::debug!(?sizes);
        Ok(Self {
            finest,
            sign,
            sizes,
        })
    }

    /// The number of rows on each level, finest first.
    pub fn level_sizes(&self) -> Vec<usize> {
        self.sizes.clone()
    }
}

/// The level of `matrix` and all below it. `last_accelerated` is the size of the last that is solved
/// by two cycles.
fn level(matrix: &Csr, last_accelerated: usize, sizes: &mut Vec<usize>) -> Result<Level, Error> {
    let size = matrix.nrows();
    (matrix.check_square_and_finite()).map_err(|_| Error::Overflow { level: sizes.len() })?;
    sizes.push(size);
    if size <= COARSEST_SIZE {
        return Ok(factorise(matrix));
    }
    let coarsen = || {
        let pairs = Groups::pairs(matrix, true);
        let halved = pairs.sum(matrix);
        let pairs_of_pairs = Groups::pairs(&halved, false);
        (pairs.then(&pairs_of_pairs), pairs_of_pairs.sum(&halved))
    };
    let ((groups, coarse), sweeps) = side_by_side(size, coarsen, || Sweeps::new(matrix));
    if coarse.nrows() == 0 || coarse.nrows() as f64 > LEAST_COARSENING * size as f64 {
        return Ok(Level::smoothed(sweeps, None));
    }
    let shrinkage = last_accelerated as f64 / coarse.nrows() as f64;
    let is_accelerated = shrinkage >= SHRINKAGE_FOR_TWO_CYCLES && coarse.nrows() > COARSEST_SIZE;
    let last = if is_accelerated {
        coarse.nrows()
    } else {
        last_accelerated
    };
    let next = level(&coarse, last, sizes)?;
    let below = Below::new(groups, next, is_accelerated.then_some(coarse));
    Ok(Level::smoothed(sweeps, Some(below)))
}

/// The factors of the matrix with its largest entry in each row scaled to 1.
fn factorise(matrix: &Csr) -> Level {
    let size = matrix.nrows();
    let largest = |row| {
        matrix
            .entries(row)
            .fold(0.0, |most, entry| entry.1.abs().max(most))
    };
    let scales = vector::from_fn(size, |row| sweeps::inverse_or_zero(largest(row)));
    let rows = (0..size).map(|i| (0..size).map(|j| scales[i] * matrix.get(i, j)).collect());
    Level::Factorised(DenseLu::new(rows.collect(), vec![1.0; size], None), scales)
}

impl Preconditioner for PairwiseAmg {
    fn size(&self) -> Option<usize> {
        Some(self.sizes[0])
    }

    fn apply(&mut self, r: &[f64], z: &mut [f64]) {
        inside_pool(r.len(), || self.finest.cycle(r, z));
        if self.sign < 0.0 {
            vector::scale(-1.0, z);
        }
    }
}

impl fmt::Debug for PairwiseAmg {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("PairwiseAmg")
            .field("level_sizes", &self.sizes)
            .finish_non_exhaustive()
    }
}
