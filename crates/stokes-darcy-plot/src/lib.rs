#![doc = include_str!("../README.md")]

mod canvas;
// For this workspace's own figures; no part of the public API.
#[doc(hidden)]
pub mod chart;
mod colour;
mod convergence;
mod frame;
mod key;
mod layer;
mod panel;
mod pressure;
mod regions;
mod scale;
mod sheet;
mod slice;
mod solution;
mod streamlines;

pub use convergence::convergence;
pub use regions::regions;
pub use solution::solution;
