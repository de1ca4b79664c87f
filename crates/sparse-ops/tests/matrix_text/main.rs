//! Matrices as text: Matrix Market files and snapshots.

mod market_faults;
mod market_files;
mod snapshot;

use proptest::test_runner::{Config, RngSeed};
use sparse_ops::Csr;

/// A matrix that stores all of these values, zeros included.
fn dense<const N: usize>(rows: &[[f64; N]]) -> Csr {
    Csr::from_rows(rows.len(), N, |row, out| {
        (0..N).for_each(|column| out.add(column, rows[row][column]));
    })
}

fn seeded(cases: u32) -> Config {
    Config {
        cases,
        rng_seed: RngSeed::Fixed(11),
        failure_persistence: None,
        ..Config::default()
    }
}
