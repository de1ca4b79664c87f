//! Regions with no pressure boundary: their balance, their free constant and their mass imbalance.

use std::f64::consts::PI;

use stokes_darcy::{
    Axis, Boundary, Grid, Point, Problem, ProblemBuilder, ProblemError, Region, Side, Sides,
};

use crate::direct::{assert_close, solve, solve_system};

fn unit_square(n: usize) -> ProblemBuilder {
    let grid = Grid::new(vec![Axis::uniform(0.0, 1.0, n).unwrap(); 2]);
    Problem::builder(grid.unwrap()).viscosity(1.0)
}

fn plug_outflow(n: usize, inflow: fn(f64) -> f64, outflow: f64) -> Problem {
    let inlet = Boundary::velocity(Side::XMin, move |p: Point| [inflow(p[1]), 0.0]);
    let outlet = Boundary::velocity(Side::XMax, [outflow, 0.0]);
    let builder = unit_square(n)
        .boundary(inlet.named("inlet"))
        .boundary(outlet.named("outlet"));
    builder.build().unwrap()
}

fn parabola(y: f64) -> f64 {
    6.0 * y * (1.0 - y)
}

#[test]
fn data_that_balance_in_the_continuum_are_made_to_balance_exactly() {
    let jump = |y| if y < 0.37 { 1.0 / 0.37 } else { 0.0 };
    let half_circle = |y: f64| 8.0 / PI * (y * (1.0 - y)).sqrt();
    for inflow in [parabola, jump, half_circle] {
        for n in [5, 8, 21] {
            let system = plug_outflow(n, inflow, 1.0).assemble().unwrap();
            let pressures = system.closed_regions()[0].pressures();
            assert!(
                pressures
                    .iter()
                    .map(|&row| system.rhs()[row])
                    .sum::<f64>()
                    .abs()
                    < 1e-15
            );
            let fields = system.fields(&solve_system(&system)).unwrap();
            assert_close(fields.flux("inlet").unwrap(), -1.0, 1e-10);
            assert_close(fields.flux("outlet").unwrap(), 1.0, 1e-10);
            assert!(fields.mass_imbalance() < 1e-13);
        }
    }
}

#[test]
fn a_true_imbalance_is_refused_with_its_size() {
    for (profile, given) in [
        (parabola as fn(f64) -> f64, 1.005),
        (|_| 1.0, 1.0 + 1e-9),
        (parabola, 0.0),
    ] {
        let error = plug_outflow(32, profile, given).assemble().unwrap_err();
        let ProblemError::Unbalanced {
            inflow,
            outflow,
            cells: 1024,
            ..
        } = error
        else {
            panic!("{error}")
        };
        assert_close(inflow, 1.0, 1e-8);
        assert_close(outflow, given, 1e-12);
    }
}

#[test]
fn a_well_too_narrow_for_the_grid_still_needs_a_way_out() {
    let well = |p: Point| f64::from((p[0] - 0.5).hypot(p[1] - 0.5) < 0.05);
    let problem = unit_square(5).region(Region::porous(|_| true, 1.0).source(well));
    let error = problem.build().unwrap().assemble().unwrap_err();
    assert!(
        matches!(error, ProblemError::Unbalanced { outflow: 0.0, .. }),
        "{error}"
    );
}

#[test]
fn the_error_names_the_pocket_that_is_off() {
    let problem = unit_square(8)
        .region(Region::solid(|p| p[0] > 0.5))
        .region(Region::porous(|p| p[0] > 0.75 && p[1] > 0.5, 1.0).source(2.0))
        .boundary(Boundary::pressure(Side::XMin, 0.0));
    insta::assert_snapshot!(problem.build().unwrap().assemble().unwrap_err(), @"the 8-cell closed region that holds x = 0.8125, y = 0.5625 takes in 2.500000e-1 and gives out 0.000000e0, so it is off by 2.500e-1, and at most 2.5e-13 can be put down to the grid; balance the flow, or give the region a pressure boundary");
}

#[test]
fn round_off_on_a_wall_is_no_inflow() {
    // sin(π) is 1e-16, and of one sign along the whole side.
    let leak = |p: Point| [(PI * p[0]).sin(), 0.0];
    let turned_lid = [-1.0, PI.sin()];
    for boundary in [
        Boundary::velocity(Sides::ALL, leak),
        Boundary::velocity(Side::YMax, turned_lid),
    ] {
        assert!(
            solve(&unit_square(6).boundary(boundary).build().unwrap()).mass_imbalance() < 1e-13
        );
    }
}

#[test]
fn each_pocket_gets_a_pressure_of_zero_mean() {
    // A chequerboard: cells that touch only at corners are not connected.
    let is_black = |p: Point| ((3.0 * p[0]) as u8 + (3.0 * p[1]) as u8) % 2 == 1;
    for (n, above_centre) in [(3, 0.0), (6, 1.0 / 12.0)] {
        let builder = unit_square(n)
            .gravity(2.0, [0.0, -3.0])
            .region(Region::solid(is_black));
        let problem = builder
            .region(Region::porous(|p| p[0].min(p[1]) > 0.67, 0.1))
            .build()
            .unwrap();
        assert_eq!(problem.assemble().unwrap().closed_regions().len(), 5);
        let fields = solve(&problem);
        for cell in [0, n * n - 1] {
            assert!((fields.pressure(cell).abs() - 6.0 * above_centre).abs() < 1e-13);
        }
    }
}

#[test]
fn the_mass_imbalance_of_a_cavity_measures_a_leak() {
    let lid = Boundary::velocity(Side::YMax, [1.0, 0.0]);
    let system = unit_square(16)
        .boundary(lid)
        .build()
        .unwrap()
        .assemble()
        .unwrap();
    let mut solution = solve_system(&system);
    assert!(system.fields(&solution).unwrap().mass_imbalance() < 1e-13);

    let face = (0..system.unknowns())
        .find(|&i| system.unknown_name(i) == "u[3,3]")
        .unwrap();
    solution[face] += 16.0 * 1e-4;
    // The cavity's stream function peaks at 0.1.
    assert_close(
        system.fields(&solution).unwrap().mass_imbalance(),
        1e-4 / 0.1,
        0.02,
    );
}

#[test]
fn a_leak_shows_beside_a_pressure_that_drives_almost_no_flow() {
    let system = reference_problems::dead_end_filter(4, 1e-18)
        .unwrap()
        .assemble()
        .unwrap();
    let mut solution = solve_system(&system);
    solution[..system.fluid_pressure_range().start].fill(0.0);
    assert_close(
        system.fields(&solution).unwrap().mass_imbalance(),
        0.25,
        0.01,
    );
}

#[test]
fn a_lid_that_drives_no_flow_leaves_no_imbalance() {
    // In a cavity one cell wide, no face can carry the lid's flow.
    let axes = [Axis::uniform(0.0, 1.0, 1), Axis::uniform(0.0, 1.0, 3)];
    let builder = Problem::builder(Grid::new(axes.map(Result::unwrap)).unwrap()).viscosity(1.0);
    let lid = Boundary::velocity(Side::YMax, [1.0, 0.0]);
    let system = builder.boundary(lid).build().unwrap().assemble().unwrap();
    let mut solution = system.initial_guess();
    solution[system.velocity_ranges()[1].start + 4] = 1e-16;
    let fields = system.fields(&solution).unwrap();
    assert_eq!(fields.face_velocity(0, Side::YMax), 1e-16);
    assert_eq!(fields.mass_imbalance(), 0.0);
}

#[test]
fn a_closed_region_tells_how_far_its_data_were_adjusted() {
    let adjustment = |inflow| {
        let system = plug_outflow(4, inflow, 1.0).assemble().unwrap();
        system.closed_regions()[0].adjustment()
    };
    // The midpoint rule gives the parabola a flow of 1 + h²/2 = 33/32.
    assert!((adjustment(parabola) - 1.0 / 33.0).abs() < 1e-14);
    assert_eq!(adjustment(|_| 1.0), 0.0);
}
