//! Chooses the precision that the cycles run in.

use sparse_ops::vector;

use crate::coarsest::Coarsest;
use crate::cycle::Levels;
use crate::deflation::SlowMode;
use crate::diagonal::Extremes;
use crate::stage::{Layout, Stage};
use crate::{Options, Precision};

/// Rounding a cycle's result to single precision perturbs the residual by the condition number
/// times 6e-8. Up to this condition number that is less than what the cycle itself leaves.
const SINGLE_PRECISION_CONDITION: f64 = 3e6;
/// With a wider range in the diagonals, residuals could leave the range of single precision.
const SINGLE_PRECISION_CONTRAST: f64 = 1e16;
/// Beyond this, round-off takes over a hundredth of the slowest mode's energy.
const DEFLATION_CONDITION: f64 = 0.01 / f64::EPSILON;

#[derive(Debug, Clone)]
pub(crate) enum Cycles {
    Single(Levels<f32>),
    Deflated(Levels<f32>, SlowMode),
    Double(Levels<f64>),
}

impl Cycles {
    pub(crate) fn new(stages: &mut [Stage], options: &Options) -> Self {
        let singles = Vec::from_iter(stages.iter_mut().map(|s| std::mem::take(&mut s.single)));
        let ranges = stages.iter().map(|stage| stage.diagonal_range);
        let range = ranges.fold(stages[0].diagonal_range, Extremes::union);
        let last = &stages[stages.len() - 1];
        let inverse = (last.matrix.nrows() <= options.coarsest_size)
            .then(|| Coarsest::new(stages, options.near_null_space.is_none()));

        // A scaled mass is the reciprocal of a Rayleigh quotient of the finest scaled matrix, so it is
        // a lower bound for the condition number.
        let suits_single = |stage: &Stage| {
            vector::max_abs(&stage.diagonal.scaled_masses()) <= SINGLE_PRECISION_CONDITION
        };
        let is_exact = stages.len() == 1 && inverse.is_some();
        if options.precision == Precision::Automatic
            && !is_exact
            && range.contrast() <= SINGLE_PRECISION_CONTRAST
            && stages[1..].iter().all(suits_single)
        {
            let single = |inverse| Levels::new(stages, singles, inverse, range.centre(), options);
            let condition = inverse.as_ref().map_or(1.0, Coarsest::condition);
            if condition <= SINGLE_PRECISION_CONDITION {
                return Self::Single(single(inverse.as_ref()));
            }
            if condition <= DEFLATION_CONDITION
                && let Some((rest, mode)) =
                    inverse.as_ref().and_then(Coarsest::without_slowest_mode)
                && rest.condition() <= SINGLE_PRECISION_CONDITION
            {
                let mut levels = single(Some(&rest));
                if let Some(mode) = SlowMode::new(stages, mode, |r, z| levels.apply(1.0, r, z)) {
                    return Self::Deflated(levels, mode);
                }
            }
        } else {
            // Freed before their replacements are made, to keep the peak low.
            drop(singles);
        }
        let layouts = stages.iter().map(|_| Layout::default()).collect();
        let levels = Levels::new(stages, layouts, inverse.as_ref(), range.centre(), options);
        Self::Double(levels)
    }

    /// `z = sign M r`, where `M` is one cycle.
    pub(crate) fn apply(&mut self, sign: f64, r: &[f64], z: &mut [f64]) {
        match self {
            Self::Single(levels) => levels.apply(sign, r, z),
            Self::Double(levels) => levels.apply(sign, r, z),
            Self::Deflated(levels, mode) => {
                levels.apply(sign, r, z);
                mode.add(sign, r, z);
            }
        }
    }

    pub(crate) fn describe(&self) -> &'static str {
        match self {
            Self::Single(_) => "single precision",
            Self::Deflated(..) => "single precision with one mode deflated",
            Self::Double(_) => "double precision",
        }
    }
}
