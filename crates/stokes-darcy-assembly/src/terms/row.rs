//! Collects the terms of one equation.

use sparse_ops::RowWriter;

use crate::refinement::Iterate;

/// What becomes of an unknown's column.
#[derive(Debug, Clone, Copy)]
pub(crate) enum Column {
    /// It is this column of the matrix.
    Free(usize),
    /// The unknown has this value, so its terms go to the right-hand side.
    Fixed(f64),
}

/// One row of the matrix while its terms are gathered, fixed columns included.
#[derive(Debug, Default)]
pub(crate) struct Row {
    unknown: usize,
    diagonal: Option<f64>,
    terms: Vec<(usize, f64)>,
    /// The order in which the last row's terms were written, with each one's index in the lower half.
    /// Inner rows all have the same.
    order: Vec<u64>,
    /// What the terms add to the right-hand side.
    pub(crate) load: f64,
}

impl Row {
    pub(crate) fn start(&mut self, unknown: usize) {
        (self.unknown, self.diagonal, self.load) = (unknown, None, 0.0);
        self.terms.clear();
    }

    /// The unknown whose equation this is.
    #[inline(always)]
    pub(crate) fn unknown(&self) -> usize {
        self.unknown
    }

    #[inline(always)]
    pub(crate) fn add(&mut self, column: usize, value: f64) {
        if column == self.unknown {
            *self.diagonal.get_or_insert(0.0) += value;
        } else {
            self.terms.push((column, value));
        }
    }

    /// Adds `factor · (x[plus] − x[minus])`. On a periodic axis of one cell the two are the same.
    #[inline(always)]
    pub(crate) fn add_difference(&mut self, factor: f64, plus: usize, minus: usize) {
        if plus != minus {
            self.add(plus, factor);
            self.add(minus, -factor);
        }
    }

    /// Adds this row of the rank-one matrix `weight · c cᵀ`, given the non-zeros of `c`.
    #[inline(always)]
    pub(crate) fn add_square(&mut self, weight: f64, c: &[(usize, f64)]) {
        if let Some(&(_, own)) = c.iter().find(|term| term.0 == self.unknown) {
            for &(column, other) in c {
                self.add(column, weight * (own * other));
            }
        }
    }

    /// The sum of its terms for these values, less its load.
    pub(crate) fn residual(&self, x: &Iterate) -> f64 {
        let terms = self
            .terms
            .iter()
            .copied()
            .chain(self.diagonal.map(|sum| (self.unknown, sum)));
        terms.map(|(column, value)| value * x[column]).sum::<f64>() - self.load
    }

    /// Writes the columns of the free unknowns. Returns what the row adds to the
    /// right-hand side, or as an error the first entry that overflowed or underflowed.
    #[inline(always)]
    pub(crate) fn write(
        &mut self,
        column_of: impl Fn(usize) -> Column,
        out: &mut RowWriter,
    ) -> Result<f64, f64> {
        let (terms, order) = (&mut self.terms, &mut self.order);
        terms.extend(self.diagonal.map(|sum| (self.unknown, sum)));
        let index = |key: u64| key as u32 as usize;
        if order.len() != terms.len()
            || (order.windows(2)).any(|pair| terms[index(pair[0])].0 >= terms[index(pair[1])].0)
        {
            // Beside walls, many terms multiply a fixed zero, and need not be sorted.
            let mut kept = 0;
            for k in 0..terms.len() {
                let (column, term) = terms[k];
                terms[kept] = (column, term);
                let is_zero = matches!(column_of(column), Column::Fixed(0.0));
                kept += usize::from(!(is_zero & term.is_normal()));
            }
            terms.truncate(kept);
            order.clear();
            order.extend(
                (0..)
                    .zip(&*terms)
                    .map(|(k, term)| (term.0 as u64) << 32 | k),
            );
            order.sort_unstable();
            // An entry and its mirror image have the same terms. Adding them in order of value
            // makes the matrix symmetric to the bit. Two terms have one sum in either order.
            for same in order
                .chunk_by_mut(|a, b| a >> 32 == b >> 32)
                .filter(|same| same.len() > 2)
            {
                same.sort_unstable_by(|&a, &b| terms[index(a)].1.total_cmp(&terms[index(b)].1));
            }
        }
        let (mut load, mut sum) = (self.load, 0.0);
        for (place, &key) in order.iter().enumerate() {
            let (column, term) = terms[index(key)];
            sum += term;
            if (order.get(place + 1)).is_some_and(|&next| terms[index(next)].0 == column) {
                continue;
            }
            match (std::mem::take(&mut sum), column_of(column)) {
                (value, Column::Free(column)) if value.is_normal() => out.add(column, value),
                (value, Column::Fixed(given)) if value.is_normal() => load -= value * given,
                // A smooth surface has taken back all that a whole cell put in.
                (0.0, _) if term != 0.0 => {}
                (value, _) => return Err(value),
            }
        }
        Ok(load)
    }
}
