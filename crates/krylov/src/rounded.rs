//! Vectors that are kept in single precision, to halve the memory and the traffic of a basis.

use rayon::prelude::*;
use sparse_ops::kernels::Aligned;
use sparse_ops::vector;

use crate::workspace::fit;

/// The elements that share one scale. They stay in the first-level cache while it is found.
const PIECE: usize = 4096;

/// Divides `w` by its `norm`, and copies it to `rounded`.
pub(crate) fn normalise_and_round(norm: f64, w: &mut [f64], rounded: &mut [f32]) {
    let factor = norm.recip();
    let pieces = w.par_chunks_mut(PIECE).zip(rounded.par_chunks_mut(PIECE));
    pieces.for_each(|(w, rounded)| {
        for (w, rounded) in w.iter_mut().zip(rounded) {
            *w *= factor;
            *rounded = *w as f32;
        }
    });
}

/// A vector of any size of numbers. Each piece has its own scale, a power of two, since the unknowns
/// of a system may come in very different units.
#[derive(Debug, Clone, Default)]
pub(crate) struct Rounded {
    values: Aligned<f32>,
    scales: Vec<f64>,
}

impl Rounded {
    /// Rounds `z` to what can be stored, and stores it.
    pub(crate) fn store(&mut self, z: &mut [f64]) {
        fit(&mut self.values, z.len());
        self.scales.resize(z.len().div_ceil(PIECE), 0.0);
        let stored = self.values.par_chunks_mut(PIECE).zip(&mut self.scales);
        (z.par_chunks_mut(PIECE).zip(stored)).for_each(|(z, (values, scale))| {
            let largest = vector::max_abs(z).clamp(1e-300, 1e300);
            *scale = largest.log2().floor().exp2();
            let (scale, inverse) = (*scale, scale.recip());
            for (z, value) in z.iter_mut().zip(values) {
                *value = (inverse * *z) as f32;
                *z = scale * f64::from(*value);
            }
        });
    }

    pub(crate) fn is_finite(&self) -> bool {
        self.values.iter().all(|value| value.is_finite())
    }

    /// Sets `sum = Σ coefficients[j] vectors[j]`, over as many vectors as there are coefficients.
    pub(crate) fn combine(vectors: &[Self], coefficients: &[f64], sum: &mut [f64]) {
        (sum.par_chunks_mut(PIECE).enumerate()).for_each(|(piece, sum)| {
            sum.fill(0.0);
            for (vector, coefficient) in vectors.iter().zip(coefficients) {
                let factor = coefficient * vector.scales[piece];
                for (sum, &value) in sum.iter_mut().zip(&vector.values[piece * PIECE..]) {
                    *sum += factor * f64::from(value);
                }
            }
        });
    }
}
