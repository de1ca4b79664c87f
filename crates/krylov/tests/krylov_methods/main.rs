//! The four methods through their public interface.

mod arguments;
mod convergence;
mod faults;
mod properties;
mod support;
mod workspace;
