//! A solve that cannot succeed says so, and keeps what it has.

use std::ops::ControlFlow;

use reference_problems::{self as reference, PaperTest2};
use stokes_darcy::sparse_ops::vector;
use stokes_darcy::{
    Cause, Error, Method, Solution, Solver, SolverOptions, Status, StopRule, System,
};

use crate::{assemble, attempt, field_error, problems, refined_direct, solve};

fn test_2(permeability: f64) -> System {
    assemble(
        PaperTest2 {
            n: 16,
            permeability,
            ..PaperTest2::default()
        }
        .problem(),
    )
}

fn assert_ends(solution: &Solution, cause: Cause, advice: &str) {
    let outcome = solution.outcome();
    let status = if cause == Cause::RoundOff {
        Status::LimitedByRoundOff
    } else {
        Status::NotConverged
    };
    assert_eq!(
        (outcome.status(), outcome.cause()),
        (status, Some(cause)),
        "{outcome}"
    );
    assert!(outcome.advice().unwrap().contains(advice), "{outcome}");
}

#[test]
fn the_iteration_limit_holds_and_the_residual_is_the_true_one() {
    let system = test_2(1e-2);
    let mut previous = f64::INFINITY;
    for limit in [0, 1, 3, 4, 7] {
        let options = SolverOptions::default()
            .stop(StopRule::Residual)
            .restart(3)
            .max_iterations(limit);
        let solution = attempt(&system, &options);
        assert_ends(&solution, Cause::IterationLimit, "limit");
        assert_eq!(solution.outcome().iterations(), limit);
        let residual = vector::from_fn(system.unknowns(), |row| {
            system.rhs()[row] - system.matrix().row_dot(row, solution.vector())
        });
        let residual = vector::norm(&residual) / vector::norm(system.rhs());
        assert!(
            (solution.outcome().residual() / residual - 1.0).abs() < 1e-8 && residual < previous
        );
        previous = residual;
    }
}

#[test]
fn a_stalled_restart_gives_up_and_points_to_robin() {
    let solution = attempt(
        &test_2(1e-8),
        &SolverOptions::default().method(Method::Diagonal).restart(2),
    );
    assert_ends(&solution, Cause::Stagnated, "Robin");
    assert!(solution.outcome().iterations() < 200);
}

#[test]
fn a_tolerance_below_round_off_is_told_apart() {
    let system = test_2(1e-2);
    let reference = refined_direct(&system);
    for rule in [
        StopRule::Fields,
        StopRule::Residual,
        StopRule::ScaledResidual,
    ] {
        let solution = attempt(
            &system,
            &SolverOptions::default().stop(rule).tolerance(1e-300),
        );
        assert_ends(&solution, Cause::RoundOff, "Loosen");
        assert!(field_error(&system, solution.vector(), reference.vector()) < 1e-11);
        assert!(
            solution.outcome().iterations() < 150,
            "{}",
            solution.outcome()
        );
    }
}

#[test]
fn round_off_is_no_breakdown_whatever_the_method() {
    let system = assemble(reference::anisotropic_bed(8, [1e-12; 2]));
    for method in [
        Method::Robin,
        Method::Diagonal,
        Method::Triangular,
        Method::Constraint,
    ] {
        for (rule, tolerance) in [
            (StopRule::Residual, 1e-25),
            (StopRule::ScaledResidual, 1e-40),
        ] {
            let options = SolverOptions::default()
                .method(method)
                .stop(rule)
                .tolerance(tolerance);
            assert_ends(
                &attempt(&system, &options.max_iterations(5000)),
                Cause::RoundOff,
                "Loosen",
            );
        }
    }
}

#[test]
fn a_cycle_that_makes_the_residual_worse_is_taken_back() {
    let system = test_2(1e-8);
    for rule in [StopRule::Residual, StopRule::ScaledResidual] {
        let options = SolverOptions::default().stop(rule).tolerance(1e-300);
        let mut solver = Solver::new(&system, &options).unwrap();
        // At the floor of round-off, about every other cycle does.
        let mut best = solver.solve().unwrap();
        for _ in 0..8 {
            let next = solver.solve_from(system.rhs(), best.vector()).unwrap();
            assert!(next.outcome().residual() <= best.outcome().residual());
            best = next;
        }
    }
}

#[test]
fn extreme_permeabilities_converge_to_the_right_flux() {
    for k in [1e-20, 1e-30, 1e-100] {
        let system = assemble(reference::dead_end_filter(8, k));
        let solution = solve(&system, &SolverOptions::default());
        let error = solution.fields().flux("outlet").unwrap() / (k / 1e-3) - 1.0;
        assert!(error.abs() < 1e-6, "{k:e}: {error:e}");
    }
}

#[test]
fn advice_names_no_setting_that_is_in_force() {
    let advice = |options: SolverOptions| {
        let solution = attempt(&test_2(1e-2), &options.max_iterations(0));
        solution.outcome().advice().unwrap().to_owned()
    };
    let [robin, direct] =
        [Method::Robin, Method::Direct].map(|m| advice(SolverOptions::default().method(m)));
    assert!(robin.contains("direct") && !robin.contains("Robin"));
    assert!(direct.contains("Robin") && !direct.contains("direct"));
}

#[test]
fn the_papers_preconditioners_are_right_or_say_that_they_are_not() {
    // The first two are within their reach, and the others are not.
    for (problem, converges) in [
        (reference::dead_end_filter(8, 1e-12), true),
        (reference::infiltration(10), true),
        (reference::long_channel(4, 1e-8), false),
        (problems::vugs(1e-10), false),
    ] {
        let system = assemble(problem);
        let reference = refined_direct(&system);
        for method in [Method::Diagonal, Method::Triangular, Method::Constraint] {
            let limit = if converges { 400 } else { 200 };
            let options = SolverOptions::default().method(method);
            let solution = attempt(&system, &options.max_iterations(limit));
            let outcome = solution.outcome();
            let error = field_error(&system, solution.vector(), reference.vector());
            assert_eq!(outcome.converged(), converges, "{method:?}: {outcome}");
            // The estimate stops at 1, which stands for an answer that is all wrong.
            assert!(
                error.min(1.0) <= outcome.error_estimate().unwrap(),
                "{method:?}: {error:e}, {outcome}"
            );
        }
    }
}

#[test]
fn the_callback_sees_each_iteration_and_can_stop() {
    let system = test_2(1e-2);
    let mut seen = Vec::new();
    let mut solver = Solver::new(&system, &SolverOptions::default().restart(2)).unwrap();
    let watch = |progress: &stokes_darcy::Progress| {
        seen.push(progress.residual());
        if progress.iteration() < 5 {
            ControlFlow::Continue(())
        } else {
            ControlFlow::Break(())
        }
    };
    let solution = solver.solve_with(watch).unwrap();
    assert_ends(&solution, Cause::Stopped, "callback");
    assert!(seen.len() == 5 && seen == solution.outcome().history()[1..]);
    assert!((solution.outcome().residual() / seen[4] - 1.0).abs() < 1e-6);
}

#[test]
fn a_source_in_a_closed_region_is_never_called_converged() {
    let system = assemble(problems::closed_cavity(1e-6));
    let mut rhs = system.rhs().to_vec();
    rhs[system.fluid_pressure_range().end - 1] += 1e-6;
    for rule in [StopRule::Fields, StopRule::Residual] {
        let mut solver = Solver::new(&system, &SolverOptions::default().stop(rule)).unwrap();
        assert_ends(
            &solver.solve_from(&rhs, &system.initial_guess()).unwrap(),
            Cause::Unbalanced,
            "balance",
        );
    }
}

#[test]
fn bad_input_is_refused() {
    let system = test_2(1e-2);
    let options = SolverOptions::default;
    for bad in [
        options().tolerance(0.0),
        options().tolerance(f64::NAN),
        options().tolerance(1.0),
        options().restart(0),
    ] {
        assert!(matches!(
            Solver::new(&system, &bad),
            Err(Error::InvalidOption { .. })
        ));
    }
    let mut solver = Solver::new(&system, &options()).unwrap();
    let mut start = system.initial_guess();
    assert!(matches!(
        solver.solve_from(&[1.0], &start),
        Err(Error::SizeMismatch { found: 1, .. })
    ));
    start[40] = f64::NAN;
    let message = solver
        .solve_from(system.rhs(), &start)
        .unwrap_err()
        .to_string();
    assert_eq!(
        message,
        format!("the start is NaN at {}", system.unknown_name(40))
    );
    let other = assemble(reference::infiltration(4));
    assert!(matches!(
        solver.refresh(&other),
        Err(Error::SizeMismatch { .. })
    ));
}
