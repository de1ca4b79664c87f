//! One set-up, many solves.

use reference_problems::{self as reference, PaperTest2};
use stokes_darcy::{Solver, SolverOptions};

use crate::{assemble, field_error, refined_direct, solve};

#[test]
fn a_solver_takes_other_right_hand_sides_and_starts() {
    let system = assemble(
        PaperTest2 {
            n: 24,
            ..PaperTest2::default()
        }
        .problem(),
    );
    let mut solver = Solver::new(&system, &SolverOptions::default()).unwrap();
    let first = solver.solve().unwrap();
    let times = |factor: f64, values: &[f64]| {
        values
            .iter()
            .map(|value| factor * value)
            .collect::<Vec<_>>()
    };
    let zeros = times(0.0, system.rhs());
    for factor in [-3.0, 1e-200, 1e200] {
        let scaled = solver
            .solve_from(&times(factor, system.rhs()), &zeros)
            .unwrap();
        assert!(
            field_error(&system, scaled.vector(), &times(factor, first.vector())) < 1e-7,
            "{}",
            scaled.outcome()
        );
    }
    let nothing = solver.solve_from(&zeros, first.vector()).unwrap();
    assert!(nothing.outcome().converged() && nothing.vector() == zeros);

    let mut iterations_from_first = |factor| {
        let solution = solver
            .solve_from(&times(factor, system.rhs()), first.vector())
            .unwrap();
        assert!(solution.outcome().converged());
        solution.outcome().iterations()
    };
    assert_eq!(iterations_from_first(1.0), 0);
    assert!(3 * iterations_from_first(1.0001) < 2 * first.outcome().iterations());
    assert!(solver.solve().unwrap().vector() == first.vector());
}

#[test]
fn a_refreshed_solver_is_nearly_as_good_as_a_new_one() {
    let systems = [1e-6, 1e-7, 1e-12, 1e-3].map(|k| assemble(reference::scattered_discs(32, k)));
    let mut solver = Solver::new(&systems[0], &SolverOptions::default()).unwrap();
    for system in &systems[1..] {
        solver = solver.refresh(system).unwrap();
        let (refreshed, new) = (
            solver.solve().unwrap(),
            solve(system, &SolverOptions::default()),
        );
        assert!(field_error(system, refreshed.vector(), refined_direct(system).vector()) < 1e-5);
        assert!(
            2 * refreshed.outcome().iterations() <= 3 * new.outcome().iterations(),
            "{} against {}",
            refreshed.outcome(),
            new.outcome()
        );
    }
}

#[test]
fn any_number_of_threads_gives_the_same_bits() {
    let system = assemble(reference::scattered_discs(128, 1e-8));
    let [one, three] = [1, 3].map(|threads| {
        let pool = rayon::ThreadPoolBuilder::new()
            .num_threads(threads)
            .build()
            .unwrap();
        pool.install(|| solve(&system, &SolverOptions::default()))
    });
    assert!(one.vector() == three.vector() && one.outcome() == three.outcome());
}
