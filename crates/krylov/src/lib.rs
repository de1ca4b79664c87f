#![doc = include_str!("../README.md")]

mod arnoldi;
mod cg;
mod correction;
mod driver;
mod error;
mod fgmres;
#[doc(hidden)]
pub mod foreign;
mod gmres;
mod minres;
mod monitor;
mod options;
mod outcome;
mod plain;
mod probe;
mod refinement;
mod restart;
mod rounded;
mod system;
mod workspace;

pub use cg::Cg;
pub use error::Error;
pub use fgmres::{Fgmres, Storage};
pub use gmres::Gmres;
pub use minres::Minres;
pub use monitor::Progress;
pub use options::Options;
pub use outcome::{Outcome, Status};
pub use refinement::{Assessment, Refinement, Restart};
pub use sparse_ops::{self, Identity, Jacobi, Operator, Preconditioner, nalgebra_sparse};
