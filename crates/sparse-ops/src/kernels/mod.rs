//! Tuned kernels that the workspace's crates share. They are not part of the public API.

mod compensated;
#[cfg(target_os = "linux")]
pub(crate) mod pages;
mod pool;
mod scalar;
mod slice_product;
mod sliced;
mod slicing;

pub use compensated::{add_compensated, compensated_residual};
pub use scalar::{Scalar, narrow, widen};
pub use sliced::Sliced;
