//! Parallel vector kernels. Their results have the same bits on any number of threads.
//!
//! All of them panic if the lengths of their vectors differ.

use multiversion::multiversion;

use crate::parallel;

/// Independent partial sums, so that reductions vectorise without reordering.
const LANES: usize = 16;

/// Elements of one vector that stay in the first-level cache while many others stream past.
const BLOCK: usize = 2048;

/// A vector of default values (zeros, for numbers), on huge pages where Linux offers them.
#[doc(hidden)]
pub fn zeros<T: Copy + Default>(len: usize) -> Vec<T> {
    let mut vector = vec![T::default(); len];
    #[cfg(target_os = "linux")]
    crate::kernels::pages::prefer_huge_pages(&mut vector);
    vector
}

/// The vector whose element `i` is `value(i)`, computed in parallel.
pub fn from_fn<T: Copy + Default + Send>(len: usize, value: impl Fn(usize) -> T + Sync) -> Vec<T> {
    let mut vector = zeros(len);
    parallel::fill(&mut vector, value);
    vector
}

#[inline(always)]
fn dot_piece(x: &[f64], y: &[f64]) -> f64 {
    let (x_lanes, x_rest) = x.as_chunks::<LANES>();
    let (y_lanes, y_rest) = y.as_chunks::<LANES>();
    let mut sums = [0.0; LANES];
    for (x, y) in x_lanes.iter().zip(y_lanes) {
        for lane in 0..LANES {
            sums[lane] += x[lane] * y[lane];
        }
    }
    let rest = x_rest.iter().zip(y_rest).map(|(x, y)| x * y);
    sums.into_iter()
        .chain(rest)
        .fold(0.0, |sum, term| sum + term)
}

#[multiversion(targets = "simd")]
fn dot_dispatched(x: &[f64], y: &[f64]) -> f64 {
    dot_piece(x, y)
}

/// The inner product `x · y`.
pub fn dot(x: &[f64], y: &[f64]) -> f64 {
    assert_eq!(x.len(), y.len());
    let leaf = |piece: std::ops::Range<usize>| dot_dispatched(&x[piece.clone()], &y[piece]);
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
    if (1e-280..f64::INFINITY).contains(&squares) {
        return squares.sqrt();
    }
    let largest = max_abs(x);
    if largest == 0.0 || !largest.is_finite() {
        return largest;
    }
    let leaf = |piece: std::ops::Range<usize>| x[piece].iter().map(|x| (x / largest).powi(2)).sum();
    largest * f64::sqrt(parallel::reduce(0..x.len(), &leaf, &|a, b| a + b))
}

/// Calls `change(indices, &mut y[indices])` on pieces of `y`, in parallel.
#[doc(hidden)]
pub fn update<T: Send>(y: &mut [T], change: impl Fn(std::ops::Range<usize>, &mut [T]) + Sync) {
    parallel::for_pieces(y, change);
}

/// Calls `update(&mut y[i], x[i])` for every `i`.
#[doc(hidden)]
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
#[doc(hidden)]
pub fn dots(basis: &[Vec<f64>], w: &[f64], products: &mut [f64]) {
    const GROUP: usize = 32;

    #[multiversion(targets = "simd")]
    fn dots_piece(basis: &[Vec<f64>], first: usize, w: &[f64]) -> [f64; GROUP] {
        let mut sums = [0.0; GROUP];
        for (block, w) in w.chunks(BLOCK).enumerate() {
            for (sum, v) in sums.iter_mut().zip(basis) {
                *sum += dot_piece(&v[first + block * BLOCK..][..w.len()], w);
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
#[doc(hidden)]
pub fn add_combination(a: f64, basis: &[Vec<f64>], coefficients: &[f64], w: &mut [f64]) -> f64 {
    #[multiversion(targets = "simd")]
    fn add_piece(a: f64, basis: &[Vec<f64>], weights: &[f64], first: usize, w: &mut [f64]) -> f64 {
        let mut squares = 0.0;
        for (block, w) in w.chunks_mut(BLOCK).enumerate() {
            for (weight, v) in weights.iter().zip(basis) {
                let factor = a * weight;
                for (w, v) in w.iter_mut().zip(&v[first + block * BLOCK..]) {
                    *w += factor * v;
                }
            }
            squares += dot_piece(w, w);
        }
        squares
    }

    assert!(basis.len() == coefficients.len() && basis.iter().all(|v| v.len() == w.len()));
    let leaf = |first, piece: &mut [f64]| add_piece(a, basis, coefficients, first, piece);
    let squares = parallel::reduce_pieces(w, 0, &leaf, &|a, b| a + b);
    norm_from_squares(squares, w)
}
