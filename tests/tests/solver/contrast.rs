//! Very permeable islands and layers in a tight medium.

use stokes_darcy::{Boundary, Cause, Method, Point, Region, Side, Solution, SolverOptions, Status};

use crate::problems::water;
use crate::{assemble, attempt, solve};

const TIGHT: f64 = 5e-15;
const SIZE: f64 = 128e-6;

/// A square with 100 Pa from `in` to `out`, whose open part has this contrast to the rest.
fn sample(cells: usize, contrast: f64, is_open: fn(f64, f64) -> bool) -> stokes_darcy::System {
    let permeability = move |[x, y, _]: Point| match is_open(x / SIZE, y / SIZE) {
        true => contrast * TIGHT,
        false => TIGHT,
    };
    let problem = water([SIZE; 2], [cells; 2])
        .region(Region::porous(|_| true, permeability))
        .boundary(Boundary::porous_pressure(Side::XMin, 100.0).named("in"))
        .boundary(Boundary::porous_pressure(Side::XMax, 0.0).named("out"));
    assemble(problem.build())
}

fn middle(x: f64, _: f64) -> bool {
    (0.25..0.75).contains(&x)
}

fn ends(x: f64, y: f64) -> bool {
    !middle(x, y)
}

#[track_caller]
fn assert_flow(solution: &Solution, expected: f64) {
    let fields = solution.fields();
    let errors = [-fields.flux("in").unwrap(), fields.flux("out").unwrap()]
        .map(|flux| (flux / expected - 1.0).abs());
    let imbalance = fields.mass_imbalance();
    assert!(
        errors[0].max(errors[1]).max(imbalance) <= 1e-6,
        "{errors:?}, imbalance {imbalance:e}, {}",
        solution.outcome()
    );
}

/// The flow through equal lengths of tight and open medium in series.
fn in_series(contrast: f64) -> f64 {
    1e-9 / (1.0 + 1.0 / contrast)
}

#[test]
fn layers_in_series_are_right_up_to_a_contrast_of_1e12() {
    for (cells, method) in [
        (32, Method::Robin),
        (32, Method::Direct),
        (256, Method::Robin),
    ] {
        for contrast in [1e4, 1e8, 1e10, 1e12] {
            for is_open in [middle, ends] {
                let options = SolverOptions::default().method(method);
                let solution = solve(&sample(cells, contrast, is_open), &options);
                println!("{cells}, {method:?}, {contrast:e}: {}", solution.outcome());
                assert_flow(&solution, in_series(contrast));
            }
        }
    }
}

#[test]
fn hundreds_of_islands_act_alike_at_every_high_contrast() {
    let is_open =
        |x: f64, y: f64| (61.0 * x + 7.0 * y).sin() * (53.0 * y + 9.0 * x * x).sin() > 0.3;
    let run = |contrast| solve(&sample(200, contrast, is_open), &SolverOptions::default());
    let flow = run(1e9).fields().flux("out").unwrap();
    let solution = run(1e12);
    println!("{}", solution.outcome());
    assert_flow(&solution, flow);
}

#[test]
fn a_tight_layer_beside_an_open_one_has_its_own_flux_right() {
    let is_tight = |p: Point| p[1] < 0.5;
    let problem = water([1.0; 2], [48; 2])
        .region(Region::porous(|_| true, 1e-6))
        .region(Region::porous(is_tight, 1e-18))
        .boundary(Boundary::porous_pressure(Side::XMin, 1e5 + 1.0))
        .boundary(Boundary::porous_pressure(Side::XMax, 1e5))
        .boundary(
            Boundary::porous_pressure(Side::XMax, 1e5)
                .only_where(is_tight)
                .named("tight"),
        );
    let solution = solve(&assemble(problem.build()), &SolverOptions::default());
    let flux = solution.fields().flux("tight").unwrap();
    assert!((flux / 0.5e-15 - 1.0).abs() <= 1e-6, "{flux:e}");
}

#[test]
fn beyond_1e12_the_answer_is_right_or_the_advice_is_to_state_pores_as_fluid() {
    let (mut right, mut refused) = (0, 0);
    for contrast in [2e14, 1e18, 1e22, 2e27, 1e40, 1e100] {
        for is_open in [middle, ends] {
            for method in [Method::Robin, Method::Direct] {
                let options = SolverOptions::default().method(method);
                let solution = attempt(&sample(32, contrast, is_open), &options);
                let outcome = solution.outcome();
                println!("{contrast:e}, {method:?}: {outcome}");
                if outcome.converged() {
                    assert_flow(&solution, in_series(contrast));
                    right += 1;
                } else {
                    assert_eq!(outcome.status(), Status::NotConverged);
                    assert!(outcome.advice().unwrap().contains("open pores as fluid"));
                    refused += usize::from(outcome.cause() == Some(Cause::Contrast));
                }
            }
        }
    }
    assert!(right >= 4 && refused >= 4, "{right}, {refused}");
}
