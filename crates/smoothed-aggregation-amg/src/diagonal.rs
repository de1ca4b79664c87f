//! A level's diagonal, kept once for each stencil.

use sparse_ops::kernels::Scalar;
use sparse_ops::{Csr, vector};

/// A diagonal entry below this share of its mass is round-off: the unknown is a null vector.
const NULL_DIAGONAL: f64 = 4.0 * f64::EPSILON;

/// The diagonal `D` of the matrix that each function is given.
pub(crate) struct Diagonal {
    entries: Vec<f64>,
    inverses: Vec<f64>,
    /// The finest diagonal, summed over each unknown's support; `None` on the finest level. Over
    /// the level's own diagonal, it tells how much cancelled in the Galerkin products.
    masses: Option<Vec<f64>>,
    /// What takes the masses' place as the scale of round-off, once row sums have restored the diagonal.
    uncertainties: Option<Vec<f64>>,
}

impl Diagonal {
    pub(crate) fn new(matrix: &Csr, masses: Option<Vec<f64>>) -> Self {
        let entries = matrix.per_stencil(|row| matrix.get(row, row));
        let inverse = |k: usize| {
            if entries[k] > 0.0 {
                entries[k].recip()
            } else {
                0.0
            }
        };
        Self {
            inverses: vector::from_fn(entries.len(), inverse),
            entries,
            masses,
            uncertainties: None,
        }
    }

    pub(crate) fn with_uncertainties(mut self, uncertainties: Vec<f64>) -> Self {
        self.uncertainties = Some(uncertainties);
        self
    }

    pub(crate) fn is_positive(&self) -> bool {
        self.entries.iter().all(|&entry| entry > 0.0)
    }

    #[inline]
    pub(crate) fn mass(&self, matrix: &Csr, row: usize) -> f64 {
        match &self.masses {
            Some(masses) => masses[row],
            None => self.entries[matrix.stencil_of(row)],
        }
    }

    /// `D⁻¹`, and zero for a null row.
    #[inline]
    pub(crate) fn inverse(&self, matrix: &Csr, row: usize) -> f64 {
        let stencil = matrix.stencil_of(row);
        match self.uncertainties.as_ref().or(self.masses.as_ref()) {
            Some(scales) if self.entries[stencil] <= NULL_DIAGONAL * scales[row] => 0.0,
            _ => self.inverses[stencil],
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

    /// The largest `D⁻¹ value(stencil)` of any row.
    pub(crate) fn largest_scaled(&self, matrix: &Csr, value: impl Fn(usize) -> f64 + Sync) -> f64 {
        vector::max_abs(&match self.masses {
            None => vector::from_fn(self.inverses.len(), |stencil| {
                self.inverses[stencil] * value(stencil)
            }),
            // Of two rows with one stencil, only one may be null.
            Some(_) => vector::from_fn(matrix.nrows(), |row| {
                self.inverse(matrix, row) * value(matrix.stencil_of(row))
            }),
        })
    }

    /// From the least entry outside the null rows to the largest magnitude.
    pub(crate) fn range(&self, matrix: &Csr) -> Extremes {
        Extremes {
            least: self.largest_scaled(matrix, |_| 1.0).recip(),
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
