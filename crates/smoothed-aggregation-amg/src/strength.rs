//! Strength of connection, after Ruge and Stüben (1987): row `i` depends strongly on unknown `j` if
//! `−a_ij ≥ θ max(−a_ik)`, over all `k ≠ i`, where `θ` is the threshold.

use sparse_ops::{Csr, vector};

/// A row whose diagonal exceeds the sum of its other magnitudes by this factor needs no coarse level,
/// since one Jacobi step divides its error by as much.
const DOMINANCE: f64 = 5.0;

/// Tells strong connections from weak ones, without storing a graph.
pub(crate) struct Strength<'a> {
    pub matrix: &'a Csr,
    /// The least strength that counts in each row; infinite where none counts.
    cutoffs: Vec<f64>,
}

impl<'a> Strength<'a> {
    pub(crate) fn new(matrix: &'a Csr, threshold: f64) -> Self {
        let _span = tracing::trace_span!("strength").entered();
        let cutoffs = vector::from_fn(matrix.nrows(), |row| {
            let (mut diagonal, mut others, mut strongest) = (0.0, 0.0, 0.0);
            for (column, value) in matrix.entries(row) {
                if column == row {
                    diagonal = value;
                } else {
                    others += value.abs();
                    if -value > strongest {
                        strongest = -value;
                    }
                }
            }
            if strongest > 0.0 && diagonal > 0.0 && diagonal < DOMINANCE * others {
                // Just below the threshold, so that round-off does not split ties on regular grids.
                (threshold * (1.0 - 1e-9) * strongest).max(f64::MIN_POSITIVE)
            } else {
                f64::INFINITY
            }
        });
        Self { matrix, cutoffs }
    }

    /// Whether smoothing alone takes care of this row.
    #[inline]
    pub(crate) fn is_isolated(&self, row: usize) -> bool {
        self.cutoffs[row] == f64::INFINITY
    }

    /// Whether `row` depends strongly on the unknown that `value` multiplies.
    #[inline]
    pub(crate) fn depends(&self, row: usize, value: f64) -> bool {
        -value >= self.cutoffs[row]
    }

    /// Whether the connection is strong seen from both ends, which one across a jump is not.
    #[inline]
    pub(crate) fn is_mutual(&self, row: usize, column: usize, value: f64) -> bool {
        self.depends(row, value) && self.depends(column, value)
    }
}
