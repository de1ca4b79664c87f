//! Set-up by smoothed aggregation, after Vaněk, Mandel and Brezina (1996), in double precision.
//!
//! Each level groups its strongly connected unknowns into aggregates, and smooths their indicator
//! vectors into the prolongator `P`. The next level's matrix is the Galerkin product `Pᵀ A P`.

use std::borrow::Cow;
use std::sync::OnceLock;

use sparse_ops::Csr;

use crate::aggregation::Aggregates;
use crate::diagonal::Diagonal;
use crate::near_null_space::Candidates;
use crate::row_sums::SEVERE_CANCELLATION;
use crate::stage::{Layout, Stage, Transfer, next_row_sums};
use crate::strength::Strength;
use crate::threads::side_by_side;
use crate::{Error, Options, Precision, prolongator, spectrum};

/// A level that keeps more than this share of the unknowns is not worth building.
const SLOWEST_COARSENING: f64 = 0.9;

/// Builds all levels of a matrix with a non-negative diagonal, on the `known` aggregates if given.
pub(crate) fn stages<'a>(
    matrix: &'a Csr,
    diagonal: Diagonal,
    options: &Options,
    known: Option<&[Aggregates]>,
) -> Result<Vec<Stage<'a>>, Error> {
    let space = options.near_null_space.as_ref();
    let candidates = space
        .map(|space| space.candidates(matrix.nrows()))
        .transpose()?;
    let finest = Stage::new(Cow::Borrowed(matrix), diagonal, 0)?;
    descend(finest, &[], candidates, options, known)
}

/// `stage`, and all that are coarser. `finer` holds the stages above it.
fn descend<'a>(
    mut stage: Stage<'a>,
    finer: &[&Stage],
    mut candidates: Option<Candidates>,
    options: &Options,
    known: Option<&[Aggregates]>,
) -> Result<Vec<Stage<'a>>, Error> {
    let (level, rows) = (finer.len(), stage.matrix.nrows());
    let last = match known {
        Some(known) => level == known.len(),
        None => rows <= options.coarsest_size || level + 1 == options.max_levels,
    };
    let aggregates = known.and_then(|known| known.get(level));
    let coarsened = (!last).then(|| stage.coarsen(options, aggregates, &mut candidates));
    let Some((transfer, masses)) = coarsened.flatten() else {
        return Ok(vec![stage]);
    };
    let (r, p) = (&transfer.restrictor, &transfer.prolongator);
    let galerkin = tracing::trace_span!("galerkin").in_scope(|| r.triple_product(&stage.matrix, p));
    stage.transfer = Some(transfer);
    let single = std::mem::take(&mut stage.single);
    let coarser = || {
        let finer = [finer, &[&stage]].concat();
        let next = Stage::coarse(galerkin, masses, &finer, candidates.is_none())?;
        descend(next, &finer, candidates, options, known)
    };
    // The coarser levels are too small to keep all threads busy.
    let (coarser, single) = side_by_side(rows, coarser, || match options.precision {
        Precision::Automatic => single.completed(&stage, level),
        Precision::Double => Layout::default(),
    });
    stage.single = single;
    Ok([stage].into_iter().chain(coarser?).collect())
}

impl<'a> Stage<'a> {
    fn new(matrix: Cow<'a, Csr>, diagonal: Diagonal, level: usize) -> Result<Self, Error> {
        let _span = tracing::trace_span!("spectrum").entered();
        let diagonal_range = diagonal.range();
        if !diagonal_range.is_finite() {
            return Err(Error::Overflow { level });
        }
        let (largest_eigenvalue, operator) =
            spectrum::largest_eigenvalue(&matrix, &diagonal, diagonal_range);
        if largest_eigenvalue > f64::from(f32::MAX) {
            return Err(Error::Overflow { level });
        }
        Ok(Self {
            matrix,
            diagonal,
            diagonal_range,
            single: Layout {
                operator,
                transfer: None,
            },
            largest_eigenvalue,
            transfer: None,
            row_sums: OnceLock::new(),
        })
    }

    /// The stage of a Galerkin product. If the prolongators `keep_constants`, diagonal entries that
    /// cancellation has spoilt are restored from the row sums.
    fn coarse(
        galerkin: Csr,
        masses: Vec<f64>,
        finer: &[&Stage],
        keep_constants: bool,
    ) -> Result<Self, Error> {
        let is_spoilt = |row: usize| SEVERE_CANCELLATION * galerkin.get(row, row) < masses[row];
        if !(keep_constants && (0..masses.len()).any(is_spoilt)) {
            let diagonal = Diagonal::new(&galerkin, Some(masses));
            return Self::new(Cow::Owned(galerkin), diagonal, finer.len());
        }
        let sums = next_row_sums(finer);
        let restored = sums.restore_diagonal(&galerkin, is_spoilt);
        let mut diagonal = Diagonal::new(&restored, Some(masses));
        diagonal.uncertainties = Some(sums.uncertainties.clone());
        let mut stage = Self::new(Cow::Owned(restored), diagonal, finer.len())?;
        stage.row_sums = sums.into();
        Ok(stage)
    }

    /// The transfer to the next level and that level's masses, unless coarsening has stalled.
    fn coarsen(
        &self,
        options: &Options,
        known: Option<&Aggregates>,
        candidates: &mut Option<Candidates>,
    ) -> Option<(Transfer, Vec<f64>)> {
        let matrix = &*self.matrix;
        let mass = |row| self.diagonal.mass(row);
        let condense = |c: &Candidates| c.condense(matrix, &self.diagonal.scales());
        let condensed = candidates.as_ref().map(condense);
        let graph = condensed.as_ref().unwrap_or(matrix);
        let strength = Strength::new(graph, options.strength_threshold);
        let aggregates = known.cloned().unwrap_or_else(|| Aggregates::new(&strength));
        let largest = self.largest_eigenvalue;
        let (prolongator, masses) = match candidates {
            None => side_by_side(
                matrix.nrows(),
                || prolongator::smooth_constant(&strength, &aggregates, largest),
                || aggregates.sum(mass),
            ),
            Some(candidates) => {
                let tentative;
                (tentative, *candidates) = candidates.fit(&aggregates);
                let mut masses = vec![0.0; tentative.ncols()];
                for row in 0..matrix.nrows() {
                    for (column, t) in tentative.entries(row) {
                        masses[column] += t * t * mass(row);
                    }
                }
                (prolongator::smooth(matrix, &tentative, largest), masses)
            }
        };
        let kept = masses.len() as f64 / matrix.nrows() as f64;
        (kept > 0.0 && kept <= SLOWEST_COARSENING).then(|| {
            let restrictor = tracing::trace_span!("transpose").in_scope(|| prolongator.transpose());
            let transfer = Transfer {
                aggregates,
                prolongator,
                restrictor,
            };
            (transfer, masses)
        })
    }
}
