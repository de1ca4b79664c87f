//! Tests of the binary, run as a user runs it.

mod bad_input;
mod commands;
mod examples;
mod general;
mod linsolve;
mod results;
mod saved_files;
mod support;
