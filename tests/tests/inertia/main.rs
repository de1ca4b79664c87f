//! Flows with inertia. The manufactured solution and the random problems of `discretisation` have it too.
//! Run with `--nocapture` to see the figures.

mod benchmarks;
mod exact;
mod solver;

use stokes_darcy::{Problem, ProblemError, Solution};

/// Solves with all defaults.
#[track_caller]
fn solve(problem: Result<Problem, ProblemError>) -> Solution {
    let solution = stokes_darcy::solve(&problem.unwrap()).unwrap();
    assert!(solution.outcome().converged(), "{}", solution.outcome());
    assert!(solution.fields().mass_imbalance() <= 1e-6);
    solution
}

#[track_caller]
fn assert_close(name: &str, found: f64, expected: f64, tolerance: f64) {
    let error = found / expected - 1.0;
    println!("{name}: {found:.6}, off by {:+.3}%", 100.0 * error);
    assert!(error.abs() <= tolerance);
}
