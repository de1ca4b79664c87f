#![doc = include_str!("../README.md")]

mod aggregation;
mod coarsening;
mod colouring;
mod cycle;
mod elimination;
mod error;
mod kernels;
mod level;
mod links;
mod multigrid;
mod network;
mod slots;
mod weight;

pub use error::Error;
pub use links::Links;
pub use multigrid::Multigrid;
pub use sparse_ops::{self, Preconditioner};
