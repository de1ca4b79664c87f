//! Tests of the binary, run as a user runs it.

mod bad_input;
mod commands;
mod examples;
mod extreme_samples;
mod field_faults;
mod flow_rate;
mod general;
mod inertia;
#[cfg(unix)]
mod links;
mod linsolve;
#[cfg(target_os = "linux")]
mod memory;
mod permeability;
mod readings;
mod results;
mod saddle_points;
mod saved_files;
mod support;
mod surfaces;
mod sweep;
mod warnings;
