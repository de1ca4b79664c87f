use sparse_ops::RowWriter;

use super::Loads;

/// One row of the matrix while its terms are gathered, fixed columns included.
#[derive(Debug, Default)]
pub(super) struct Row {
    unknown: usize,
    diagonal: Option<f64>,
    terms: Vec<(usize, f64)>,
    /// What the stencil adds to the right-hand side.
    pub(super) load: f64,
}

impl Row {
    pub(super) fn start(&mut self, unknown: usize) {
        (self.unknown, self.diagonal, self.load) = (unknown, None, 0.0);
        self.terms.clear();
    }

    #[inline]
    pub(super) fn add(&mut self, column: usize, value: f64) {
        if column == self.unknown {
            *self.diagonal.get_or_insert(0.0) += value;
        } else {
            self.terms.push((column, value));
        }
    }

    /// Adds `factor · (x[plus] − x[minus])`. On a periodic axis of one cell the two are the same.
    #[inline]
    pub(super) fn add_difference(&mut self, factor: f64, plus: usize, minus: usize) {
        if plus != minus {
            self.add(plus, factor);
            self.add(minus, -factor);
        }
    }

    /// Adds this row of the rank-one matrix `weight · c cᵀ`, given the non-zeros of `c`.
    #[inline]
    pub(super) fn add_square(&mut self, weight: f64, c: &[(usize, f64)]) {
        if let Some(&(_, own)) = c.iter().find(|term| term.0 == self.unknown) {
            for &(column, other) in c {
                self.add(column, weight * (own * other));
            }
        }
    }

    /// Writes the free columns. Returns what the row adds to the right-hand side, or as an error
    /// the first entry that overflowed or underflowed.
    pub(super) fn write(&mut self, loads: &Loads, out: &mut RowWriter) -> Result<f64, f64> {
        self.terms
            .extend(self.diagonal.map(|sum| (self.unknown, sum)));
        // An entry and its mirror image have the same terms. Adding them in order of value makes
        // the matrix symmetric to the bit.
        (self.terms).sort_unstable_by(|a, b| a.0.cmp(&b.0).then(a.1.total_cmp(&b.1)));
        let mut load = self.load;
        for terms in self.terms.chunk_by(|a, b| a.0 == b.0) {
            let (column, value) = (terms[0].0, terms.iter().map(|term| term.1).sum::<f64>());
            if !value.is_normal() {
                return Err(value);
            }
            match loads.fixed[column] {
                true => load -= value * loads.values[column],
                false => out.add(column, value),
            }
        }
        Ok(load)
    }
}
