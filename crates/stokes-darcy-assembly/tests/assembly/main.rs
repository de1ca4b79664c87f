//! The assembled system and the refusals of bad input. No test here solves anything.

mod bad_input;
mod snapshots;
mod stencils;
