//! Helpers for vectors that outlive a solve.

use sparse_ops::kernels::{Aligned, Scalar};
use sparse_ops::vector;

/// A vector of the system's size.
pub(crate) type Vector = Aligned<f64>;

/// Gives `storage` this length, and arbitrary contents. It allocates only if the length changes.
pub(crate) fn fit<T: Scalar>(storage: &mut Aligned<T>, len: usize) {
    if storage.len() != len {
        // Free the old one first, to keep the peak low.
        *storage = Aligned::default();
        *storage = Aligned::zeros(len);
    }
}

/// Makes sure that `list[index]` exists and has this length. All earlier ones must exist.
pub(crate) fn fit_nth<T: Scalar>(list: &mut Vec<Aligned<T>>, index: usize, len: usize) {
    if list.len() == index {
        list.push(Aligned::default());
    }
    fit(&mut list[index], len);
}

/// Divides `x` by its positive `norm`, even one so small that its reciprocal overflows.
pub(crate) fn normalise(norm: f64, x: &mut [f64]) {
    if norm.recip().is_finite() {
        vector::scale(norm.recip(), x);
    } else {
        x.iter_mut().for_each(|x| *x /= norm);
    }
}

/// `y += a x`, and the new norm of `y`, in one pass.
pub(crate) fn axpy_norm(a: f64, x: &Vector, y: &mut [f64]) -> f64 {
    vector::add_combination(a, std::slice::from_ref(x), &[1.0], y)
}

/// Sets `sum = Σ coefficients[j] vectors[j]`, over as many vectors as there are coefficients.
/// Returns its norm.
pub(crate) fn combine(vectors: &[Vector], coefficients: &[f64], sum: &mut [f64]) -> f64 {
    vector::set_combination(&vectors[..coefficients.len()], coefficients, sum)
}

/// Whether `x` is free of NaN and infinities.
pub(crate) fn is_finite(x: &[f64]) -> bool {
    vector::max_abs(x).is_finite()
}
