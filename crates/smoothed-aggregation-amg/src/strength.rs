//! Strength of connection. The strength of an entry `a_ij` is `−a_ij`.

use sparse_ops::Csr;

/// A row whose diagonal exceeds the sum of its other magnitudes by this factor needs no coarse level.
const DOMINANCE: f64 = 5.0;

/// Tells strong connections from weak ones, without storing a graph.
pub(crate) struct Strength<'a> {
    pub matrix: &'a Csr,
    /// The least strength that counts in each stencil; infinite where none counts.
    cutoffs: Vec<f64>,
}

impl<'a> Strength<'a> {
    pub(crate) fn new(matrix: &'a Csr, threshold: f64) -> Self {
        let _span = tracing::trace_span!("strength").entered();
        let cutoffs = matrix.per_stencil(|row| {
            let (mut diagonal, mut others, mut strongest) = (0.0, 0.0, 0.0);
            for (column, value) in matrix.entries(row) {
                if column == row {
                    diagonal = value;
                } else {
                    others += value.abs();
                    strongest = if -value > strongest {
                        -value
                    } else {
                        strongest
                    };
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

    #[inline]
    fn cutoff(&self, row: usize) -> f64 {
        self.cutoffs[self.matrix.stencil_of(row)]
    }

    /// Whether smoothing alone takes care of this row.
    #[inline]
    pub(crate) fn is_isolated(&self, row: usize) -> bool {
        self.cutoff(row) == f64::INFINITY
    }

    /// Whether `row` depends strongly on the unknown that `value` multiplies.
    #[inline]
    pub(crate) fn depends(&self, row: usize, value: f64) -> bool {
        -value >= self.cutoff(row)
    }

    /// Whether the connection is strong seen from both ends, which one across a jump is not.
    #[inline]
    pub(crate) fn is_mutual(&self, row: usize, column: usize, value: f64) -> bool {
        self.depends(row, value) && self.depends(column, value)
    }
}
