//! The multigrid cycle, on levels whose rows are scaled to a unit diagonal.
//!
//! Each level smooths `x`, adds `P M Pᵀ (b − A x)`, where `M` is the next level's cycle, and smooths again.

use sparse_ops::kernels::{self, Aligned, Scalar, Sliced};
use sparse_ops::vector;

use crate::coarsest::{Coarsest, ScaledLu};
use crate::diagonal::unweighted;
use crate::smoother::Relaxation;
use crate::stage::{Layout, Stage};
use crate::threads::side_by_side;
use crate::{Cycle, Options};

#[derive(Debug, Clone)]
struct Level<T: Scalar> {
    /// `D⁻¹ A`.
    operator: Sliced<T>,
    /// `D⁻¹`, times the hierarchy's typical diagonal entry.
    weights: Aligned<T>,
    relaxation: Relaxation,
    correction: Correction<T>,
    b: Aligned<T>,
    x: Aligned<T>,
    spare: Aligned<T>,
}

/// What a level does besides smoothing.
#[derive(Debug, Clone)]
enum Correction<T> {
    Coarse {
        restrictor: Sliced<T>,
        prolongator: Sliced<T>,
        visits: usize,
    },
    Direct(ScaledLu),
    /// The last level is too large to invert; usually it is so diagonally dominant that it need not be.
    None,
}

/// The levels from fine to coarse, with their work vectors.
#[derive(Debug, Clone)]
pub(crate) struct Levels<T: Scalar> {
    levels: Vec<Level<T>>,
    typical_diagonal: f64,
}

impl<T: Scalar> Levels<T> {
    /// `layouts` holds those of each stage's matrices that set-up has already converted.
    pub(crate) fn new(
        stages: &[Stage],
        layouts: Vec<Layout<T>>,
        inverse: Option<&Coarsest>,
        typical_diagonal: f64,
        options: &Options,
    ) -> Self {
        let level = |(level, layout): (usize, Layout<T>)| {
            let stage = &stages[level];
            let size = stage.matrix.nrows();
            let Layout { operator, transfer } = layout.completed(stage, level);
            let correction = match transfer {
                Some([restrictor, prolongator]) => {
                    // Two visits bound the work only if the next level is well under half the size.
                    let is_small = 5 * stages[level + 1].matrix.nrows() < 2 * size;
                    Correction::Coarse {
                        restrictor,
                        prolongator,
                        visits: 1 + usize::from(options.cycle == Cycle::W && is_small),
                    }
                }
                None => inverse.map_or(Correction::None, |inverse| {
                    Correction::Direct(inverse.for_scaled_rows())
                }),
            };
            let pair = || side_by_side(size, || Aligned::zeros(size), || Aligned::zeros(size));
            let ((mut weights, b), (x, spare)) = side_by_side(size, pair, pair);
            vector::update(&mut weights, |rows, weights| {
                for (row, weight) in rows.zip(weights) {
                    *weight = T::from_f64(typical_diagonal * stage.diagonal.inverse(row));
                }
            });
            Level {
                operator: operator.expect("the layout is complete"),
                weights,
                relaxation: Relaxation::new(options.smoother, stage, level),
                correction,
                b,
                x,
                spare,
            }
        };
        Self {
            levels: layouts.into_iter().enumerate().map(level).collect(),
            typical_diagonal,
        }
    }

    /// `z = sign M r`, where `M` is one cycle.
    pub(crate) fn apply(&mut self, sign: f64, r: &[f64], z: &mut [f64]) {
        let [finest, coarser @ ..] = &mut self.levels[..] else {
            return;
        };
        let largest = kernels::narrow(1.0, &finest.weights, r, &mut finest.b);
        // Bring an extreme right-hand side well inside the range of single precision.
        let mut unit = 1.0;
        if largest.is_normal() && !(1e-10..1e10).contains(&largest) {
            unit = largest.log2().floor().exp2();
            kernels::narrow(unit.recip(), &finest.weights, r, &mut finest.b);
        }
        // The result is `x · unit / typical_diagonal`. Their ratio is formed first if it can be, since
        // either factor alone could make `x` overflow.
        let ratio = unit / self.typical_diagonal;
        let [first, second] = if ratio.is_normal() {
            [sign, ratio]
        } else {
            [sign * unit, self.typical_diagonal.recip()]
        };
        let convert = move |x: T| x.to_f64() * first * second;
        if let Correction::Direct(factors) = &mut finest.correction {
            factors.solve(&finest.b, &mut finest.x);
            return vector::zip_apply(&finest.x, z, |z, x| *z = convert(x));
        }
        finest.smooth(true);
        finest.correct(coarser);
        let (relaxation, vectors) = (&finest.relaxation, [&mut finest.x, &mut finest.spare]);
        relaxation.smooth_into(&finest.operator, &finest.b, vectors, z, convert);
    }
}

impl<T: Scalar> Level<T> {
    /// Improves `x`, or overwrites it if `from_zero`.
    fn cycle(&mut self, coarser: &mut [Self], from_zero: bool) {
        if let Correction::Direct(factors) = &mut self.correction {
            return factors.solve(&self.b, &mut self.x);
        }
        self.smooth(from_zero);
        self.correct(coarser);
        self.smooth(false);
    }

    fn smooth(&mut self, from_zero: bool) {
        let (b, x, spare) = (&self.b, &mut self.x, &mut self.spare);
        self.relaxation
            .smooth(&self.operator, b, x, spare, from_zero);
    }

    /// Adds the coarse levels' correction to `x`.
    fn correct(&mut self, coarser: &mut [Self]) {
        let Correction::Coarse {
            restrictor,
            prolongator,
            visits,
        } = &self.correction
        else {
            return;
        };
        let (next, coarser) = coarser.split_first_mut().expect("a coarser level exists");
        let (b, weights) = (&*self.b, &*self.weights);
        self.operator
            .multiply_into(&self.x, &mut self.spare, move |rows, products, residual| {
                let inputs = b[rows.clone()].iter().zip(&weights[rows]).zip(products);
                for (residual, ((&b, &weight), &product)) in residual.iter_mut().zip(inputs) {
                    *residual = unweighted(b - product, weight);
                }
            });
        let weights = &*next.weights;
        restrictor.multiply_into(&self.spare, &mut next.b, move |rows, products, b| {
            for ((b, &weight), &product) in b.iter_mut().zip(&weights[rows]).zip(products) {
                *b = weight * product;
            }
        });
        for visit in 0..*visits {
            next.cycle(coarser, visit == 0);
        }
        prolongator.multiply_into(&next.x, &mut self.x, |_, corrections, x| {
            for (x, &correction) in x.iter_mut().zip(corrections) {
                *x = *x + correction;
            }
        });
    }
}
