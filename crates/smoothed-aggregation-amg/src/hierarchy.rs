//! The preconditioner that users hold.

use std::borrow::Cow;
use std::fmt;

use sparse_ops::{Csr, Preconditioner, ToCsr};

use crate::aggregation::Aggregates;
use crate::diagonal::Diagonal;
use crate::precision::Cycles;
use crate::threads::{inside_pool, side_by_side};
use crate::{Error, Options, Smoother, setup};

/// A multigrid hierarchy. As a [`Preconditioner`] it applies one cycle; `Display` prints its levels.
#[derive(Clone)]
pub struct Amg {
    options: Options,
    cycles: Cycles,
    /// −1 if the hierarchy belongs to the negated matrix.
    sign: f64,
    /// Rows with nothing but a diagonal, and that entry. They are solved exactly.
    decoupled: Vec<(usize, f64)>,
    aggregates: Vec<Aggregates>,
    /// Rows and stored entries of each level.
    shapes: Vec<(usize, usize)>,
}

impl Amg {
    /// Builds the hierarchy of `matrix` with the default options.
    ///
    /// # Errors
    /// The matrix must be square and finite, its diagonal must have one sign, and its entries must not be
    /// so close to the limits of `f64` that set-up overflows.
    pub fn new(matrix: &impl ToCsr) -> Result<Self, Error> {
        Self::with_options(matrix, &Options::default())
    }

    /// Builds the hierarchy of `matrix`.
    ///
    /// # Errors
    /// As [`Amg::new`], and for an option out of range.
    pub fn with_options(matrix: &impl ToCsr, options: &Options) -> Result<Self, Error> {
        options.check()?;
        Self::build(&*matrix.to_csr()?, options, None)
    }

    /// Recomputes all values for a changed matrix, and keeps the aggregates.
    ///
    /// This suits changed coefficients. If the directions of strong coupling change, build anew.
    ///
    /// # Errors
    /// As [`Amg::new`], and if the size has changed. The hierarchy then stays as it was.
    pub fn refresh(&mut self, matrix: &impl ToCsr) -> Result<(), Error> {
        let matrix = matrix.to_csr()?;
        let (expected, found) = (self.shapes[0].0, matrix.nrows());
        if found != expected {
            return Err(Error::SizeMismatch {
                what: "the new matrix",
                expected,
                found,
            });
        }
        *self = Self::build(&matrix, &self.options, Some(&self.aggregates))?;
        Ok(())
    }

    /// The number of rows on each level, finest first.
    pub fn level_sizes(&self) -> Vec<usize> {
        self.shapes.iter().map(|shape| shape.0).collect()
    }

    /// The entries of all levels' matrices, over those of the finest.
    pub fn operator_complexity(&self) -> f64 {
        let entries: usize = self.shapes.iter().map(|shape| shape.1).sum();
        entries.max(1) as f64 / self.shapes[0].1.max(1) as f64
    }

    fn build(matrix: &Csr, options: &Options, known: Option<&[Aggregates]>) -> Result<Self, Error> {
        let _span = tracing::debug_span!("amg_setup", rows = matrix.nrows()).entered();
        let build = || Self::build_levels(matrix, options, known);
        let amg = inside_pool(matrix.nrows(), build)?;
        tracing::debug!("\n{amg}");
        Ok(amg)
    }

    fn build_levels(
        matrix: &Csr,
        options: &Options,
        known: Option<&[Aggregates]>,
    ) -> Result<Self, Error> {
        matrix.check_square_and_finite()?;
        let mut diagonal = Diagonal::new(matrix, None);
        let sign = diagonal_sign(matrix, &diagonal)?;
        let mut positive = Cow::Borrowed(matrix);
        if sign < 0.0 {
            positive = Cow::Owned(matrix.map_entries(|_, _, value| -value));
            diagonal = Diagonal::new(&positive, None);
        }
        let build = || setup::stages(&positive, diagonal, options, known);
        let (stages, decoupled) = side_by_side(matrix.nrows(), build, || decoupled_rows(matrix));
        let mut stages = stages?;
        let cycles = Cycles::new(&mut stages, options);
        let shapes = Vec::from_iter(stages.iter().map(|s| (s.matrix.nrows(), s.matrix.nnz())));
        let transfers = stages.into_iter().filter_map(|stage| stage.transfer);
        Ok(Self {
            options: options.clone(),
            cycles,
            sign,
            decoupled,
            shapes,
            aggregates: transfers.map(|transfer| transfer.aggregates).collect(),
        })
    }
}

fn decoupled_rows(matrix: &Csr) -> Vec<(usize, f64)> {
    let is_decoupled = |&row: &usize| matrix.entries(row).len() == 1 && matrix.get(row, row) != 0.0;
    let rows = (0..matrix.nrows()).filter(is_decoupled);
    rows.map(|row| (row, matrix.get(row, row))).collect()
}

pub(crate) fn diagonal_sign(matrix: &Csr, diagonal: &Diagonal) -> Result<f64, Error> {
    if diagonal.is_positive() {
        return Ok(1.0);
    }
    let diagonal = matrix.diagonal();
    let lacks_diagonal =
        |&row: &usize| diagonal[row] == 0.0 && matrix.entries(row).any(|e| e.1 != 0.0);
    if let Some(row) = (0..diagonal.len()).find(lacks_diagonal) {
        return Err(Error::ZeroDiagonal { row });
    }
    let first = |sign: f64| diagonal.iter().position(|&d| sign * d > 0.0);
    match (first(1.0), first(-1.0)) {
        (Some(positive), Some(negative)) => Err(Error::MixedDiagonal { positive, negative }),
        (None, Some(_)) => Ok(-1.0),
        (_, None) => Ok(1.0),
    }
}

impl Preconditioner for Amg {
    fn size(&self) -> Option<usize> {
        Some(self.shapes[0].0)
    }

    fn apply(&mut self, r: &[f64], z: &mut [f64]) {
        inside_pool(r.len(), || self.cycles.apply(self.sign, r, z));
        for &(row, diagonal) in &self.decoupled {
            z[row] = r[row] / diagonal;
        }
    }
}

impl fmt::Display for Amg {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        writeln!(f, "level       rows     entries  per row")?;
        for (level, &(rows, entries)) in self.shapes.iter().enumerate() {
            let per_row = entries as f64 / rows.max(1) as f64;
            writeln!(f, "{level:>5} {rows:>10} {entries:>11} {per_row:>8.1}")?;
        }
        let precision = self.cycles.describe();
        let (cycle, smoother) = (self.options.cycle, self.options.smoother);
        let smoother = match smoother {
            Smoother::Chebyshev { degree } => format!("Chebyshev({degree})"),
            Smoother::GaussSeidel { sweeps } => format!("Gauss-Seidel({sweeps})"),
        };
        let complexity = self.operator_complexity();
        write!(
            f,
            "operator complexity {complexity:.2}, {cycle:?} cycle, {smoother}, {precision}"
        )
    }
}

impl fmt::Debug for Amg {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Amg")
            .field("level_sizes", &self.level_sizes())
            .finish_non_exhaustive()
    }
}
