//! Where no path leads through a sample, the flow is exactly zero and costs no iterations.

use stokes_darcy::{
    Axis, Blockage, Boundary, Grid, Point, Problem, ProblemBuilder, Region, Side, SolverOptions,
    System,
};

use crate::problems::water;
use crate::{assemble, solve};

fn assert_still(system: &System) {
    let solution = solve(system, &SolverOptions::default());
    let fields = solution.fields();
    assert_eq!(solution.outcome().iterations(), 0);
    assert!((fields.grid().cells()).all(|cell| fields.velocity(cell.index()) == [0.0; 3]));
    assert!(fields.fluxes().iter().all(|flux| flux.1 == 0.0));
}

fn with_ends(builder: ProblemBuilder, pressure: fn(Point) -> f64) -> System {
    let ends = [(Side::XMin, "in", 1000.1), (Side::XMax, "out", 0.3)];
    let builder = ends
        .into_iter()
        .fold(builder, |builder, (side, name, level)| {
            let pressure = move |point| level + pressure(point);
            builder
                .boundary(Boundary::pressure(side, pressure).named(name))
                .boundary(Boundary::porous_pressure(side, pressure).named(name))
        });
    assemble(builder.build())
}

fn bed() -> ProblemBuilder {
    water([0.64, 0.32], [32, 16]).region(Region::porous(|p| p[1] < 0.1, 1e-9))
}

fn is_wall([x, y, _]: Point) -> bool {
    (x - y / 2.0 - 0.2).abs() < 0.03
}

#[test]
fn a_wall_across_the_channel_stops_all_flow() {
    let walled = || bed().region(Region::solid(is_wall));
    let under_gravity = with_ends(walled().gravity(998.0, [1.0, -9.81]), |p| {
        998.0 * (p[0] - 9.81 * p[1])
    });
    for system in [with_ends(walled(), |_| 0.0), under_gravity] {
        assert!(
            matches!(&system.blockages()[..], [Blockage::Boundaries { from, to, .. }] if from == "in" && to == "out")
        );
        assert_still(&system);
    }
}

#[test]
fn a_dead_end_stays_still_beside_a_channel_that_flows() {
    let is_solid = |p: Point| (0.15..0.2).contains(&p[1]) || (p[1] > 0.15 && is_wall(p));
    let system = with_ends(bed().region(Region::solid(is_solid)), |_| 0.0);
    assert_eq!(system.blockages(), []);
    let solution = solve(&system, &SolverOptions::default());
    assert!(solution.fields().flux("out").unwrap() > 1.0);
    let fields = solution.fields();
    assert_eq!(fields.velocity_at([0.1, 0.28, 0.0]), Some([0.0; 3]));
    assert_eq!(fields.pressure_at([0.1, 0.28, 0.0]), Some(1000.1));
}

fn periodic(is_fluid: fn(Point) -> bool) -> ProblemBuilder {
    let axes = [(); 2].map(|()| Axis::uniform(0.0, 1.0, 24).unwrap().periodic());
    Problem::builder(Grid::new(axes).unwrap())
        .viscosity(1e-3)
        .region(Region::solid(move |p| !is_fluid(p)))
}

#[test]
fn a_channel_that_touches_both_ends_of_a_period_need_not_wrap_it() {
    // It leaves through xmax into a stub at xmin, which does not meet its own start.
    let is_fluid =
        |[x, y, _]: Point| (y - 0.2 - 0.5 * x).abs() < 0.08 || (x < 0.2 && (y - 0.7).abs() < 0.08);
    let forced = periodic(is_fluid).force([1000.0, 30.0]);
    let weighed = periodic(is_fluid)
        .region(Region::porous(move |p| is_fluid(p) && p[0] < 0.5, 1e-8))
        .gravity(1000.0, [9.81, 1.0]);
    for system in [forced, weighed].map(|builder| assemble(builder.build())) {
        assert!(matches!(
            system.blockages()[..],
            [
                Blockage::PeriodicAxis { axis: 0, .. },
                Blockage::PeriodicAxis { axis: 1, .. }
            ]
        ));
        assert_still(&system);
        let rest = system.initial_guess();
        let residual = |row| system.rhs()[row] - system.matrix().row_dot(row, &rest);
        assert!((0..system.unknowns()).all(|row| residual(row).abs() < 1e-11));
    }
}

#[test]
fn a_slit_is_blocked_across_and_flows_along() {
    let slit = |force| assemble(periodic(|p| (p[1] - 0.5).abs() > 0.25).force(force).build());
    assert!(matches!(
        slit([0.0, 1.0]).blockages()[..],
        [Blockage::PeriodicAxis { axis: 1, .. }]
    ));
    assert_still(&slit([0.0, 1.0]));
    let along = solve(&slit([1.0, 1.0]), &SolverOptions::default());
    assert!(along.fields().velocity(0)[0] > 30.0);
}

#[test]
fn a_source_too_weak_to_change_a_pressure_still_flows() {
    let problem = water([1.0; 2], [8; 2])
        .region(Region::porous(|_| true, 1e-3).source(1e-13))
        .boundary(Boundary::porous_pressure(Side::XMin, 1e5).named("drain"));
    let solution = solve(&assemble(problem.build()), &SolverOptions::default());
    assert!((solution.fields().flux("drain").unwrap() / 1e-13 - 1.0).abs() < 1e-6);
}
