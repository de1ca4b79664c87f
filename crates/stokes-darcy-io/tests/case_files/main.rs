//! Case files through the library's interface.

mod arrays;
mod memory;
mod parameters;
mod writers;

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
