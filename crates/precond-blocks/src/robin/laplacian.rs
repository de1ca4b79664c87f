//! The form that all blocks of the Robin method share: a network of conductances.
//!
//! ```text
//! (L x)ᵢ = leakᵢ xᵢ + Σⱼ wᵢⱼ (xᵢ − xⱼ)
//! ```

use sparse_ops::Csr;

pub(crate) trait Laplacian: Sync {
    fn size(&self) -> usize;

    /// Calls `link(j, wᵢⱼ)` for the links of row `i`, perhaps several times for one `j`. Returns its leak.
    fn row(&self, i: usize, link: impl FnMut(usize, f64)) -> f64;

    /// Whether `row` is one whose diagonal [`Laplacian::entries`] raises.
    fn is_raised(&self, _row: usize) -> bool {
        false
    }

    /// The entries of a row of the matrix, with some diagonal entries raised by the share `extra_leak`.
    fn entries(&self, row: usize, extra_leak: f64, mut entry: impl FnMut(usize, f64)) {
        let mut diagonal = 0.0;
        let leak = self.row(row, |other, conductance| {
            diagonal += conductance;
            entry(other, -conductance);
        });
        let factor = 1.0 + extra_leak * f64::from(self.is_raised(row));
        entry(row, factor * (diagonal + leak));
    }

    /// The matrix of those entries.
    fn to_matrix(&self, extra_leak: f64) -> Csr {
        Csr::from_rows(self.size(), self.size(), |row, out| {
            self.entries(row, extra_leak, |column, value| out.add(column, value));
        })
    }
}

/// The sum of a row's entries, which is its leak.
#[derive(Debug, Clone, Copy, Default)]
pub(super) struct RowSum {
    sum: f64,
    size: f64,
}

impl RowSum {
    #[inline(always)]
    pub(super) fn add(&mut self, entry: f64) {
        self.sum += entry;
        self.size += entry.abs();
    }

    /// Zero if it is round-off, which would otherwise drain a region that is closed.
    #[inline(always)]
    pub(super) fn value(self) -> f64 {
        match self.sum.abs() > 8.0 * f64::EPSILON * self.size {
            true => self.sum,
            false => 0.0,
        }
    }
}
