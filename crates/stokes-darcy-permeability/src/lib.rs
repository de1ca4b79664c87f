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
pub use study::Event;
pub use throats::RESOLVED_WIDTH;
