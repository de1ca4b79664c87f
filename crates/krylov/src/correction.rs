//! The iterate of a method with short recurrences, whose residual need not fall at every step.

use sparse_ops::vector;

use crate::workspace::{Vector, fit};

/// Keeps the best iterate. It copies only when a step leads away from the best one.
#[derive(Debug, Clone, Default)]
pub(crate) struct BestCorrection {
    saved: Vector,
    latest_is_best: bool,
}

impl BestCorrection {
    pub(crate) fn begin(&mut self, latest: &mut [f64]) {
        latest.fill(0.0);
        self.latest_is_best = true;
    }

    /// `latest += length · direction`, where `is_best` judges the result.
    pub(crate) fn step(
        &mut self,
        latest: &mut [f64],
        length: f64,
        direction: &[f64],
        is_best: bool,
    ) {
        if self.latest_is_best && !is_best {
            fit(&mut self.saved, latest.len());
            vector::copy_scaled(1.0, latest, &mut self.saved);
        }
        self.latest_is_best = is_best;
        vector::axpy(length, direction, latest);
    }

    /// Puts the best iterate in place of the latest.
    pub(crate) fn finish(&mut self, latest: &mut Vector) {
        if !self.latest_is_best {
            std::mem::swap(latest, &mut self.saved);
        }
    }
}
