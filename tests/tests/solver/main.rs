//! The solver as users meet it: iteration counts, accuracy, and what it says when it fails.

mod accuracy;
mod blocked;
mod contrast;
mod counts;
mod exact_fluxes;
mod failures;
mod fixed_unknowns;
mod flow_rate;
#[cfg(target_os = "linux")]
mod memory;
mod problems;
mod random_contrast;
mod reuse;
mod robustness;

use stokes_darcy::sparse_ops::vector;
use stokes_darcy::{
    Method, Problem, ProblemError, Solution, Solver, SolverOptions, Status, System,
};

fn assemble(problem: Result<Problem, ProblemError>) -> System {
    problem.unwrap().assemble().unwrap()
}

fn attempt(system: &System, options: &SolverOptions) -> Solution {
    Solver::new(system, options).unwrap().solve().unwrap()
}

/// A solve that must converge.
fn solve(system: &System, options: &SolverOptions) -> Solution {
    let solution = attempt(system, options);
    assert!(solution.outcome().converged(), "{}", solution.outcome());
    solution
}

/// The direct solution, refined to 1e-11 in velocity and pressure or until only rounding is left.
fn refined_direct(system: &System) -> Solution {
    let solution = attempt(
        system,
        &SolverOptions::default()
            .method(Method::Direct)
            .tolerance(1e-13),
    );
    assert_ne!(solution.outcome().status(), Status::NotConverged);
    solution
}

/// The larger of the relative differences in velocity and in pressure.
fn field_error(system: &System, x: &[f64], reference: &[f64]) -> f64 {
    let split = system.fluid_pressure_range().start;
    let difference = vector::from_fn(x.len(), |i| x[i] - reference[i]);
    [0..split, split..x.len()]
        .into_iter()
        .filter(|field| vector::norm(&difference[field.clone()]) != 0.0)
        .map(|field| vector::norm(&difference[field.clone()]) / vector::norm(&reference[field]))
        .fold(0.0, f64::max)
}
