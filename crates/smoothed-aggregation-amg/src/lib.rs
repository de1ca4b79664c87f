#![doc = include_str!("../README.md")]

mod aggregation;
mod coarsest;
mod cycle;
mod deflation;
mod dense;
mod diagonal;
mod error;
mod hierarchy;
mod near_null_space;
mod options;
mod pairwise;
mod precision;
mod prolongator;
mod row_sums;
mod setup;
mod smoother;
mod spectrum;
mod stage;
mod strength;
mod threads;

pub use error::Error;
pub use hierarchy::Amg;
pub use near_null_space::NearNullSpace;
pub use options::{Cycle, Options, Precision, Smoother};
pub use pairwise::PairwiseAmg;
pub use sparse_ops::{self, Preconditioner, nalgebra, nalgebra_sparse};
