//! The small problem `min ‖e₁ − H y‖`, solved by Givens rotations as `H` grows.

use super::short_norm;

#[derive(Debug, Clone, Default)]
pub(super) struct LeastSquares {
    /// The triangular factor of `H`, column after column.
    triangle: Vec<f64>,
    /// The cosine and sine of each rotation.
    rotations: Vec<(f64, f64)>,
    /// `e₁` after the rotations.
    rhs: Vec<f64>,
    column_norms: Vec<f64>,
    solution: Vec<f64>,
}

impl LeastSquares {
    pub(super) fn clear(&mut self) {
        self.triangle.clear();
        self.rotations.clear();
        self.column_norms.clear();
        self.rhs.clear();
        self.rhs.push(1.0);
    }

    /// Adds a column to `H`, and solves. Returns the residual, and the rounding error in `H y` in
    /// units of the basis's precision, which is infinite if `H` has lost rank.
    pub(super) fn push(&mut self, column: &mut [f64]) -> (f64, f64) {
        let last = self.rotations.len();
        for (row, &(cosine, sine)) in self.rotations.iter().enumerate() {
            let (upper, lower) = (column[row], column[row + 1]);
            column[row] = cosine * upper + sine * lower;
            column[row + 1] = cosine * lower - sine * upper;
        }
        let residual = self.rhs[last];
        let diagonal = column[last].hypot(column[last + 1]);
        if diagonal == 0.0 {
            return (residual.abs(), f64::INFINITY);
        }
        let (cosine, sine) = (column[last] / diagonal, column[last + 1] / diagonal);
        self.rotations.push((cosine, sine));
        self.rhs[last] = cosine * residual;
        self.rhs.push(-sine * residual);
        column[last] = diagonal;
        let column = &column[..=last];
        self.triangle.extend_from_slice(column);
        self.column_norms.push(short_norm(column.iter().copied()));

        self.substitute_back();
        let terms = self.solution.iter().zip(&self.column_norms);
        let round_off = short_norm(terms.map(|(y, norm)| y * norm));
        ((sine * residual).abs(), round_off)
    }

    pub(super) fn solution(&self) -> &[f64] {
        &self.solution
    }

    fn substitute_back(&mut self) {
        let size = self.rotations.len();
        self.solution.clear();
        self.solution.extend_from_slice(&self.rhs[..size]);
        for index in (0..size).rev() {
            let column = &self.triangle[index * (index + 1) / 2..][..=index];
            let value = self.solution[index] / column[index];
            self.solution[index] = value;
            for (y, entry) in self.solution[..index].iter_mut().zip(column) {
                *y -= value * entry;
            }
        }
    }
}
