#![doc = include_str!("../README.md")]

mod constraint;
mod decoupled;
mod diagonal;
mod error;
#[cfg(feature = "direct")]
mod exact;
mod inexact;
mod inner;
mod mass;
mod robin;
mod system;
mod triangular;

pub use error::Error;
#[cfg(feature = "direct")]
pub use exact::Exact;
pub use inexact::Inexact;
pub use inner::InnerSolver;
#[doc(hidden)]
pub use robin::RobinRows;
pub use robin::{GridRobin, InertialRobin};
pub use smoothed_aggregation_amg as amg;
pub use sparse_ops::{self, Preconditioner, nalgebra, nalgebra_sparse};
pub use system::{BlockSystem, InterfaceFace};

/// Which preconditioner to build for `[A Bᵀ C₂ᵀ; B 0 0; C₁ 0 −D]`, with `S = B A⁻¹ Bᵀ`.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Default)]
#[non_exhaustive]
pub enum Method {
    /// The whole matrix with a Robin term added on the interface. It hardly depends on the permeability.
    #[default]
    Robin,
    /// `diag(A, −S, −D)`.
    Diagonal,
    /// `[A Bᵀ 0; 0 −S 0; 0 0 −D]`.
    Triangular,
    /// `[G Bᵀ 0; B 0 0; 0 0 −D]`, where `G` keeps only each velocity component's own block of `A`.
    Constraint,
}
