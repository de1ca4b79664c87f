//! A dense LU factorisation that survives a singular or nearly singular matrix.

/// Rows are exchanged only below this ratio, so that a definite matrix keeps its diagonal pivots.
const PIVOT_RATIO: f64 = 1e-4;

/// The product of a matrix with a nearly null vector, known more exactly than its entries give it.
#[derive(Debug, Clone)]
pub(crate) struct KnownProduct {
    pub vector: Vec<f64>,
    pub product: Vec<f64>,
}

/// `L U` of the rows in the order `order`. `L` has a unit diagonal, and both share `rows`.
#[derive(Debug, Clone)]
pub(crate) struct DenseLu {
    rows: Vec<Vec<f64>>,
    order: Vec<usize>,
    pub is_singular: bool,
}

impl DenseLu {
    /// Factorises a matrix whose diagonal entries are uncertain by the machine epsilon times
    /// `uncertainties`.
    ///
    /// A pivot within that uncertainty marks a null vector and becomes 1, which pins that unknown:
    /// the result solves a consistent singular system, and stays definite. With `known`, each pivot
    /// comes from that product and the rest of its row, so it keeps its digits however small it is.
    pub(crate) fn new(
        mut rows: Vec<Vec<f64>>,
        mut uncertainties: Vec<f64>,
        mut known: Option<KnownProduct>,
    ) -> Self {
        let size = rows.len();
        let (mut order, mut is_singular) = (Vec::from_iter(0..size), false);
        for k in 0..size {
            if let Some(KnownProduct { vector, product }) = &known
                && vector[k] > 0.0
            {
                let others: f64 = (k + 1..size).map(|j| rows[k][j] * vector[j]).sum();
                rows[k][k] = (product[k] - others) / vector[k];
            }
            let magnitude = |row: &usize| rows[*row][k].abs();
            let largest = (k..size)
                .max_by(|a, b| magnitude(a).total_cmp(&magnitude(b)))
                .unwrap_or(k);
            let noise = 2.0 * f64::EPSILON * size as f64 * uncertainties[k];
            let row_with_pivot = if magnitude(&k) <= noise && magnitude(&largest) <= noise.sqrt() {
                if let Some(known) = &mut known {
                    known.product[k] += (1.0 - rows[k][k]) * known.vector[k];
                }
                (rows[k][k], is_singular) = (1.0, true);
                k
            } else if magnitude(&k) < PIVOT_RATIO * magnitude(&largest) && known.is_none() {
                largest
            } else {
                k
            };
            rows.swap(k, row_with_pivot);
            order.swap(k, row_with_pivot);
            uncertainties.swap(k, row_with_pivot);

            let (above, below) = rows.split_at_mut(k + 1);
            let (pivot, rest) = (above[k][k], &above[k][k + 1..]);
            for (i, row) in (k + 1..).zip(below).filter(|(_, row)| row[k] != 0.0) {
                let factor = row[k] / pivot;
                row[k] = factor;
                uncertainties[i] += factor * factor * uncertainties[k];
                for (value, above) in row[k + 1..].iter_mut().zip(rest) {
                    *value -= factor * above;
                }
                if let Some(known) = &mut known {
                    known.product[i] -= factor * known.product[k];
                }
            }
        }
        Self {
            rows,
            order,
            is_singular,
        }
    }

    /// The solution for the right-hand side whose element `i` is `b(i)`.
    pub(crate) fn solve(&self, b: impl Fn(usize) -> f64, x: &mut [f64]) {
        let dot = |a: &[f64], b: &[f64]| a.iter().zip(b).map(|(a, b)| a * b).sum::<f64>();
        for (k, row) in self.rows.iter().enumerate() {
            x[k] = b(self.order[k]) - dot(&row[..k], &x[..k]);
        }
        for (k, row) in self.rows.iter().enumerate().rev() {
            x[k] = (x[k] - dot(&row[k + 1..], &x[k + 1..])) / row[k];
        }
    }
}
