//! Products with a list of vectors of either precision. All arithmetic is in double precision.

use std::ops::Deref;

use multiversion::multiversion;

use super::Scalar;
use crate::parallel;
use crate::vector::norm_from_squares;

/// Independent partial sums, so that reductions vectorise without reordering.
const LANES: usize = 16;

/// Basis vectors that are read side by side. One stream alone does not fill the memory's bandwidth.
const STREAMS: usize = 4;

/// The inner product of each of `vectors` with `w`.
#[inline(always)]
pub(crate) fn dots_side_by_side<T: Scalar, const N: usize>(
    vectors: [&[T]; N],
    w: &[f64],
) -> [f64; N] {
    let (w_lanes, w_rest) = w.as_chunks::<LANES>();
    let lanes = vectors.map(|v| &v.as_chunks::<LANES>().0[..w_lanes.len()]);
    let mut sums = [[0.0; LANES]; N];
    for (chunk, w) in w_lanes.iter().enumerate() {
        for k in 0..N {
            let (mut sum, v) = (sums[k], lanes[k][chunk]);
            for lane in 0..LANES {
                sum[lane] += v[lane].to_f64() * w[lane];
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
            .map(|(v, w)| v.to_f64() * w);
        sums[k]
            .into_iter()
            .chain(rest)
            .fold(0.0, |sum, term| sum + term)
    })
}

/// `w += Σ factors[k] vectors[k]`, term by term.
#[inline(always)]
fn add_side_by_side<T: Scalar, const N: usize>(terms: [(f64, &[T]); N], w: &mut [f64]) {
    let terms = terms.map(|(factor, v)| (factor, &v[..w.len()]));
    for (i, w) in w.iter_mut().enumerate() {
        *w = terms
            .iter()
            .fold(*w, |sum, (factor, v)| sum + factor * v[i].to_f64());
    }
}

/// `products[j] = basis[j] · w`, in one pass over the basis.
pub fn dots<T: Scalar>(basis: &[impl Deref<Target = [T]> + Sync], w: &[f64], products: &mut [f64]) {
    /// The products of one pass, which fit on the stack so that nothing allocates.
    const GROUP: usize = 32;

    #[multiversion(targets = "simd")]
    fn dots_piece<T: Scalar>(
        basis: &[impl Deref<Target = [T]> + Sync],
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

/// `w += a Σ coefficients[j] basis[j]`, after `prepare` has had each piece of `w`. Returns its new norm.
pub fn combination<T: Scalar>(
    a: f64,
    basis: &[impl Deref<Target = [T]> + Sync],
    coefficients: &[f64],
    w: &mut [f64],
    prepare: fn(&mut [f64]),
) -> f64 {
    #[multiversion(targets = "simd")]
    fn add_piece<T: Scalar>(
        a: f64,
        basis: &[impl Deref<Target = [T]> + Sync],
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
