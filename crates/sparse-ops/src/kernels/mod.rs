//! Tuned kernels that the workspace's crates share. They are not part of the public API.

mod aligned;
mod compensated;
#[cfg(target_os = "linux")]
pub(crate) mod pages;
mod pick;
mod pool;
mod scalar;
mod slice_product;
mod slice_rows;
mod sliced;
mod slicing;
mod slots;

pub use aligned::Aligned;
pub use compensated::{add_compensated, compensated_residual};
pub use scalar::{Scalar, narrow};
pub use sliced::Sliced;
