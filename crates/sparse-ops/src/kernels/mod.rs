//! Tuned kernels that the workspace's crates share. They are not part of the public API.

pub mod basis;
mod compensated;
pub(crate) mod pages;
mod pick;
mod pool;
pub(crate) mod prefetch;
mod row_product;
mod scalar;
mod slice_layout;
mod slice_product;
mod slice_rows;
mod sliced;
mod slicing;
mod slots;
pub(crate) mod storage;

pub use compensated::{CompensatedSum, add_compensated, compensated_residual};
pub use scalar::{Scalar, narrow};
pub use sliced::Sliced;
pub use storage::Aligned;
