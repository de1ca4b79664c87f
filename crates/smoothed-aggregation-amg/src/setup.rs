//! Runs the stages of set-up, level after level, in double precision.

use std::borrow::Cow;

use sparse_ops::kernels::Sliced;
use sparse_ops::{Csr, vector};

use crate::aggregation::Aggregates;
use crate::near_null_space::Candidates;
use crate::strength::Strength;
use crate::{Error, Options, prolongator, spectrum};

/// A diagonal entry below this share of its mass is round-off: the unknown is a null vector.
const NULL_DIAGONAL: f64 = 4.0 * f64::EPSILON;
/// A level that keeps more than this share of the unknowns is not worth building.
const SLOWEST_COARSENING: f64 = 0.9;

/// One level, before it takes the layout and precision of the cycle.
pub(crate) struct Stage<'a> {
    pub matrix: Cow<'a, Csr>,
    /// `D^(−1/2)`, and zero for a null row.
    pub scales: Vec<f64>,
    /// The finest diagonal, summed over each unknown's support. Over the level's own diagonal, it
    /// tells how much cancelled in the Galerkin products.
    pub masses: Vec<f64>,
    /// The scaled matrix in single precision.
    pub single: Sliced<f32>,
    pub largest_eigenvalue: f64,
    /// The way to the next level, if there is one.
    pub transfer: Option<Transfer>,
}

pub(crate) struct Transfer {
    pub aggregates: Aggregates,
    pub prolongator: Csr,
    pub restrictor: Csr,
}

/// Builds all levels of a matrix with a non-negative diagonal, on the `known` aggregates if given.
pub(crate) fn stages<'a>(
    matrix: &'a Csr,
    diagonal: Vec<f64>,
    options: &Options,
    known: Option<&[Aggregates]>,
) -> Result<Vec<Stage<'a>>, Error> {
    let space = options.near_null_space.as_ref();
    let mut candidates = space
        .map(|space| space.candidates(matrix.nrows()))
        .transpose()?;
    let mut stages = Vec::new();
    let mut stage = Stage::new(Cow::Borrowed(matrix), None, diagonal, 0)?;
    loop {
        let level = stages.len();
        let last = match known {
            Some(known) => level == known.len(),
            None => {
                stage.matrix.nrows() <= options.coarsest_size || level + 1 == options.max_levels
            }
        };
        let aggregates = known.and_then(|known| known.get(level));
        let coarsened = (!last).then(|| stage.coarsen(options, aggregates, &mut candidates));
        let Some((transfer, masses)) = coarsened.flatten() else {
            stages.push(stage);
            return Ok(stages);
        };
        let galerkin = tracing::trace_span!("galerkin").in_scope(|| {
            transfer
                .restrictor
                .triple_product(&stage.matrix, &transfer.prolongator)
        });
        stage.transfer = Some(transfer);
        stages.push(stage);
        let diagonal = galerkin.diagonal();
        stage = Stage::new(Cow::Owned(galerkin), Some(&diagonal), masses, level + 1)?;
    }
}

impl<'a> Stage<'a> {
    /// `diagonal` is `None` on the finest level, where it equals the masses.
    fn new(
        matrix: Cow<'a, Csr>,
        diagonal: Option<&[f64]>,
        masses: Vec<f64>,
        level: usize,
    ) -> Result<Self, Error> {
        let _span = tracing::trace_span!("scaling").entered();
        let diagonal = diagonal.unwrap_or(&masses);
        let scales = vector::from_fn(masses.len(), |row| {
            let is_null = diagonal[row] <= NULL_DIAGONAL * masses[row];
            if is_null {
                0.0
            } else {
                diagonal[row].sqrt().recip()
            }
        });
        let single = Sliced::scaled(&matrix, |row, column| scales[row] * scales[column]);
        let largest_eigenvalue = spectrum::largest_eigenvalue(&matrix, &scales, &single);
        if largest_eigenvalue > f64::from(f32::MAX) || !vector::max_abs(diagonal).is_finite() {
            return Err(Error::Overflow { level });
        }
        Ok(Self {
            matrix,
            scales,
            masses,
            single,
            largest_eigenvalue,
            transfer: None,
        })
    }

    /// The masses of the scaled matrix.
    pub(crate) fn scaled_masses(&self) -> Vec<f64> {
        let mass = |row: usize| (self.scales[row] * self.masses[row] * self.scales[row]).max(1.0);
        vector::from_fn(self.scales.len(), mass)
    }

    /// The transfer to the next level and that level's masses, unless coarsening has stalled.
    fn coarsen(
        &self,
        options: &Options,
        known: Option<&Aggregates>,
        candidates: &mut Option<Candidates>,
    ) -> Option<(Transfer, Vec<f64>)> {
        let condensed = candidates
            .as_ref()
            .map(|c| c.condense(&self.matrix, &self.scales));
        let graph = condensed.as_ref().unwrap_or(&self.matrix);
        let strength = Strength::new(graph, options.strength_threshold);
        let aggregates = known
            .cloned()
            .unwrap_or_else(|| Aggregates::new(graph, &strength));
        let largest = self.largest_eigenvalue;
        let (prolongator, masses) = match candidates {
            None => (
                prolongator::smooth_constant(graph, &strength, &aggregates, largest),
                aggregates.sum(&self.masses),
            ),
            Some(candidates) => {
                let tentative;
                (tentative, *candidates) = candidates.fit(&aggregates);
                let mut masses = vec![0.0; tentative.ncols()];
                for (row, mass) in self.masses.iter().enumerate() {
                    tentative
                        .entries(row)
                        .for_each(|(column, t)| masses[column] += t * t * mass);
                }
                (
                    prolongator::smooth(&self.matrix, &tentative, largest),
                    masses,
                )
            }
        };
        let kept = masses.len() as f64 / self.masses.len() as f64;
        (kept > 0.0 && kept <= SLOWEST_COARSENING).then(|| {
            let restrictor = prolongator.transpose();
            (
                Transfer {
                    aggregates,
                    prolongator,
                    restrictor,
                },
                masses,
            )
        })
    }
}
