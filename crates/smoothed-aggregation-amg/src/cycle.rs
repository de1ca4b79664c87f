//! The multigrid cycle, on levels scaled to a unit diagonal.

use sparse_ops::kernels::{self, Scalar, Sliced};
use sparse_ops::vector;

use crate::coarsest::DenseInverse;
use crate::setup::Stage;
use crate::smoother::Relaxation;
use crate::{Cycle, Options};

#[derive(Debug, Clone)]
struct Level<T> {
    operator: Sliced<T>,
    relaxation: Relaxation,
    correction: Correction<T>,
    b: Vec<T>,
    x: Vec<T>,
    spare: Vec<T>,
}

/// What a level does besides smoothing.
#[derive(Debug, Clone)]
enum Correction<T> {
    Coarse {
        restrictor: Sliced<T>,
        prolongator: Sliced<T>,
        visits: usize,
    },
    Direct(DenseInverse),
    /// The last level is too large to invert; usually it is so diagonally dominant that it need not be.
    None,
}

/// The levels from fine to coarse, with their work vectors.
#[derive(Debug, Clone)]
pub(crate) struct Levels<T>(Vec<Level<T>>);

impl<T: Scalar> Levels<T> {
    /// `operators` are the stages' scaled matrices.
    pub(crate) fn new(
        stages: &[Stage],
        operators: impl Iterator<Item = Sliced<T>>,
        mut inverse: Option<DenseInverse>,
        options: &Options,
    ) -> Self {
        let _span = tracing::trace_span!("layout").entered();
        let level = |(index, operator): (usize, Sliced<T>)| {
            let Stage {
                matrix,
                scales,
                largest_eigenvalue,
                transfer,
                ..
            } = &stages[index];
            let size = scales.len();
            let correction = match transfer {
                Some(transfer) => {
                    // P becomes S⁻¹ P S_coarse.
                    let coarse = &stages[index + 1].scales;
                    let roots = vector::from_fn(size, |row| {
                        if scales[row] > 0.0 {
                            scales[row].recip()
                        } else {
                            0.0
                        }
                    });
                    let twice = options.cycle == Cycle::W && 5 * coarse.len() < 2 * size;
                    Correction::Coarse {
                        restrictor: Sliced::scaled(&transfer.restrictor, |c, f| {
                            roots[f] * coarse[c]
                        }),
                        prolongator: Sliced::scaled(&transfer.prolongator, |f, c| {
                            roots[f] * coarse[c]
                        }),
                        visits: if twice { 2 } else { 1 },
                    }
                }
                None => inverse.take().map_or(Correction::None, Correction::Direct),
            };
            Level {
                operator,
                relaxation: Relaxation::new(options.smoother, matrix, scales, *largest_eigenvalue),
                correction,
                b: vector::zeros(size),
                x: vector::zeros(size),
                spare: vector::zeros(size),
            }
        };
        Self(operators.enumerate().map(level).collect())
    }

    /// `z = sign S M S r`, where `M` is one cycle and `S = diag(scales)`.
    pub(crate) fn apply(&mut self, sign: f64, scales: &[f64], r: &[f64], z: &mut [f64]) {
        let b = &mut self.0[0].b;
        let largest = kernels::narrow(1.0, scales, r, b);
        // Bring an extreme right-hand side well inside the range of single precision.
        let extreme = largest.is_normal() && !(1e-12..1e12).contains(&largest);
        let unit = if extreme {
            largest.log2().floor().exp2()
        } else {
            1.0
        };
        if extreme {
            kernels::narrow(unit.recip(), scales, r, b);
        }
        cycle(&mut self.0, true);
        kernels::widen(sign * unit, scales, &self.0[0].x, z);
    }
}

/// Improves `x` on the first of `levels`.
fn cycle<T: Scalar>(levels: &mut [Level<T>], from_zero: bool) {
    let [level, coarser @ ..] = levels else {
        return;
    };
    let Level {
        operator,
        relaxation,
        correction,
        b,
        x,
        spare,
    } = level;
    if let Correction::Direct(inverse) = correction {
        return inverse.solve(b, x);
    }
    relaxation.smooth(operator, b, x, spare, from_zero);
    if let Correction::Coarse {
        restrictor,
        prolongator,
        visits,
    } = correction
    {
        operator.residual(b, x, spare);
        restrictor.multiply(spare, &mut coarser[0].b);
        for visit in 0..*visits {
            cycle(coarser, visit == 0);
        }
        prolongator.multiply_into(&coarser[0].x, x, |_, corrections, x| {
            x.iter_mut()
                .zip(corrections)
                .for_each(|(x, &correction)| *x = *x + correction);
        });
    }
    relaxation.smooth(operator, b, x, spare, false);
}
