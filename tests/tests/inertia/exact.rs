//! Exact solutions of the Navier–Stokes equations, and what the scheme conserves.

use std::f64::consts::{FRAC_1_SQRT_2, TAU};

use stokes_darcy::{
    Axis, Boundary, ExactSolution, Grid, Point, Problem, ProblemBuilder, Region, Side, Sides,
    Solution, Surfaces,
};

use crate::{assert_close, solve};

/// The order of `error(cells)` between two grids.
fn order(name: &str, cells: [usize; 2], error: impl Fn(usize) -> f64) -> f64 {
    let [coarse, fine] = cells.map(error);
    let order = (coarse / fine).log(cells[1] as f64 / cells[0] as f64);
    println!("{name}: {coarse:.2e} and {fine:.2e} on {cells:?} cells, order {order:.2}");
    order
}

fn velocity_error(
    solution: &Solution,
    velocity: impl Fn(Point) -> [f64; 2] + Copy + Send + Sync + 'static,
) -> f64 {
    let errors = solution
        .fields()
        .errors(&ExactSolution::default().velocity(velocity));
    errors.unwrap().velocity().unwrap()
}

fn fluid(axes: [Axis; 2], density: f64) -> ProblemBuilder {
    Problem::builder(Grid::new(axes).unwrap())
        .viscosity(1.0)
        .inertia(density)
}

/// Shear flow over a bed that takes in fluid at the speed 1, or for a negative density gives it off. The
/// profile is 1 at the height 1.
fn suction_profile(reynolds: f64, permeability: f64, height: f64) -> f64 {
    let slip = 1.0 + reynolds * permeability.sqrt();
    (slip - (-reynolds * height).exp()) / (slip - (-reynolds).exp())
}

/// That flow under a sliding wall. A negative `reynolds` blows fluid out of the bed.
fn suction(cells: usize, reynolds: f64, permeability: f64) -> Solution {
    let y = Axis::uniform(-0.5, 0.0, 4)
        .unwrap()
        .then(Axis::uniform(0.0, 1.0, cells).unwrap());
    let problem = fluid(
        [Axis::uniform(0.0, 0.5, 4).unwrap().periodic(), y.unwrap()],
        reynolds.abs(),
    )
    .region(Region::porous(|p| p[1] < 0.0, permeability))
    .boundary(Boundary::velocity(Side::YMax, [1.0, -reynolds.signum()]))
    .boundary(Boundary::porous_pressure(Side::YMin, 0.0));
    solve(problem.build())
}

#[test]
fn momentum_crosses_the_interface_both_ways() {
    for (reynolds, k) in [(4.0, 1e-2), (-4.0, 1e-2), (10.0, 1e-12)] {
        let exact = move |p: Point| [suction_profile(reynolds, k, p[1]), -f64::signum(reynolds)];
        let error = |cells| velocity_error(&suction(cells, reynolds, k), exact);
        assert!(
            order(
                &format!("suction at Re {reynolds}, k = {k:e}"),
                [32, 64],
                error
            ) >= 1.9
        );
    }
}

#[test]
fn a_layer_thinner_than_a_cell_leaves_no_wiggles() {
    for reynolds in [20.0, 50.0, 400.0, 1e4, -50.0, -400.0] {
        let solution = suction(10, reynolds, 1e-8);
        let speeds = Vec::from_iter((4..14).map(|row| solution.fields().velocity(4 * row)[0]));
        let profile = [&[0.0], &speeds[..], &[1.0]].concat();
        assert!(
            profile.windows(2).all(|pair| pair[1] >= pair[0] - 1e-6),
            "{reynolds}: {speeds:?}"
        );
    }
}

#[test]
fn suction_through_an_interface_between_grid_lines() {
    for k in [1e-2, 1e-12] {
        let exact = move |p: Point| [suction_profile(4.0, k, p[1] - 0.313), -1.0];
        let error = |cells| {
            let axes = [
                Axis::uniform(0.0, 0.2, 4).unwrap().periodic(),
                Axis::uniform(0.0, 1.0, cells).unwrap(),
            ];
            let problem = fluid(axes, 4.0)
                .surfaces(Surfaces::Smooth)
                .region(Region::porous(|p| p[1] < 0.313, k))
                .boundary(Boundary::velocity(Side::YMax, exact))
                .boundary(Boundary::porous_pressure(Side::YMin, 0.0));
            velocity_error(&solve(problem.build()), exact)
        };
        assert!(
            order(
                &format!("suction off the grid, k = {k:e}"),
                [30, 120],
                error
            ) >= 1.8
        );
    }
}

/// A channel at 45° between porous layers, with a cross-flow of speed 1 that enters through one wall and
/// leaves through the other. A force of 1 drives the fluid along it.
#[test]
fn cross_flow_through_an_inclined_channel() {
    let (reynolds, k, width) = (10.0, 1e-2_f64, 0.6 * FRAC_1_SQRT_2);
    let height = |[x, y, _]: Point| (y - x - 0.013).rem_euclid(1.0) * FRAC_1_SQRT_2;
    // The profile is s/Re + a + b exp(Re s), with Saffman's slip on both walls.
    let (slip, growth) = (k.sqrt(), f64::exp(reynolds * width));
    let b = (width + 2.0 * slip)
        / reynolds
        / (1.0 - slip * reynolds - growth * (1.0 + slip * reynolds));
    let a = slip / reynolds - b * (1.0 - slip * reynolds);
    let exact = move |point| {
        let s = Some(height(point))
            .filter(|&s| s < 0.8 * FRAC_1_SQRT_2)
            .unwrap_or(height(point) - FRAC_1_SQRT_2);
        let speed = s / reynolds + a + b * (reynolds * s).exp();
        [speed - 1.0, speed + 1.0].map(|part| part * FRAC_1_SQRT_2)
    };
    // This force across the channel makes up for the pressure that the layers take.
    let across = (FRAC_1_SQRT_2 - width) / (k * width);
    let error = |cells| {
        let axis = Axis::uniform(0.0, 1.0, cells).unwrap().periodic();
        let problem = fluid([axis.clone(), axis], reynolds)
            .surfaces(Surfaces::Smooth)
            .force([1.0 - across, 1.0 + across].map(|part| part * FRAC_1_SQRT_2))
            .region(Region::porous(move |p| height(p) > width, k));
        velocity_error(&solve(problem.build()), exact)
    };
    assert!(order("cross-flow at 45°", [25, 125], error) >= 1.5);
}

/// Inertia leaves the velocity of Couette flow as it is, and adds the centripetal pressure.
#[test]
fn fluid_that_turns_round_a_porous_core() {
    let (density, radius, k) = (100.0, 0.25, 1e-8_f64);
    let core = radius * radius / (1.0 + 2.0 * k.sqrt() / radius);
    let offset = |[x, y, _]: Point| {
        (
            x - 0.5007,
            y - 0.527,
            (x - 0.5007).powi(2) + (y - 0.527).powi(2),
        )
    };
    let velocity = move |point| {
        let (x, y, square) = offset(point);
        [-y, x].map(|part| part * (1.0 - core / square))
    };
    let pressure = move |point: Point| {
        let square = offset(point).2;
        density * (0.5 * square - core * square.ln() - 0.5 * core * core / square)
    };
    let [coarse, fine] = [32, 128].map(|cells| {
        let problem = fluid(
            [(); 2].map(|()| Axis::uniform(0.0, 1.0, cells).unwrap()),
            density,
        )
        .surfaces(Surfaces::Smooth)
        .region(Region::porous(move |p| offset(p).2 < radius * radius, k))
        .boundary(Boundary::velocity(Sides::ALL, velocity));
        let exact = ExactSolution::default()
            .velocity(velocity)
            .pressure(pressure);
        let errors = solve(problem.build()).fields().errors(&exact).unwrap();
        [errors.velocity().unwrap(), errors.pressure().unwrap()]
    });
    for (field, name, least) in [
        (0, "Couette flow's velocity", 1.8),
        (1, "its pressure", 1.5),
    ] {
        assert!(
            order(name, [32, 128], |cells| if cells == 32 {
                coarse[field]
            } else {
                fine[field]
            }) >= least
        );
    }
}

#[test]
fn kovasznays_flow() {
    let reynolds = 40.0;
    let decay = reynolds / 2.0 - f64::hypot(reynolds / 2.0, TAU);
    let velocity = move |[x, y, _]: Point| {
        let wave = (decay * x).exp();
        [
            1.0 - wave * (TAU * y).cos(),
            decay / TAU * wave * (TAU * y).sin(),
        ]
    };
    let traction = move |[x, y, _]: Point| {
        let wave = (decay * x).exp();
        let pressure = 0.5 * reynolds * (1.0 - wave * wave);
        [
            -pressure - 2.0 * decay * wave * (TAU * y).cos(),
            (TAU + decay * decay / TAU) * wave * (TAU * y).sin(),
        ]
    };
    for (grading, has_outlet) in [(1.0, false), (3.0, true)] {
        let error = |cells| {
            let axis = |to| Axis::graded(-0.5, to, cells, grading).unwrap();
            let mut problem = fluid([axis(1.0), axis(1.5)], reynolds)
                .boundary(Boundary::velocity(Sides::ALL, velocity));
            if has_outlet {
                problem = problem.boundary(Boundary::traction(Side::XMax, traction));
            }
            velocity_error(&solve(problem.build()), velocity)
        };
        assert!(
            order(
                &format!("Kovasznay's flow, graded {grading}"),
                [48, 96],
                error
            ) >= 1.9
        );
    }
}

#[test]
fn inertia_leaves_a_parallel_flow_alone_whatever_drives_it() {
    let (x, y) = (
        Axis::graded(0.0, 3.0, 20, 2.0).unwrap(),
        Axis::uniform(0.0, 1.0, 16).unwrap(),
    );
    let channel =
        || fluid([x.clone(), y.clone()], 300.0).boundary(Boundary::pressure(Side::XMax, 0.0));
    let speed = (1.0 + 2.0 / 256.0) / 12.0;
    for problem in [
        channel().boundary(Boundary::pressure(Side::XMin, 3.0)),
        channel().boundary(Boundary::flow_rate(Side::XMin, -speed)),
        fluid([x.clone().periodic(), y.clone()], 300.0).force([1.0, 0.0]),
    ] {
        assert_close(
            "mean speed",
            solve(problem.build()).fields().mean_velocity()[0],
            speed,
            1e-6,
        );
    }
}

/// In a periodic box, all that drives the fluid ends up on the body.
#[test]
fn momentum_is_conserved() {
    for (surfaces, tolerance) in [(Surfaces::Steps, 1e-6), (Surfaces::Smooth, 1e-3)] {
        let axis = Axis::graded(0.0, 1.0, 48, 1.5).unwrap().periodic();
        let problem = fluid([axis.clone(), axis], 1500.0)
            .surfaces(surfaces)
            .force([1.0, 0.4])
            .region(Region::solid(|p| (p[0] - 0.52).hypot(p[1] - 0.47) < 0.2).named("rod"));
        let solution = solve(problem.build());
        let (force, volume) = (
            solution.fields().force("rod").unwrap(),
            solution.fields().volume(stokes_darcy::CellKind::Fluid),
        );
        assert_close("force along x", force[0], volume, tolerance);
        assert_close("force along y", force[1], 0.4 * volume, tolerance);
    }
}
