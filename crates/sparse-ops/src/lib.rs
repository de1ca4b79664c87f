#![doc = include_str!("../README.md")]

mod csr;
#[cfg(feature = "direct")]
mod direct;
mod error;
pub mod grounding;
#[doc(hidden)]
pub mod kernels;
pub mod matrix_market;
mod operator;
mod parallel;
pub mod snapshot;
pub mod vector;

pub use csr::{Csr, RowWriter, ToCsr};
#[cfg(feature = "direct")]
pub use direct::SparseLu;
pub use error::Error;
pub use nalgebra;
pub use nalgebra_sparse;
pub use operator::{Identity, Jacobi, Operator, Preconditioner};
