#![doc = include_str!("../README.md")]

pub use stokes_darcy_assembly::Error as ProblemError;
pub use stokes_darcy_assembly::{
    Axis, Blockage, Blocks, Boundary, Cell, CellKind, ClosedRegion, ErrorNorms, ExactSolution,
    Fields, Grid, InterfaceCondition, InterfaceFace, Origin, Permeability, Point, Problem,
    ProblemBuilder, Quantity, Region, ScalarField, Side, Sides, Surfaces, System, VectorField,
};
pub use stokes_darcy_solver::{
    Cause, Error, InnerSolves, Method, Outcome, Progress, Solution, Solver, SolverOptions, Status,
    StopRule, expected_memory, expected_memory_for, preconditioner, solve,
};

pub use krylov;
pub use mac_grid;
pub use precond_blocks;
pub use smoothed_aggregation_amg as amg;
pub use sparse_ops::{self, nalgebra, nalgebra_sparse};
pub use stokes_darcy_permeability as permeability;
