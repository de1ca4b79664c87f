//! Tests of the multigrid hierarchy through its public API.

mod convergence;
mod faults;
mod hierarchy;
mod matrices;
mod pairwise;
