//! Tests of the binary, run as a user runs it.

mod general;
mod linsolve;
mod support;
