#![doc = include_str!("../README.md")]

mod advice;
mod closed_regions;
mod equations;
mod error;
mod field_sizes;
mod iteration;
mod measure;
mod memory;
mod options;
mod outcome;
mod preconditioner;
mod scaling;
mod solver;
mod verdict;

pub use error::Error;
pub use memory::expected_memory;
pub use options::{InnerSolves, Method, SolverOptions, StopRule};
pub use outcome::{Cause, Outcome, Progress, Status};
pub use preconditioner::preconditioner;
pub use solver::{Solution, Solver, solve};
pub use stokes_darcy_assembly::Error as ProblemError;
pub use stokes_darcy_assembly::{
    Axis, Blockage, Blocks, Boundary, Cell, CellKind, ClosedRegion, ErrorNorms, ExactSolution,
    Fields, Grid, InterfaceCondition, InterfaceFace, Origin, Permeability, Point, Problem,
    ProblemBuilder, Quantity, Region, ScalarField, Side, Sides, System, VectorField,
};

pub use krylov;
pub use mac_grid;
pub use precond_blocks;
pub use smoothed_aggregation_amg as amg;
pub use sparse_ops::{self, nalgebra, nalgebra_sparse};
