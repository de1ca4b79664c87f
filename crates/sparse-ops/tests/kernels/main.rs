//! Each tuned kernel against a plain version.

mod matrices;
mod sliced;
mod storage;
mod vectors;

use proptest::test_runner::{Config, RngSeed};

fn seeded(cases: u32) -> Config {
    Config {
        cases,
        rng_seed: RngSeed::Fixed(7),
        failure_persistence: None,
        ..Config::default()
    }
}

/// A fixed, irregular number in [−1, 1).
fn noise(index: usize) -> f64 {
    ((index as f64 * 12.9898 + 1.0).sin() * 43_758.545).rem_euclid(2.0) - 1.0
}

fn noise_vector(len: usize, seed: usize) -> Vec<f64> {
    (0..len).map(|i| noise(i + 1_000_003 * seed)).collect()
}

fn on_threads<R: Send>(threads: usize, work: impl FnOnce() -> R + Send) -> R {
    rayon::ThreadPoolBuilder::new()
        .num_threads(threads)
        .build()
        .unwrap()
        .install(work)
}
