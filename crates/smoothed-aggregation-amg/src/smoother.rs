//! Smoothers for a matrix with a unit diagonal.

use std::f64::consts::PI;
use std::ops::Range;

use rayon::prelude::*;
use sparse_ops::kernels::{Aligned, Scalar, Sliced};
use sparse_ops::{Csr, vector};

use crate::Smoother;
use crate::stage::Stage;

/// Gauss–Seidel runs within blocks of this many rows, and Jacobi between them. A fixed size keeps
/// the result independent of the number of threads.
const BLOCK_ROWS: usize = 32_768;

/// A smoother, set up for one level.
#[derive(Debug, Clone)]
pub(crate) enum Relaxation {
    /// The steps `x += weight (b − A x)` whose product is the Chebyshev polynomial.
    Chebyshev { weights: Vec<f64> },
    GaussSeidel {
        matrix: Csr,
        weights: Vec<f64>,
        sweeps: usize,
    },
}

impl Relaxation {
    pub(crate) fn new(smoother: Smoother, stage: &Stage, level: usize) -> Self {
        match smoother {
            Smoother::Chebyshev { degree } => {
                // Coarse levels get one more step: they cost little, and a V cycle's losses add up.
                let degree = degree + usize::from(level > 0);
                let weights = chebyshev_weights(degree, stage.largest_eigenvalue);
                Self::Chebyshev { weights }
            }
            Smoother::GaussSeidel { sweeps } => {
                let (matrix, scales) = (&*stage.matrix, stage.diagonal.scales());
                let size = matrix.nrows();
                // Half the entries outside the block, added to the diagonal, make every sweep converge.
                let weights = vector::from_fn(size, |row| {
                    let outside = matrix
                        .entries(row)
                        .filter(|e| e.0 / BLOCK_ROWS != row / BLOCK_ROWS)
                        .map(|(column, value)| scales[row] * value.abs() * scales[column]);
                    1.0 / outside.fold(1.0, |sum, entry| sum + 0.5 * entry)
                });
                let matrix = matrix.map_entries(|i, _, a| stage.diagonal.inverse(i) * a);
                Self::GaussSeidel {
                    matrix,
                    weights,
                    sweeps,
                }
            }
        }
    }

    /// Improves `x`, or overwrites it if `from_zero`. It may trade places with `spare`.
    pub(crate) fn smooth<T: Scalar>(
        &self,
        operator: &Sliced<T>,
        b: &[T],
        x: &mut Aligned<T>,
        spare: &mut Aligned<T>,
        from_zero: bool,
    ) {
        match self {
            Self::Chebyshev { weights } => {
                let weights = if from_zero {
                    start_from_zero(operator, weights, b, x)
                } else {
                    weights
                };
                richardson_steps(operator, weights, b, x, spare);
            }
            Self::GaussSeidel {
                matrix,
                weights,
                sweeps,
            } => {
                if from_zero {
                    x.fill(T::default());
                }
                for _ in 0..*sweeps {
                    sweep(matrix, weights, b, x, spare, |rows| rows);
                    sweep(matrix, weights, b, spare, x, Iterator::rev);
                }
            }
        }
    }

    /// Smooths `x`, and leaves the result in `output` alone, each element passed through `convert`.
    pub(crate) fn smooth_into<T: Scalar>(
        &self,
        operator: &Sliced<T>,
        b: &[T],
        [x, spare]: [&mut Aligned<T>; 2],
        output: &mut [f64],
        convert: impl Fn(T) -> f64 + Sync + Copy,
    ) {
        if let Self::Chebyshev { weights } = self
            && let [weights @ .., last] = &weights[..]
        {
            richardson_steps(operator, weights, b, x, spare);
            return richardson_step(operator, *last, b, x, output, convert);
        }
        self.smooth(operator, b, x, spare, false);
        vector::zip_apply(x, output, |output, x| *output = convert(x));
    }
}

/// The reciprocal roots of the Chebyshev polynomial of the fourth kind, which suits a V cycle better
/// than the first kind and needs no lower end of the spectrum (Lottes, 2023).
fn chebyshev_weights(degree: usize, largest: f64) -> Vec<f64> {
    // Large and small roots alternate, which keeps the intermediate vectors small.
    let order = (0..degree).map(|k| [k / 2, degree - 1 - k / 2][k % 2]);
    let angle = |k: usize| PI * (degree - k) as f64 / (2 * degree + 1) as f64;
    let root = |k: usize| largest * angle(k).sin().powi(2);
    order.map(|k| root(k).recip()).collect()
}

/// From zero, the first step needs no product and two steps need one. Returns the weights left.
fn start_from_zero<'a, T: Scalar>(
    operator: &Sliced<T>,
    weights: &'a [f64],
    b: &[T],
    x: &mut [T],
) -> &'a [f64] {
    let [first, second, rest @ ..] = weights else {
        let weight = T::from_f64(weights[0]);
        vector::zip_apply(b, x, |x, b| *x = weight * b);
        return &[];
    };
    let (linear, quadratic) = (T::from_f64(first + second), T::from_f64(first * second));
    operator.multiply_into(b, x, move |rows, products, x| {
        for ((x, &b), &product) in x.iter_mut().zip(&b[rows]).zip(products) {
            *x = linear * b - quadratic * product;
        }
    });
    rest
}

fn richardson_steps<T: Scalar>(
    operator: &Sliced<T>,
    weights: &[f64],
    b: &[T],
    x: &mut Aligned<T>,
    spare: &mut Aligned<T>,
) {
    for &weight in weights {
        richardson_step(operator, weight, b, x, spare, |next| next);
        std::mem::swap(x, spare);
    }
}

fn richardson_step<T: Scalar, O: Send>(
    operator: &Sliced<T>,
    weight: f64,
    b: &[T],
    x: &[T],
    next: &mut [O],
    convert: impl Fn(T) -> O + Sync + Copy,
) {
    let weight = T::from_f64(weight);
    operator.multiply_into(x, next, move |rows, products, next| {
        let inputs = x[rows.clone()].iter().zip(&b[rows]).zip(products);
        for (next, ((&x, &b), &product)) in next.iter_mut().zip(inputs) {
            *next = convert(x + weight * (b - product));
        }
    });
}

fn sweep<T: Scalar, Order: Iterator<Item = usize>>(
    matrix: &Csr,
    weights: &[f64],
    b: &[T],
    old: &[T],
    new: &mut [T],
    order: impl Fn(Range<usize>) -> Order + Sync,
) {
    new.par_chunks_mut(BLOCK_ROWS)
        .enumerate()
        .for_each(|(block, new)| {
            let first = block * BLOCK_ROWS;
            new.copy_from_slice(&old[first..][..new.len()]);
            for row in order(first..first + new.len()) {
                let mut residual = b[row].to_f64();
                for (column, value) in matrix.entries(row) {
                    let x = new.get(column.wrapping_sub(first)).unwrap_or(&old[column]);
                    residual -= value * x.to_f64();
                }
                new[row - first] = new[row - first] + T::from_f64(weights[row] * residual);
            }
        });
}
