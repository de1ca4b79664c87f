#![doc = include_str!("../README.md")]

mod canvas;
#[cfg(feature = "unstable-chart")]
#[doc(hidden)]
pub mod chart;
#[cfg(not(feature = "unstable-chart"))]
#[allow(dead_code, unreachable_pub, reason = "the feature exports all of it")]
mod chart;
mod colour;
mod convergence;
mod frame;
mod geometry;
mod interpolation;
mod key;
mod layer;
mod options;
mod panel;
mod pressure;
mod regions;
mod scale;
mod sheet;
mod slice;
mod solution;
mod streamlines;

pub use convergence::convergence;
pub use options::Options;
pub use regions::regions;
pub use solution::solution;
