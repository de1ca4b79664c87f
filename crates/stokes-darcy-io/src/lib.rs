#![doc = include_str!("../README.md")]

mod budget;
mod case;
mod error;
mod expression;
mod field;
mod location;
mod text;
mod unknown;
mod write;

pub use case::{Case, OutputFormat, Setting};
pub use error::{Error, ErrorKind, Warning};
pub use stokes_darcy;
#[doc(hidden)]
pub use write::VtrPieces;
pub use write::{write_cells_csv, write_vtr};

#[cfg(test)]
fn seeded_properties() -> proptest::test_runner::Config {
    proptest::test_runner::Config {
        cases: 1000,
        rng_seed: proptest::test_runner::RngSeed::Fixed(1),
        failure_persistence: None,
        ..Default::default()
    }
}
