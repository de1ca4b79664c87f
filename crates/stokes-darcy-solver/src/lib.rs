#![doc = include_str!("../README.md")]

mod advice;
mod closed_regions;
mod equations;
mod error;
mod field_sizes;
mod iteration;
mod linear;
mod memory;
mod newton;
mod options;
mod outcome;
mod preconditioner;
#[doc(hidden)]
pub mod ranks;
mod scaling;
mod solver;
mod verdict;
mod whole;

pub use error::Error;
pub use memory::{expected_memory, expected_memory_for};
pub use options::{InnerSolves, Method, SolverOptions, StopRule};
pub use outcome::{Cause, Outcome, Progress, Status};
pub use preconditioner::preconditioner;
pub use solver::{Solution, Solver, solve};
