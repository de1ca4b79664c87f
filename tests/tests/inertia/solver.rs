//! The nonlinear solver: its counts, its claims, and how it ends.

use std::ops::ControlFlow;

use reference_problems::{driven_cavity, spacer_filter};
use stokes_darcy::sparse_ops::vector::norm;
use stokes_darcy::{
    Axis, Boundary, Cause, Error, Grid, Method, Problem, ProblemBuilder, Region, Side, Solution,
    Solver, SolverOptions, StopRule, System,
};

use crate::{assert_close, solve};

fn solve_as(system: &System, options: SolverOptions) -> Solution {
    Solver::new(system, &options).unwrap().solve().unwrap()
}

fn small_cavity() -> System {
    driven_cavity(24, 400.0).unwrap().assemble().unwrap()
}

/// The larger of the relative differences in velocity and in pressure.
fn difference(system: &System, found: &Solution, exact: &Solution) -> f64 {
    let split = system.fluid_pressure_range().start;
    let [velocity, pressure] = [0..split, split..system.unknowns()].map(|field| {
        let (found, exact) = (&found.vector()[field.clone()], &exact.vector()[field]);
        norm(&Vec::from_iter(found.iter().zip(exact).map(|(a, b)| a - b))) / norm(exact)
    });
    velocity.max(pressure)
}

#[test]
fn the_filters_counts_hardly_depend_on_the_permeability_or_the_grid() {
    let count = |n, k| {
        let solution = solve(spacer_filter(n, k));
        println!("Filter, {n} cells, k = {k:e}: {}", solution.outcome());
        assert!(solution.outcome().nonlinear_iterations() <= Some(12));
        solution.outcome().iterations() as f64
    };
    let counts = [1e-8, 1e-10, 1e-12, 1e-14, 1e-16].map(|k| count(50, k));
    let (least, most) = (
        counts.into_iter().fold(f64::MAX, f64::min),
        counts.into_iter().fold(0.0, f64::max),
    );
    assert!(most <= 500.0 && most < least * 4.0 / 3.0);
    assert!(count(100, 1e-12) < counts[2] * 4.0 / 3.0);
}

#[test]
fn converged_fields_are_those_of_the_direct_method() {
    for problem in [
        spacer_filter(20, 1e-8),
        spacer_filter(20, 1e-16),
        driven_cavity(32, 1000.0),
    ] {
        let system = problem.unwrap().assemble().unwrap();
        let found = solve_as(&system, SolverOptions::default());
        let exact = solve_as(
            &system,
            SolverOptions::default()
                .method(Method::Direct)
                .tolerance(1e-12),
        );
        assert!(
            found.outcome().converged() && exact.outcome().converged(),
            "{}",
            exact.outcome()
        );
        assert!(difference(&system, &found, &exact) <= 1e-6);
    }
}

/// Only the true derivative squares the residual, here on cells that are too coarse for central differences.
#[test]
fn newtons_method_converges_quadratically() {
    let system = spacer_filter(10, 1e-9).unwrap().assemble().unwrap();
    let solution = solve_as(
        &system,
        SolverOptions::default()
            .method(Method::Direct)
            .tolerance(1e-13),
    );
    let (history, steps) = (
        solution.outcome().history(),
        solution.outcome().nonlinear_step_starts(),
    );
    let residuals = Vec::from_iter(steps.iter().map(|&start| history[start]));
    let near = residuals
        .windows(2)
        .filter(|pair| (1e-6..1e-3).contains(&pair[0]));
    assert!(near.clone().count() > 0, "{residuals:?}");
    assert!(
        near.into_iter()
            .all(|pair| pair[1] < 20.0 * pair[0] * pair[0]),
        "{residuals:?}"
    );
}

fn channel(length: f64, [nx, ny]: [usize; 2], density: f64) -> ProblemBuilder {
    let axes = [
        Axis::uniform(0.0, length, nx).unwrap(),
        Axis::uniform(-0.5, 0.5, ny).unwrap(),
    ];
    Problem::builder(Grid::new(axes).unwrap())
        .viscosity(1.0)
        .inertia(density)
}

#[test]
fn outlets_stay_stable_where_they_cut_through_an_eddy() {
    for outlet in [
        Boundary::pressure(Side::XMax, 0.0),
        Boundary::traction(Side::XMax, [0.0, 0.0]),
        Boundary::flow_rate(Side::XMax, 0.5),
    ] {
        let inlet = Boundary::velocity(Side::XMin, [1.0, 0.0]).only_where(|p| p[1] > 0.0);
        let solution = solve(
            channel(1.5, [24, 32], 1000.0)
                .boundary(inlet)
                .boundary(outlet)
                .build(),
        );
        let outflow = (0..32).map(|row| solution.fields().face_velocity(24 * row + 23, Side::XMax));
        let backflow = -outflow.fold(0.0, f64::min);
        assert!(0.05 < backflow && backflow < 1.0, "{backflow}");
    }
}

/// A jet that widens regains pressure, so a given pressure can drive it only up to some density.
#[test]
fn without_a_steady_flow_the_last_one_is_kept() {
    let diffuser = |density| {
        channel(4.0, [48, 24], density)
            .region(Region::solid(|p| p[1].abs() > 0.15 + 0.3 * p[0]).named("wall"))
            .boundary(Boundary::pressure(Side::XMin, 1.0))
            .boundary(Boundary::pressure(Side::XMax, 0.0).named("outlet"))
            .build()
    };
    let solution = stokes_darcy::solve(&diffuser(1e5).unwrap()).unwrap();
    let outcome = solution.outcome();
    println!("{outcome}");
    assert_eq!(outcome.cause(), Some(Cause::NoSteadyFlow));
    assert!(outcome.residual() > 1e-3 && outcome.advice().unwrap().contains("of the density"));
    let reached = 1e5 * outcome.inertia_reached().unwrap();
    let (kept, steady) = (solution.fields(), solve(diffuser(reached)));
    assert_close(
        "flow",
        kept.flux("outlet").unwrap(),
        steady.fields().flux("outlet").unwrap(),
        1e-4,
    );
    assert_close(
        "force",
        kept.force("wall").unwrap()[0],
        steady.fields().force("wall").unwrap()[0],
        1e-4,
    );
    let beyond = stokes_darcy::solve(&diffuser(1.2 * reached).unwrap()).unwrap();
    assert_eq!(beyond.outcome().cause(), Some(Cause::NoSteadyFlow));
}

#[test]
fn the_limit_and_the_callback_count_all_linear_iterations() {
    let system = small_cavity();
    for limit in [0, 3, 40] {
        let solution = solve_as(&system, SolverOptions::default().max_iterations(limit));
        let outcome = solution.outcome();
        assert_eq!(
            (outcome.cause(), outcome.iterations()),
            (Some(Cause::IterationLimit), limit)
        );

        let (mut solver, mut seen) = (
            Solver::new(&system, &SolverOptions::default()).unwrap(),
            Vec::new(),
        );
        let stopped = solver.solve_with(|step| {
            seen.push((step.iteration(), step.nonlinear_iteration().unwrap()));
            if step.iteration() > limit {
                ControlFlow::Break(())
            } else {
                ControlFlow::Continue(())
            }
        });
        let outcome = stopped.unwrap().outcome().clone();
        assert_eq!(outcome.cause(), Some(Cause::Stopped));
        assert!(seen.iter().map(|step| step.0).eq(1..=limit + 1));
        assert_eq!(Some(seen[limit].1), outcome.nonlinear_iterations());
    }
}

#[test]
fn a_solver_can_be_used_again_and_from_a_nearby_flow() {
    let system = small_cavity();
    for method in [Method::Robin, Method::Direct] {
        let mut solver = Solver::new(&system, &SolverOptions::default().method(method)).unwrap();
        let first = solver.solve().unwrap();
        assert_eq!(solver.solve().unwrap().vector(), first.vector());
        let faster = driven_cavity(24, 440.0).unwrap().assemble().unwrap();
        let mut solver = solver.refresh(&faster).unwrap();
        let (warm, cold) = (
            solver.solve_from(faster.rhs(), first.vector()).unwrap(),
            solver.solve().unwrap(),
        );
        assert!(warm.outcome().nonlinear_iterations() < cold.outcome().nonlinear_iterations());
        assert!(warm.outcome().converged() && difference(&faster, &warm, &cold) < 2e-6);
    }
}

#[test]
fn the_other_stopping_rules_and_tolerances_hold_or_say_why_not() {
    let system = small_cavity();
    for rule in [
        StopRule::Residual,
        StopRule::ScaledResidual,
        StopRule::Fields,
    ] {
        for tolerance in [1e-2, 1e-12] {
            let solution = solve_as(
                &system,
                SolverOptions::default().stop(rule).tolerance(tolerance),
            );
            assert!(solution.outcome().converged() && solution.outcome().residual() <= tolerance);
        }
        let solution = solve_as(
            &system,
            SolverOptions::default().stop(rule).tolerance(1e-25),
        );
        assert_eq!(
            solution.outcome().cause(),
            Some(Cause::RoundOff),
            "{rule:?}"
        );
    }
}

#[test]
fn what_cannot_have_inertia_is_refused() {
    let options = SolverOptions::default().method(Method::Triangular);
    assert!(matches!(
        Solver::new(&small_cavity(), &options),
        Err(Error::NotForInertia)
    ));
    for density in [0.0, -1.0, f64::NAN, f64::INFINITY] {
        let error = channel(1.0, [2, 2], density).build().unwrap_err();
        assert!(error.to_string().contains("density"), "{error}");
    }
}

#[test]
fn an_absurd_density_ends_without_a_claim() {
    let solution = stokes_darcy::solve(&driven_cavity(8, 1e300).unwrap()).unwrap();
    assert_eq!(solution.outcome().cause(), Some(Cause::NoSteadyFlow));
    assert!(
        solution.outcome().residual().is_finite()
            && solution.vector().iter().all(|x| x.is_finite())
    );
}

#[test]
fn the_thread_count_changes_no_bit() {
    let solve_on = |threads| {
        let pool = rayon::ThreadPoolBuilder::new()
            .num_threads(threads)
            .build()
            .unwrap();
        pool.install(|| solve(spacer_filter(64, 1e-10)).into_vector())
    };
    assert!(solve_on(1) == solve_on(3));
}
