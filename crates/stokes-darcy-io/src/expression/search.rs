//! Finds where a condition may hold and where it changes, by halving boxes.
//!
//! Bounds over a box cannot miss a thin feature, as values at sample points would.

use super::Expression;
use super::interval::{Extent, Interval};

/// A bounding box is at most 2⁻¹² of the extent too large on each side, if the bounds are tight.
const BOX_HALVINGS: usize = 12;
/// What a call of `pruned` costs apart from its operations, counted in operations.
const OVERHEAD: usize = 8;

impl Expression {
    /// A box within `extent`, outside of which the value is zero. It is not NaN there either.
    pub(crate) fn bounding_box(&self, mut extent: Extent) -> Extent {
        for (axis, side) in (0..3).flat_map(|axis| [(axis, 0), (axis, 1)]) {
            // The value is zero in all that lies beyond `unsure`, seen from the box's middle.
            let mut unsure = extent[axis];
            for _ in 0..BOX_HALVINGS {
                let mut slab = extent;
                slab[axis] = unsure.halves()[side];
                let is_empty = self.pruned(&slab).1.and_then(Interval::truth) == Some(false);
                unsure = unsure.halves()[if is_empty { 1 - side } else { side }];
            }
            match side {
                0 => extent[axis].lower = unsure.lower,
                _ => extent[axis].upper = unsure.upper,
            }
        }
        extent
    }

    /// The places along `axis` at which the condition may change on a `line`, each within
    /// `resolution`. It gives up when there are more than `most`. The number of operations that it
    /// went through is added to `work`.
    pub(crate) fn changes_along(
        &self,
        line: Extent,
        axis: usize,
        resolution: f64,
        most: usize,
        work: &mut usize,
    ) -> Option<Vec<f64>> {
        let mut if_undecided = |expression: &Self, piece: Interval| {
            let mut extent = line;
            extent[axis] = piece;
            *work += expression.ops.len() + OVERHEAD;
            let (pruned, bounds) = expression.pruned(&extent);
            bounds
                .and_then(Interval::truth)
                .is_none()
                .then_some((pruned, piece))
        };
        let mut undecided = Vec::from_iter(if_undecided(self, line[axis]));
        let mut width = line[axis].width();
        while width > resolution && !undecided.is_empty() {
            let mut finer = Vec::new();
            for (expression, piece) in &undecided {
                let halves = piece.halves().into_iter();
                finer.extend(halves.filter_map(|half| if_undecided(expression, half)));
            }
            // Long expressions that do not shorten are given up sooner, to bound the memory.
            let held: usize = finer.iter().map(|(pruned, _)| pruned.ops.len()).sum();
            if finer.len() > most || held > super::MOST_COPIED_OPS {
                return None;
            }
            (undecided, width) = (finer, 0.5 * width);
        }
        Some(undecided.iter().map(|(_, piece)| piece.middle()).collect())
    }
}
