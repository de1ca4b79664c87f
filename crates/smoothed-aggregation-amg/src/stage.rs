//! A level during set-up, and its matrices in the layout and precision of the cycle.

use std::borrow::Cow;
use std::sync::OnceLock;

use sparse_ops::Csr;
use sparse_ops::kernels::{Scalar, Sliced};

use crate::aggregation::Aggregates;
use crate::diagonal::{Diagonal, Extremes};
use crate::row_sums::RowSums;

/// The coarse levels' functions have too much energy, so their correction falls short. The finest
/// level takes this multiple of it; on every level, the factors would compound and overshoot.
const OVER_CORRECTION: f64 = 1.1;

/// One level, before it takes the layout and precision of the cycle.
pub(crate) struct Stage<'a> {
    pub matrix: Cow<'a, Csr>,
    pub diagonal: Diagonal,
    pub diagonal_range: Extremes,
    /// Made before the precision is chosen, since the choice is nearly always single precision.
    pub single: Layout<f32>,
    pub largest_eigenvalue: f64,
    /// The way to the next level, if there is one.
    pub transfer: Option<Transfer>,
    /// Computed only if cancellation calls for them.
    pub row_sums: OnceLock<RowSums>,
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
pub(crate) fn next_row_sums(stages: &[&Stage]) -> RowSums {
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

/// A level's matrices as the cycle needs them. Set-up makes each when it first has a use or a free
/// thread for it, so some may be missing.
#[derive(Default)]
pub(crate) struct Layout<T> {
    /// `D⁻¹ A`.
    pub operator: Option<Sliced<T>>,
    /// The restrictor and the prolongator.
    pub transfer: Option<[Sliced<T>; 2]>,
}

impl<T: Scalar> Layout<T> {
    /// Makes the matrices that are missing.
    pub(crate) fn completed(self, stage: &Stage, level: usize) -> Self {
        let _span = tracing::trace_span!("layout").entered();
        let gain = if level == 0 { OVER_CORRECTION } else { 1.0 };
        let operator = || Some(stage.diagonal.scale_rows(&stage.matrix));
        Self {
            operator: self.operator.or_else(operator),
            transfer: self.transfer.or_else(|| {
                let transfer = stage.transfer.as_ref()?;
                Some([
                    Sliced::new(&transfer.restrictor),
                    Sliced::scaled(&transfer.prolongator, |_| gain),
                ])
            }),
        }
    }
}
