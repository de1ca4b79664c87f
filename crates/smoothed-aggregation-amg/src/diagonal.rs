//! A level's diagonal, and which of its rows are null.

use sparse_ops::kernels::{PerRow, Scalar, Sliced};
use sparse_ops::{Csr, vector};

/// A diagonal entry below this share of its mass is round-off: the unknown is a null vector.
const NULL_DIAGONAL: f64 = 4.0 * f64::EPSILON;

/// The diagonal `D` of the matrix that each function is given.
pub(crate) struct Diagonal {
    entries: PerRow<f64>,
    inverses: PerRow<f64>,
    /// The finest diagonal, summed over each unknown's support; `None` on the finest level. Over
    /// the level's own diagonal, it tells how much cancelled in the Galerkin products.
    masses: Option<Vec<f64>>,
    /// What takes the masses' place as the scale of round-off, once row sums have restored the diagonal.
    pub uncertainties: Option<Vec<f64>>,
}

impl Diagonal {
    pub(crate) fn new(matrix: &Csr, masses: Option<Vec<f64>>) -> Self {
        let entries = PerRow::new(matrix, |row| matrix.get(row, row));
        Self {
            inverses: entries.map(|entry| if entry > 0.0 { entry.recip() } else { 0.0 }),
            entries,
            masses,
            uncertainties: None,
        }
    }

    pub(crate) fn is_positive(&self) -> bool {
        self.entries.values().iter().all(|&entry| entry > 0.0)
    }

    #[inline]
    pub(crate) fn mass(&self, matrix: &Csr, row: usize) -> f64 {
        match &self.masses {
            Some(masses) => masses[row],
            None => self.entries.get(matrix, row),
        }
    }

    /// `D⁻¹`, and zero for a null row.
    #[inline]
    pub(crate) fn inverse(&self, matrix: &Csr, row: usize) -> f64 {
        match self.uncertainties.as_ref().or(self.masses.as_ref()) {
            Some(scales) if self.entries.get(matrix, row) <= NULL_DIAGONAL * scales[row] => 0.0,
            _ => self.inverses.get(matrix, row),
        }
    }

    /// `D^(−1/2)`, and zero for a null row.
    pub(crate) fn scales(&self, matrix: &Csr) -> Vec<f64> {
        vector::from_fn(matrix.nrows(), |row| self.inverse(matrix, row).sqrt())
    }

    /// The masses of the matrix that is scaled to a unit diagonal.
    pub(crate) fn scaled_masses(&self, matrix: &Csr) -> Vec<f64> {
        let mass = |row| (self.inverse(matrix, row) * self.mass(matrix, row)).max(1.0);
        vector::from_fn(matrix.nrows(), mass)
    }

    /// `D⁻¹ A`.
    pub(crate) fn scale_rows<T: Scalar>(&self, matrix: &Csr) -> Sliced<T> {
        Sliced::scaled(matrix, |row| self.inverse(matrix, row))
    }

    /// The largest element of `D⁻¹`, with each row multiplied by its factor if `factors` are given.
    pub(crate) fn largest_scaled(&self, matrix: &Csr, factors: Option<&PerRow<f64>>) -> f64 {
        let inverses = self.inverses.values();
        vector::max_abs(&match self.masses {
            None => vector::from_fn(inverses.len(), |k| {
                inverses[k] * factors.map_or(1.0, |f| f.values()[k])
            }),
            // On a coarse level, whether a row is null also depends on its mass.
            Some(_) => vector::from_fn(matrix.nrows(), |row| {
                self.inverse(matrix, row) * factors.map_or(1.0, |f| f.get(matrix, row))
            }),
        })
    }

    /// From the least entry outside the null rows to the largest magnitude.
    pub(crate) fn range(&self, matrix: &Csr) -> Extremes {
        Extremes {
            least: self.largest_scaled(matrix, None).recip(),
            largest: vector::max_abs(self.entries.values()),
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
