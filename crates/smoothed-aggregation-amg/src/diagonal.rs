//! A level's diagonal, and which of its rows are null.

use rayon::prelude::*;
use sparse_ops::kernels::{Scalar, Sliced};
use sparse_ops::{Csr, vector};

/// A diagonal entry below this share of its mass is round-off: the unknown is a null vector.
const NULL_DIAGONAL: f64 = 4.0 * f64::EPSILON;

/// Fewer rows take less time than handing them to another thread.
const ROWS_PER_TASK: usize = 8192;

/// The diagonal `D` of a level's matrix.
pub(crate) struct Diagonal {
    entries: Vec<f64>,
    /// The finest diagonal, summed over each unknown's support; `None` on the finest level. Over
    /// the level's own diagonal, it tells how much cancelled in the Galerkin products.
    masses: Option<Vec<f64>>,
    /// What takes the masses' place as the scale of round-off, once row sums have restored the diagonal.
    pub uncertainties: Option<Vec<f64>>,
}

impl Diagonal {
    pub(crate) fn new(matrix: &Csr, masses: Option<Vec<f64>>) -> Self {
        Self {
            entries: matrix.diagonal(),
            masses,
            uncertainties: None,
        }
    }

    pub(crate) fn is_positive(&self) -> bool {
        self.entries.iter().all(|&entry| entry > 0.0)
    }

    #[inline]
    pub(crate) fn mass(&self, row: usize) -> f64 {
        match &self.masses {
            Some(masses) => masses[row],
            None => self.entries[row],
        }
    }

    /// `D⁻¹`, and zero for a null row.
    #[inline]
    pub(crate) fn inverse(&self, row: usize) -> f64 {
        let scales = self.uncertainties.as_ref().or(self.masses.as_ref());
        let round_off = scales.map_or(0.0, |scales| NULL_DIAGONAL * scales[row]);
        match self.entries[row] {
            entry if entry > round_off.max(0.0) => entry.recip(),
            _ => 0.0,
        }
    }

    /// `D^(−1/2)`, and zero for a null row.
    pub(crate) fn scales(&self) -> Vec<f64> {
        vector::from_fn(self.entries.len(), |row| self.inverse(row).sqrt())
    }

    /// The masses of the matrix that is scaled to a unit diagonal.
    pub(crate) fn scaled_masses(&self) -> Vec<f64> {
        let mass = |row| (self.inverse(row) * self.mass(row)).max(1.0);
        vector::from_fn(self.entries.len(), mass)
    }

    /// `D⁻¹ A`.
    pub(crate) fn scale_rows<T: Scalar>(&self, matrix: &Csr) -> Sliced<T> {
        Sliced::scaled(matrix, |row| self.inverse(row))
    }

    /// The largest element of `D⁻¹`, with each row multiplied by `factor(row)`.
    pub(crate) fn largest_scaled(&self, factor: impl Fn(usize) -> f64 + Sync) -> f64 {
        let rows = (0..self.entries.len())
            .into_par_iter()
            .with_min_len(ROWS_PER_TASK);
        // Magnitudes order like their bit patterns, with NaN on top.
        let bits = rows.map(|row| (self.inverse(row) * factor(row)).abs().to_bits());
        f64::from_bits(bits.max().unwrap_or(0))
    }

    /// From the least entry outside the null rows to the largest magnitude.
    pub(crate) fn range(&self) -> Extremes {
        Extremes {
            least: self.largest_scaled(|_| 1.0).recip(),
            largest: vector::max_abs(&self.entries),
        }
    }
}

/// `value / weight`, and zero in a null row, whose weight is zero.
#[inline(always)]
pub(crate) fn unweighted<T: Scalar>(value: T, weight: T) -> T {
    if weight == T::default() {
        weight
    } else {
        value / weight
    }
}

/// The least and the largest of some positive numbers; infinity and zero if there are none.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Extremes {
    least: f64,
    largest: f64,
}

impl Extremes {
    pub(crate) fn union(self, other: Self) -> Self {
        Self {
            least: self.least.min(other.least),
            largest: self.largest.max(other.largest),
        }
    }

    /// Whether the numbers and their reciprocals are finite.
    pub(crate) fn is_finite(self) -> bool {
        self.least > 0.0 && self.largest.is_finite()
    }

    pub(crate) fn contrast(self) -> f64 {
        self.largest / self.least
    }

    /// A power of two near the geometric mean of the two.
    pub(crate) fn centre(self) -> f64 {
        let mean = self.least.sqrt() * self.largest.sqrt();
        if mean.is_normal() {
            mean.log2().floor().exp2()
        } else {
            1.0
        }
    }
}
