//! The four methods through their public interface.

mod arguments;
mod convergence;
mod faults;
mod properties;
mod refinement;
mod support;
mod workspace;
