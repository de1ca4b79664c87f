//! Parallel vector kernels. Their results have the same bits on any number of threads.
//!
//! All of them panic if the lengths of their vectors differ.

use std::ops::{Deref, Range};

use multiversion::multiversion;

use crate::kernels::{basis, storage};
use crate::parallel;

/// A vector of default values (zeros, for numbers), on huge pages where Linux offers them.
pub fn zeros<T: Copy + Default + Send>(len: usize) -> Vec<T> {
    from_fn(len, |_| T::default())
}

/// The vector whose element `i` is `value(i)`, computed in parallel.
pub fn from_fn<T: Copy + Send>(len: usize, value: impl Fn(usize) -> T + Sync) -> Vec<T> {
    storage::filled_vec(len, value)
}

#[multiversion(targets = "simd")]
fn dot_dispatched(x: &[f64], y: &[f64]) -> f64 {
    basis::dots_side_by_side([x], y)[0]
}

/// The inner product `x · y`.
pub fn dot(x: &[f64], y: &[f64]) -> f64 {
    assert_eq!(x.len(), y.len());
    let leaf = |piece: Range<usize>| dot_dispatched(&x[piece.clone()], &y[piece]);
    parallel::reduce(0..x.len(), &leaf, &|a, b| a + b)
}

/// The largest magnitude in `x`, or NaN if `x` holds one.
pub fn max_abs(x: &[f64]) -> f64 {
    // Magnitudes order like their bit patterns, with NaN on top.
    #[multiversion(targets = "simd")]
    fn largest_bits(x: &[f64]) -> u64 {
        x.iter().fold(0, |most, x| most.max(x.abs().to_bits()))
    }
    let leaf = |piece| largest_bits(&x[piece]);
    f64::from_bits(parallel::reduce(0..x.len(), &leaf, &u64::max))
}

/// The Euclidean norm, free of overflow and underflow in the squares.
pub fn norm(x: &[f64]) -> f64 {
    norm_from_squares(dot(x, x), x)
}

pub(crate) fn norm_from_squares(squares: f64, x: &[f64]) -> f64 {
    // Below this range, squares that have underflowed could be a noticeable part of the sum.
    if (1e-280..f64::INFINITY).contains(&squares) {
        return squares.sqrt();
    }
    let largest = max_abs(x);
    if largest == 0.0 || !largest.is_finite() {
        return largest;
    }
    let leaf = |piece: Range<usize>| x[piece].iter().map(|x| (x / largest).powi(2)).sum();
    largest * f64::sqrt(parallel::reduce(0..x.len(), &leaf, &|a, b| a + b))
}

/// Runs `leaf` on pieces that together cover `0..len`, in parallel, and combines the results in order,
/// in a tree that depends on `len` alone.
#[doc(hidden)]
pub fn reduce<R: Send>(
    len: usize,
    leaf: impl Fn(Range<usize>) -> R + Sync,
    combine: impl Fn(R, R) -> R + Sync,
) -> R {
    parallel::reduce(0..len, &leaf, &combine)
}

/// The [`norm`] of the vector whose element `i` is `value(i)`, without storing that vector.
#[doc(hidden)]
pub fn norm_of(len: usize, value: impl Fn(usize) -> f64 + Sync) -> f64 {
    let leaf = |piece: Range<usize>| norm(&Vec::from_iter(piece.map(&value)));
    reduce(len, leaf, f64::hypot)
}

/// Calls `change(indices, &mut y[indices])` on pieces that together cover `y`, in parallel. The
/// pieces do not depend on the number of threads.
pub fn update<T: Send>(y: &mut [T], change: impl Fn(Range<usize>, &mut [T]) + Sync) {
    parallel::for_pieces(y, change);
}

/// Calls `update(&mut y[i], x[i])` for every `i`.
pub fn zip_apply<X: Copy + Sync, Y: Send>(x: &[X], y: &mut [Y], update: impl Fn(&mut Y, X) + Sync) {
    assert_eq!(x.len(), y.len());
    parallel::for_pieces(y, |indices, y| {
        y.iter_mut()
            .zip(&x[indices])
            .for_each(|(y, &x)| update(y, x));
    });
}

/// `x = a x`.
pub fn scale(a: f64, x: &mut [f64]) {
    parallel::for_pieces(x, |_, x| x.iter_mut().for_each(|x| *x *= a));
}

/// `y = a x`.
pub fn copy_scaled(a: f64, x: &[f64], y: &mut [f64]) {
    zip_apply(x, y, |y, x| *y = a * x);
}

/// `y = a x + y`.
pub fn axpy(a: f64, x: &[f64], y: &mut [f64]) {
    zip_apply(x, y, |y, x| *y += a * x);
}

/// `y = a x + b y`.
pub fn axpby(a: f64, x: &[f64], b: f64, y: &mut [f64]) {
    zip_apply(x, y, |y, x| *y = a * x + b * *y);
}

/// `y[i] = weights[i] x[i]`.
pub fn multiply(weights: &[f64], x: &[f64], y: &mut [f64]) {
    assert_eq!((weights.len(), x.len()), (y.len(), y.len()));
    parallel::for_pieces(y, |indices, y| {
        let factors = weights[indices.clone()].iter().zip(&x[indices]);
        y.iter_mut().zip(factors).for_each(|(y, (w, x))| *y = w * x);
    });
}

/// `products[j] = basis[j] · w`, in one pass over the basis.
pub fn dots(basis: &[impl Deref<Target = [f64]> + Sync], w: &[f64], products: &mut [f64]) {
    basis::dots(basis, w, products);
}

/// `w += a Σ coefficients[j] basis[j]`, in one pass over the basis. Returns the new norm of `w`.
pub fn add_combination(
    a: f64,
    basis: &[impl Deref<Target = [f64]> + Sync],
    coefficients: &[f64],
    w: &mut [f64],
) -> f64 {
    basis::combination(a, basis, coefficients, w, |_| ())
}

/// `w = Σ coefficients[j] basis[j]`, in one pass over the basis. Returns the norm of `w`.
pub fn set_combination(
    basis: &[impl Deref<Target = [f64]> + Sync],
    coefficients: &[f64],
    w: &mut [f64],
) -> f64 {
    basis::combination(1.0, basis, coefficients, w, |piece| piece.fill(0.0))
}
