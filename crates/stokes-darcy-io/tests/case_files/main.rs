//! Case files through the library's interface.

mod arrays;
mod faults;
mod geometry;
mod memory;
mod parameters;
mod probes;
mod scans;
mod surfaces;
mod writers;

use stokes_darcy_io::stokes_darcy::Problem;
use stokes_darcy_io::{Case, Error, Setting};

/// Four by two unit cells, with whatever `rest` adds.
fn box_with(rest: &str) -> String {
    let grid = "[grid]\nx = { from = 0, to = 4, cells = 4 }\ny = { from = 0, to = 2, cells = 2 }";
    format!("[fluid]\nviscosity = 1\n{grid}\n{rest}")
}

fn settings(pairs: &[&str]) -> Vec<Setting> {
    let pairs = pairs.iter().map(|pair| pair.split_once('=').unwrap());
    pairs.map(|(key, value)| Setting::new(key, value)).collect()
}

fn parse(rest: &str, pairs: &[&str]) -> Result<Case, Error> {
    Case::parse(&box_with(rest), "case.toml", &settings(pairs))
}

/// Checks that there is one warning for each of `messages`, in order, and no other.
#[track_caller]
fn assert_warnings(case: &Case, problem: &Problem, messages: &[&str]) {
    let found: Vec<String> = case
        .warnings(problem)
        .iter()
        .map(ToString::to_string)
        .collect();
    let agree = found
        .iter()
        .zip(messages)
        .all(|(found, message)| found.contains(message));
    assert!(agree && found.len() == messages.len(), "{found:#?}");
}
