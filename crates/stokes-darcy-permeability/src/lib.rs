#![doc = include_str!("../README.md")]

mod clusters;
mod error;
mod experiment;
mod memory;
mod options;
mod report;
mod sample;
mod study;
mod throats;

pub use error::Error;
pub use experiment::{PRESSURE_GRADIENT, VISCOSITY};
pub use options::{Options, Sides};
pub use report::{Flow, Report};
pub use sample::Sample;
pub use stokes_darcy_solver::{Outcome, Progress, Solution, SolverOptions};
pub use study::Event;
#[doc(hidden)]
pub use throats::RESOLVED_WIDTH;
