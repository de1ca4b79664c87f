//! What users read from a solution: flows, means, probes and forces.

use std::f64::consts::PI;

use stokes_darcy::{Boundary, CellKind, Point, Region, Side, Surfaces};

use crate::{Study, from_centre, length, solve, unit_box};

const RADIUS: f64 = 0.37;

/// A round pipe along z.
fn pipe(cells: usize, centre: Point) -> stokes_darcy::ProblemBuilder {
    let wall = Region::solid(move |p| length(from_centre(2, centre, p)) > RADIUS);
    unit_box(3, cells, 1.0, false)
        .region(wall.named("wall"))
        .boundary(Boundary::pressure(Side::ZMax, 0.0).named("out"))
}

#[test]
fn a_pipe_between_two_pressures_has_poiseuilles_flow() {
    let study = Study::new("pipe", &[12, 24], 2, |n, centre| {
        let solution = solve(pipe(n, centre).boundary(Boundary::pressure(Side::ZMin, 1.0)));
        let fields = solution.fields();
        let on_wall = [centre[0] + 0.6 * RADIUS, centre[1] + 0.8 * RADIUS, 0.3];
        let ratios = [
            fields.flux("out").unwrap() / (PI * RADIUS.powi(4) / 8.0),
            fields.force("wall").unwrap()[2] / (PI * RADIUS * RADIUS),
            fields.probe(centre).unwrap().1[2] / (RADIUS * RADIUS / 4.0),
        ];
        let (pressure, velocity) = fields.probe(on_wall).unwrap();
        assert!((pressure - 0.7).abs() < 1e-3);
        assert_eq!(velocity, [0.0; 3]);
        assert_eq!(fields.probe([0.01, 0.01, 0.5]), None);
        (solution, ratios.map(|ratio| ratio - 1.0))
    });
    // The end correction, with its term for curvature, leaves no error of second order in the flow.
    study.assert([2.6, 1.8, 1.8], [1e-3, 1e-3, 5e-3], 30);
}

#[test]
fn a_plug_inflow_fills_the_true_section() {
    let inlet = Boundary::velocity(Side::ZMin, [0.0, 0.0, 2.0]).named("in");
    let solution = solve(pipe(16, crate::CENTRES[0]).boundary(inlet));
    let fields = solution.fields();
    let section = PI * RADIUS * RADIUS;
    assert!((fields.volume(CellKind::Fluid) / section - 1.0).abs() < 5e-3);
    assert!((fields.flux("out").unwrap() / (2.0 * section) - 1.0).abs() < 2e-3);
    assert_eq!(fields.mean_pressure("out"), Some(0.0));
    assert!(fields.mean_pressure("in").unwrap() > 16.0 / (RADIUS * RADIUS));
}

/// Archimedes' force is the weight of the fluid that a body displaces.
#[test]
fn a_body_at_rest_feels_its_buoyancy() {
    for surfaces in [Surfaces::Steps, Surfaces::Smooth] {
        let ball = |x: f64| move |p| length(from_centre(2, [x, 0.52, 0.0], p)) < 0.17;
        let problem = unit_box(2, 40, 2.0, false)
            .surfaces(surfaces)
            .gravity(1.0, [0.0, -10.0])
            .region(Region::solid(ball(0.26)).named("solid"))
            .region(Region::porous(ball(0.73), 1e-6).named("porous"));
        let solution = solve(problem);
        for kind in [CellKind::Solid, CellKind::Porous] {
            let force = solution.fields().force(&kind.to_string()).unwrap();
            let weight = 10.0 * solution.fields().volume(kind);
            assert!(force[0].abs() < 5e-3 * weight && (force[1] / weight - 1.0).abs() < 5e-3);
        }
    }
}

/// A half cylinder stands on a flat bed, so a smooth surface meets a step, and three media meet.
#[test]
fn the_forces_on_a_bed_and_a_rod_balance_the_drive() {
    let study = Study::new("rod on a bed", &[32, 128], 2, |n, centre| {
        let rod = move |p| length(from_centre(2, [centre[0], 0.3, 0.0], p)) < 0.2;
        let problem = unit_box(2, n, 1.0, true)
            .force([1.0, 0.0])
            .region(Region::porous(|p| p[1] < 0.25, 1e-5).named("bed"))
            .region(Region::solid(rod).named("rod"));
        let solution = stokes_darcy::solve(&problem.build().unwrap()).unwrap();
        let fields = solution.fields();
        let total: f64 = fields.forces().iter().map(|force| force.1[0]).sum();
        let error = total / fields.volume(CellKind::Fluid) - 1.0;
        (solution, [error])
    });
    study.assert([crate::ANY_ORDER], [1e-3], 30);
}

#[test]
fn an_inclined_membrane_exchanges_all_that_it_carries() {
    let membrane = Region::porous(|p| (p[0] - 0.3 * p[1] - 0.35).abs() < 0.1, 1e-12);
    let problem = unit_box(2, 48, 1.0, false)
        .region(membrane)
        .boundary(Boundary::velocity(Side::XMin, [1e-3, 0.0]))
        .boundary(Boundary::pressure(Side::XMax, 0.0));
    let solution = solve(problem);
    assert!((solution.fields().exchange() / 1e-3 - 1.0).abs() < 1e-5);
    assert!(solution.fields().interface_flux().abs() < 1e-9);
}
