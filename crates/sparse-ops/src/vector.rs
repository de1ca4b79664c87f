//! Parallel vector kernels. Their results have the same bits on any number of threads.
//!
//! All of them panic if the lengths of their vectors differ.

use std::ops::{Deref, Range};

use multiversion::multiversion;

use crate::kernels::storage;
use crate::parallel;

/// Independent partial sums, so that reductions vectorise without reordering.
const LANES: usize = 16;

/// Basis vectors that are read side by side. One stream alone does not fill the memory's bandwidth.
const STREAMS: usize = 4;

/// A vector of default values (zeros, for numbers), on huge pages where Linux offers them.
pub fn zeros<T: Copy + Default + Send>(len: usize) -> Vec<T> {
    from_fn(len, |_| T::default())
}

/// The vector whose element `i` is `value(i)`, computed in parallel.
pub fn from_fn<T: Copy + Send>(len: usize, value: impl Fn(usize) -> T + Sync) -> Vec<T> {
    storage::filled_vec(len, value)
}

/// The inner product of each of `vectors` with `w`.
#[inline(always)]
fn dots_side_by_side<const N: usize>(vectors: [&[f64]; N], w: &[f64]) -> [f64; N] {
    let (w_lanes, w_rest) = w.as_chunks::<LANES>();
    let lanes = vectors.map(|v| &v.as_chunks::<LANES>().0[..w_lanes.len()]);
    let mut sums = [[0.0; LANES]; N];
    for (chunk, w) in w_lanes.iter().enumerate() {
        for k in 0..N {
            let (mut sum, v) = (sums[k], lanes[k][chunk]);
            for lane in 0..LANES {
                sum[lane] += v[lane] * w[lane];
            }
            sums[k] = sum;
        }
    }
    // Left in sight of the optimiser, the scalar sums below keep the loop above from vectorising.
    let sums = std::hint::black_box(sums);
    std::array::from_fn(|k| {
        let rest = vectors[k][w.len() - w_rest.len()..]
            .iter()
            .zip(w_rest)
            .map(|(v, w)| v * w);
        sums[k]
            .into_iter()
            .chain(rest)
            .fold(0.0, |sum, term| sum + term)
    })
}

/// `w += Σ factors[k] vectors[k]`, term by term.
#[inline(always)]
fn add_side_by_side<const N: usize>(terms: [(f64, &[f64]); N], w: &mut [f64]) {
    let terms = terms.map(|(factor, v)| (factor, &v[..w.len()]));
    for (i, w) in w.iter_mut().enumerate() {
        *w = terms
            .iter()
            .fold(*w, |sum, (factor, v)| sum + factor * v[i]);
    }
}

#[multiversion(targets = "simd")]
fn dot_dispatched(x: &[f64], y: &[f64]) -> f64 {
    dots_side_by_side([x], y)[0]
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

fn norm_from_squares(squares: f64, x: &[f64]) -> f64 {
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
    /// The products of one pass, which fit on the stack so that nothing allocates.
    const GROUP: usize = 32;

    #[multiversion(targets = "simd")]
    fn dots_piece(
        basis: &[impl Deref<Target = [f64]> + Sync],
        first: usize,
        w: &[f64],
    ) -> [f64; GROUP] {
        let mut sums = [0.0; GROUP];
        for (sums, vectors) in sums.chunks_mut(STREAMS).zip(basis.chunks(STREAMS)) {
            let piece = |k: usize| &vectors[k][first..][..w.len()];
            match vectors.len() {
                1 => sums[..1].copy_from_slice(&dots_side_by_side([piece(0)], w)),
                2 => sums[..2].copy_from_slice(&dots_side_by_side([0, 1].map(piece), w)),
                3 => sums[..3].copy_from_slice(&dots_side_by_side([0, 1, 2].map(piece), w)),
                _ => sums.copy_from_slice(&dots_side_by_side([0, 1, 2, 3].map(piece), w)),
            }
        }
        sums
    }

    assert!(basis.len() == products.len() && basis.iter().all(|v| v.len() == w.len()));
    for (group, products) in basis.chunks(GROUP).zip(products.chunks_mut(GROUP)) {
        let sums = parallel::reduce(
            0..w.len(),
            &|piece| dots_piece(group, piece.start, &w[piece]),
            &|a, b| std::array::from_fn(|j| a[j] + b[j]),
        );
        products.copy_from_slice(&sums[..products.len()]);
    }
}

/// `w += a Σ coefficients[j] basis[j]`, in one pass over the basis. Returns the new norm of `w`.
pub fn add_combination(
    a: f64,
    basis: &[impl Deref<Target = [f64]> + Sync],
    coefficients: &[f64],
    w: &mut [f64],
) -> f64 {
    combination(a, basis, coefficients, w, |_| ())
}

/// `w = Σ coefficients[j] basis[j]`, in one pass over the basis. Returns the norm of `w`.
pub fn set_combination(
    basis: &[impl Deref<Target = [f64]> + Sync],
    coefficients: &[f64],
    w: &mut [f64],
) -> f64 {
    combination(1.0, basis, coefficients, w, |piece| piece.fill(0.0))
}

fn combination(
    a: f64,
    basis: &[impl Deref<Target = [f64]> + Sync],
    coefficients: &[f64],
    w: &mut [f64],
    prepare: fn(&mut [f64]),
) -> f64 {
    #[multiversion(targets = "simd")]
    fn add_piece(
        a: f64,
        basis: &[impl Deref<Target = [f64]> + Sync],
        weights: &[f64],
        first: usize,
        w: &mut [f64],
    ) -> f64 {
        for (weights, vectors) in weights.chunks(STREAMS).zip(basis.chunks(STREAMS)) {
            let term = |k: usize| (a * weights[k], &vectors[k][first..]);
            match vectors.len() {
                1 => add_side_by_side([term(0)], w),
                2 => add_side_by_side([term(0), term(1)], w),
                3 => add_side_by_side([term(0), term(1), term(2)], w),
                _ => add_side_by_side([term(0), term(1), term(2), term(3)], w),
            }
        }
        dots_side_by_side([w], w)[0]
    }

    assert!(basis.len() == coefficients.len() && basis.iter().all(|v| v.len() == w.len()));
    let leaf = |first, piece: &mut [f64]| {
        prepare(piece);
        add_piece(a, basis, coefficients, first, piece)
    };
    // It usually follows `dots` on the same basis, whose last pieces are still in cache.
    let squares = parallel::reduce_pieces::<true, _, _>(w, 0, &leaf, &|a, b| a + b);
    norm_from_squares(squares, w)
}
