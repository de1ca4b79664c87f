//! Reproduces the paper's tables and measures the solver against its peers.

fn main() {}
