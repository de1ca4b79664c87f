#![doc = include_str!("../README.md")]

mod assemble;
mod blockage;
mod boundary_map;
mod cut;
mod error;
mod fields;
mod input;
mod materials;
mod model;
mod parallel;
mod place;
mod problem;
#[doc(hidden)]
pub mod ranks;
#[doc(hidden)]
pub mod refinement;
mod region_map;
mod reservoir;
mod staircase;
mod subset;
mod system;
mod terms;

pub use blockage::Blockage;
pub use error::{Error, Origin, Quantity};
pub use fields::{ErrorNorms, ExactSolution, Fields};
pub use input::{Boundary, Permeability, Region, ScalarField, Sides, VectorField};
pub use mac_grid::{self, Axis, Cell, CellKind, Grid, Point, Side};
pub use problem::{InterfaceCondition, Problem, ProblemBuilder, Surfaces};
pub use sparse_ops::{self, nalgebra_sparse};
pub use system::{Blocks, ClosedRegion, InterfaceFace, System};
