//! Boundaries with a given flow rate: exact answers, and agreement with the pressure that they find.

use stokes_darcy::sparse_ops::vector;
use stokes_darcy::{
    Axis, Boundary, Fields, Grid, InterfaceCondition, Method, Point, Problem, ProblemBuilder,
    ProblemError, Region, Side, SolverOptions, Surfaces, System,
};

use crate::{assemble, solve};

const VISCOSITY: f64 = 1e-3;

/// A box of length 2 and unit cross-section, with `n` cells across.
fn in_box(dimension: usize, n: usize) -> ProblemBuilder {
    let axes = [(2.0, 2 * n), (1.0, n), (1.0, n)].map(|(to, n)| Axis::uniform(0.0, to, n).unwrap());
    Problem::builder(Grid::new(axes.into_iter().take(dimension)).unwrap()).viscosity(VISCOSITY)
}

fn fields(problem: ProblemBuilder) -> Fields {
    let solution = solve(&assemble(problem.build()), &SolverOptions::default());
    solution.fields().clone()
}

fn refusal(problem: ProblemBuilder) -> ProblemError {
    problem.build().and_then(|p| p.assemble()).unwrap_err()
}

#[track_caller]
fn assert_close(found: Option<f64>, expected: f64) {
    let error = (found.unwrap() / expected - 1.0).abs();
    assert!(error < 1e-6, "{found:?} is {error:e} off {expected:e}");
}

fn inlet(rate: f64) -> Boundary {
    Boundary::flow_rate(Side::XMin, -rate).named("in")
}

fn outlet() -> Boundary {
    Boundary::pressure(Side::XMax, 0.0).named("out")
}

/// The drop along the 2D box for a unit flow. The scheme's parabola carries 1 + 2h² times the true one's.
fn channel_resistance(n: usize) -> f64 {
    12.0 * VISCOSITY * 2.0 / (1.0 + 2.0 / (n * n) as f64)
}

#[test]
fn a_channel_needs_poiseuilles_pressure_with_every_method() {
    use Method::*;
    let system = assemble(
        in_box(2, 16)
            .boundary(inlet(3.0))
            .boundary(outlet())
            .build(),
    );
    for method in [Robin, Diagonal, Triangular, Constraint, Direct] {
        let solution = solve(&system, &SolverOptions::default().method(method));
        let pressure = 3.0 * channel_resistance(16);
        assert_close(solution.fields().mean_pressure("in"), pressure);
        assert_close(solution.fields().flux("out"), 3.0);
        let unknown = system.flow_rate_pressure_range().start;
        assert_close(Some(solution.vector()[unknown]), pressure);
        assert_eq!(system.unknown_name(unknown), "p_boundary[0]");
    }
}

#[test]
fn layers_in_parallel_share_the_flow_by_their_permeabilities() {
    for (dimension, tight) in [(2, 1e-10), (2, 1e-19), (3, 1e-13)] {
        let is_lower = |p: Point| p[1] < 0.25;
        let drain = || Boundary::porous_pressure(Side::XMax, 5.0);
        let fields = fields(
            in_box(dimension, 8)
                .region(Region::porous(|_| true, 1e-10))
                .region(Region::porous(is_lower, tight))
                .boundary(Boundary::porous_flow_rate(Side::XMin, -1e-6).named("in"))
                .boundary(drain().named("upper"))
                .boundary(drain().only_where(is_lower).named("lower")),
        );
        let mean = 0.75e-10 + 0.25 * tight;
        assert_close(
            fields.mean_pressure("in"),
            5.0 + 1e-6 * VISCOSITY * 2.0 / mean,
        );
        assert_close(fields.flux("in"), -1e-6);
        assert_close(fields.flux("lower"), 1e-6 * 0.25 * tight / mean);
    }
}

#[test]
fn a_column_under_gravity_needs_darcys_pressure_less_its_weight() {
    for rate in [1e-3, 0.0] {
        let fields = fields(
            in_box(2, 8)
                .gravity(1000.0, [0.0, -10.0])
                .region(Region::porous(|_| true, 1e-9))
                .boundary(Boundary::porous_flow_rate(Side::YMax, -rate).named("top"))
                .boundary(Boundary::porous_pressure(Side::YMin, 0.0)),
        );
        assert_close(
            fields.mean_pressure("top"),
            VISCOSITY * rate / 2.0 / 1e-9 - 1e4,
        );
        assert_eq!(fields.is_at_rest(), rate == 0.0);
    }
}

#[test]
fn flow_rates_alone_must_balance() {
    let with_outflow = |rate| {
        let outlet = Boundary::flow_rate(Side::XMax, rate).named("out");
        in_box(2, 16).boundary(inlet(0.1 + 0.2)).boundary(outlet)
    };
    let system = assemble(with_outflow(0.3).build());
    assert_eq!(system.closed_regions().len(), 1);
    for method in [Method::Robin, Method::Triangular, Method::Direct] {
        let solution = solve(&system, &SolverOptions::default().method(method));
        // The pressure has a mean of zero.
        let half = 0.15 * channel_resistance(16);
        assert_close(solution.fields().mean_pressure("in"), half);
        assert_close(solution.fields().mean_pressure("out"), -half);
    }
    let error = refusal(with_outflow(0.3001));
    assert!(matches!(
        error,
        ProblemError::Unbalanced {
            is_dead_end: false,
            ..
        }
    ));
}

#[test]
fn a_rate_of_zero_passes_flow_from_one_channel_to_another() {
    let is_upper = |p: Point| p[1] > 0.5;
    let fields = fields(
        in_box(2, 20)
            .region(Region::solid(|p| (0.4..0.6).contains(&p[1])))
            .boundary(outlet())
            .boundary(Boundary::pressure(Side::XMax, 8.0).only_where(is_upper))
            .boundary(inlet(0.0)),
    );
    assert_close(fields.mean_pressure("in"), 4.0);
    assert_close(
        fields.flux("out"),
        4.0 * 0.4_f64.powi(3) / channel_resistance(8),
    );
}

#[test]
fn a_dead_end_takes_no_flow_and_the_inlets_pressure() {
    let is_solid = |p: Point| p[1] > 0.5 && !(p[0] < 0.25 && p[1] > 0.75);
    let sample = || {
        in_box(2, 16)
            .region(Region::solid(is_solid))
            .boundary(outlet())
    };
    let fields = fields(sample().boundary(inlet(2.0)));
    let pressure = 2.0 * 8.0 * channel_resistance(8);
    assert_close(fields.flux("out"), 2.0);
    assert_close(fields.mean_pressure("in"), pressure);
    assert_close(fields.pressure_at([0.2, 0.9, 0.0]), pressure);

    let error = refusal(sample().boundary(Boundary::velocity(Side::XMin, [1.0, 0.0])));
    assert!(error.to_string().contains("`flow_rate`"), "{error}");
}

#[test]
fn a_flow_with_nowhere_to_go_is_refused() {
    let blocked = || in_box(2, 8).region(Region::solid(|p| p[0] > 1.0));
    let error = refusal(blocked().boundary(inlet(1.0)));
    assert!(matches!(
        error,
        ProblemError::Unbalanced {
            is_dead_end: false,
            ..
        }
    ));
    let error = refusal(blocked().boundary(Boundary::flow_rate(Side::XMax, 1.0)));
    assert!(matches!(error, ProblemError::NoFaces { boundary: 0, .. }));
    let error = refusal(blocked().boundary(inlet(f64::NAN)));
    assert!(error.to_string().contains("flow rate"), "{error}");
}

/// A sloping bed and a ball, which both cut the inlet.
fn bed(dimension: usize, n: usize, k: f64) -> ProblemBuilder {
    let in_ball = move |p: Point| {
        let z = if dimension == 3 { p[2] - 0.45 } else { 0.0 };
        (p[0] - 0.07).hypot(p[1] - 0.7).hypot(z) < 0.17
    };
    in_box(dimension, n)
        .region(Region::porous(|p| p[1] < 0.31 + 0.1 * p[0], k))
        .region(Region::solid(in_ball).named("ball"))
        .boundary(outlet())
}

fn is_symmetric(system: &System) -> bool {
    let matrix = system.matrix();
    (0..system.unknowns()).all(|i| matrix.entries(i).all(|(j, a)| matrix.get(j, i) == a))
}

#[test]
fn the_pressures_found_drive_the_same_flow_in_about_as_many_iterations() {
    use InterfaceCondition::{BeaversJoseph, BeaversJosephSaffman};
    use Surfaces::{Smooth, Steps};
    for (dimension, n, k, surfaces, slip, gravity) in [
        (2, 24, 1e-3, Steps, BeaversJosephSaffman, 0.0),
        (2, 24, 1e-4, Steps, BeaversJoseph, 0.1),
        (2, 24, 1e-12, Steps, BeaversJosephSaffman, 0.0),
        (2, 24, 1e-3, Smooth, BeaversJosephSaffman, 0.1),
        (2, 24, 1e-8, Smooth, BeaversJoseph, 0.0),
        (3, 12, 1e-4, Steps, BeaversJosephSaffman, 0.1),
        (3, 12, 1e-4, Smooth, BeaversJosephSaffman, 0.0),
    ] {
        let with = |fluid: Boundary, porous: Boundary| {
            let problem = (bed(dimension, n, k).surfaces(surfaces).interface(slip))
                .gravity(1.0, &[0.0, -gravity, 0.0][..dimension])
                .boundary(fluid.named("in"))
                .boundary(porous.named("well"));
            let system = assemble(problem.build());
            assert_eq!(is_symmetric(&system), slip == BeaversJosephSaffman);
            solve(&system, &SolverOptions::default())
        };
        let by_rate = with(inlet(1.0), Boundary::porous_flow_rate(Side::XMin, 50.0 * k));
        let found = |name| by_rate.fields().mean_pressure(name).unwrap();
        let by_pressure = with(
            Boundary::pressure(Side::XMin, found("in")),
            Boundary::porous_pressure(Side::XMin, found("well")),
        );
        let [one, other] = [&by_rate, &by_pressure].map(|solution| solution.fields());
        for fields in [one, other] {
            assert_close(fields.flux("in"), -1.0);
            assert_close(fields.flux("well"), 50.0 * k);
            assert!(fields.mass_imbalance() < 1e-6);
        }
        assert_close(
            Some(one.force("ball").unwrap()[0]),
            other.force("ball").unwrap()[0],
        );
        let cells = 0..one.grid().cell_count();
        let velocities =
            |fields: &Fields| Vec::from_iter(cells.clone().flat_map(|cell| fields.velocity(cell)));
        let (one, other) = (velocities(one), velocities(other));
        assert!(vector::norm_of(one.len(), |i| one[i] - other[i]) < 1e-6 * vector::norm(&one));
        let [own, usual] = [by_rate, by_pressure].map(|solution| solution.outcome().iterations());
        println!("{dimension}D, k = {k:e}, {surfaces:?}: {own} iterations against {usual}");
        assert!(2 * own <= 3 * usual, "{own} iterations against {usual}");
    }
}
