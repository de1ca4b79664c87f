//! Runs the stages of set-up, level after level, in double precision.

use std::borrow::Cow;
use std::sync::OnceLock;

use sparse_ops::Csr;
use sparse_ops::kernels::{Scalar, Sliced};

use crate::aggregation::Aggregates;
use crate::diagonal::{Diagonal, Extremes};
use crate::layout::Layout;
use crate::near_null_space::Candidates;
use crate::row_sums::{RowSums, SEVERE_CANCELLATION};
use crate::strength::Strength;
use crate::threads::side_by_side;
use crate::{Error, Options, Precision, prolongator, spectrum};

/// A level that keeps more than this share of the unknowns is not worth building.
const SLOWEST_COARSENING: f64 = 0.9;

/// One level, before it takes the layout and precision of the cycle.
pub(crate) struct Stage<'a> {
    pub matrix: Cow<'a, Csr>,
    pub diagonal: Diagonal,
    pub diagonal_range: Extremes,
    /// Made before the precision is chosen, since it is nearly always single.
    pub single: Layout<f32>,
    pub largest_eigenvalue: f64,
    /// The way to the next level, if there is one.
    pub transfer: Option<Transfer>,
    /// Computed only if cancellation calls for them.
    row_sums: OnceLock<RowSums>,
}

/// The row sums of the last of `stages`, which start at the finest.
pub(crate) fn row_sums<'s>(stages: &[&'s Stage]) -> &'s RowSums {
    let (stage, finer) = stages.split_last().expect("there is a finest level");
    stage.row_sums.get_or_init(|| match finer {
        [] => RowSums::of_finest(&stage.matrix),
        _ => next_row_sums(finer),
    })
}

/// The row sums of the level below the last of `stages`.
fn next_row_sums(stages: &[&Stage]) -> RowSums {
    let stage = stages[stages.len() - 1];
    let transfer = stage.transfer.as_ref().expect("a coarser level exists");
    row_sums(stages).coarsened(
        [&transfer.restrictor, &stage.matrix, &transfer.prolongator],
        &transfer.aggregates,
    )
}

pub(crate) struct Transfer {
    pub aggregates: Aggregates,
    pub prolongator: Csr,
    pub restrictor: Csr,
}

/// `matrix` with each entry replaced by `change(row, column, value)`.
pub(crate) fn mapped(matrix: &Csr, change: impl Fn(usize, usize, f64) -> f64 + Sync) -> Csr {
    Csr::from_rows(matrix.nrows(), matrix.ncols(), |row, out| {
        for (column, value) in matrix.entries(row) {
            out.add(column, change(row, column, value));
        }
    })
}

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
    let galerkin = tracing::trace_span!("galerkin").in_scope(|| {
        transfer
            .restrictor
            .triple_product(&stage.matrix, &transfer.prolongator)
    });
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
        let mut stage = Self {
            diagonal_range: diagonal.range(&matrix),
            diagonal,
            matrix,
            single: Layout::default(),
            largest_eigenvalue: 0.0,
            transfer: None,
            row_sums: OnceLock::new(),
        };
        if !stage.diagonal_range.is_finite() {
            return Err(Error::Overflow { level });
        }
        (stage.largest_eigenvalue, stage.single.operator) = spectrum::largest_eigenvalue(&stage);
        if stage.largest_eigenvalue > f64::from(f32::MAX) {
            return Err(Error::Overflow { level });
        }
        Ok(stage)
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
        let diagonal =
            Diagonal::new(&restored, Some(masses)).with_uncertainties(sums.uncertainties.clone());
        let mut stage = Self::new(Cow::Owned(restored), diagonal, finer.len())?;
        stage.row_sums = sums.into();
        Ok(stage)
    }

    /// `D⁻¹ A`.
    pub(crate) fn operator<T: Scalar>(&self) -> Sliced<T> {
        let matrix = &*self.matrix;
        Sliced::scaled(matrix, |row| self.diagonal.inverse(matrix, row))
    }

    pub(crate) fn scales(&self) -> Vec<f64> {
        self.diagonal.scales(&self.matrix)
    }

    /// The transfer to the next level and that level's masses, unless coarsening has stalled.
    fn coarsen(
        &self,
        options: &Options,
        known: Option<&Aggregates>,
        candidates: &mut Option<Candidates>,
    ) -> Option<(Transfer, Vec<f64>)> {
        let matrix = &*self.matrix;
        let mass = |row| self.diagonal.mass(matrix, row);
        let condensed = candidates
            .as_ref()
            .map(|c| c.condense(matrix, &self.scales()));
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
                    tentative
                        .entries(row)
                        .for_each(|(column, t)| masses[column] += t * t * mass(row));
                }
                (prolongator::smooth(matrix, &tentative, largest), masses)
            }
        };
        let kept = masses.len() as f64 / matrix.nrows() as f64;
        (kept > 0.0 && kept <= SLOWEST_COARSENING).then(|| {
            let restrictor = tracing::trace_span!("transpose").in_scope(|| prolongator.transpose());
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
