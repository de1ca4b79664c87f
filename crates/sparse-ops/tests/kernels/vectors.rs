use sparse_ops::{kernels, vector};

use crate::{noise_vector, on_threads};

const LENGTHS: [usize; 6] = [0, 1, 17, 2049, 16_385, 70_001];

fn plain_dot(x: &[f64], y: &[f64]) -> f64 {
    x.iter().zip(y).map(|(x, y)| x * y).sum()
}

#[test]
fn elementwise_kernels_match_plain_loops() {
    for len in LENGTHS {
        let (x, w) = (noise_vector(len, 1), noise_vector(len, 2));
        let mut y = vector::from_fn(len, |i| i as f64);
        vector::axpby(2.0, &x, 3.0, &mut y);
        vector::axpy(-0.5, &w, &mut y);
        vector::scale(7.0, &mut y);
        assert!((0..len).all(|i| y[i] == 7.0 * (2.0 * x[i] + 3.0 * i as f64 - 0.5 * w[i])));
        vector::multiply(&w, &x, &mut y);
        assert!((0..len).all(|i| y[i] == w[i] * x[i]));

        let weights: Vec<f32> = w.iter().map(|&w| w as f32).collect();
        let exact: Vec<f64> = (0..len)
            .map(|i| 4.0 * f64::from(weights[i]) * x[i])
            .collect();
        let mut single = vec![0.0_f32; len];
        assert_eq!(
            kernels::narrow(4.0, &weights, &x, &mut single),
            vector::max_abs(&exact)
        );
        assert!((0..len).all(|i| single[i] == exact[i] as f32));
    }
}

#[test]
fn blocked_orthogonalisation_matches_plain_loops_on_any_threads() {
    for len in LENGTHS {
        let basis: Vec<_> = (1..36).map(|seed| noise_vector(len, seed)).collect();
        let start = noise_vector(len, 0);
        let run = || {
            let (mut w, mut products) = (start.clone(), vec![f64::NAN; basis.len()]);
            vector::dots(&basis, &w, &mut products);
            let norm = vector::add_combination(-0.5, &basis, &products, &mut w);
            (w, products, norm)
        };
        let (w, products, norm) = on_threads(1, run);
        let mut plain = start.clone();
        for (v, product) in basis.iter().zip(&products) {
            assert!((product - plain_dot(v, &start)).abs() < 1e-10);
            plain
                .iter_mut()
                .zip(v)
                .for_each(|(plain, v)| *plain += -0.5 * product * v);
        }
        assert!(w == plain);
        assert!((norm - plain_dot(&w, &w).sqrt()).abs() <= 1e-12 * norm);
        assert!((w, products, norm) == on_threads(3, run));
    }
}

#[test]
fn norms_neither_overflow_nor_hide_a_nan() {
    for scale in [1e-300, 1e-160, 1.0, 1e160, 1e300] {
        assert!((vector::norm(&[3.0 * scale, -4.0 * scale]) / scale - 5.0).abs() < 1e-14);
    }
    let poisoned = [1.0, f64::NAN, f64::INFINITY];
    assert!(vector::norm(&poisoned).is_nan() && vector::max_abs(&poisoned).is_nan());
    assert_eq!(vector::norm(&[]), 0.0);
}

#[test]
fn aligned_vectors_start_as_zeros_on_a_cache_line() {
    // Around half a huge page, a whole one, and two with a small or a large remainder.
    for len in [0, 1, 1000, 131_071, 131_072, 262_144, 524_289, 700_001] {
        for _ in 0..2 {
            let mut vector = kernels::Aligned::<f64>::zeros(len);
            assert!(vector.len() == len && vector.iter().all(|x| x.to_bits() == 0));
            assert!(len == 0 || vector.as_ptr().addr().is_multiple_of(64));
            vector.copy_from_slice(&vector::from_fn(len, |i| i as f64));
            assert!(
                vector
                    .clone()
                    .iter()
                    .copied()
                    .eq((0..len).map(|i| i as f64))
            );
        }
    }
}
