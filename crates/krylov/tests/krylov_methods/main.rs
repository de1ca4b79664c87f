//! The four methods through their public interface.

mod arguments;
mod convergence;
mod faults;
mod properties;
mod refinement;
mod storage;
mod support;
mod workspace;
