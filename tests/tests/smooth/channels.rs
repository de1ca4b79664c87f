//! Inclined channels between porous layers.

use std::f64::consts::SQRT_2;

use stokes_darcy::{
    Axis, Boundary, ExactSolution, Grid, Point, Problem, Region, Sides, Solution, Surfaces,
};

use crate::{ANY_ERROR, ANY_ORDER, Study, dot, from_centre, length, solve, unit_box};

/// The error of the mean velocity under a unit weight along a channel. `normal` has whole numbers, so
/// that the layers are periodic. The fluid has this `share` of the box, and starts at `origin`.
fn solve_channel(
    (normal, origin, share): (Point, Point, f64),
    k: f64,
    (n, grading): (usize, f64),
) -> (Solution, [f64; 1]) {
    let dimension = if normal[2] == 0.0 { 2 } else { 3 };
    let width = share / length(normal);
    let along = [0, 1, 2].map(|a| f64::from(a == 0) - normal[0] * normal[a] / dot(normal, normal));
    let along = along.map(|part| part / length(along));
    let exact = share * (width * width / 12.0 + width * k.sqrt() / 2.0) + (1.0 - share) * k;
    let is_porous = move |p| dot(from_centre(dimension, origin, p), normal).rem_euclid(1.0) > share;
    let problem = unit_box(dimension, n, grading, true)
        .gravity(1.0, &along[..dimension])
        .region(Region::porous(is_porous, k));
    let solution = solve(problem);
    let error = dot(solution.fields().mean_velocity(), along) / exact - 1.0;
    (solution, [error])
}

fn channel(normal: Point, k: f64, grading: f64, cells: &[usize], shifts: usize) -> Study<1> {
    let name = format!("channel across {normal:?}, k = {k:e}, graded {grading}");
    Study::new(&name, cells, shifts, |n, centre| {
        solve_channel((normal, centre, 0.6), k, (n, grading))
    })
}

/// A plane with a whole normal cuts all cells in a few ways, which set the constant in its error. So an
/// order shows only if each grid is cut in the same ways, as here.
fn channel_cut_alike(normal: Point, k: f64, cells: &[usize], shifts: usize) -> Study<1> {
    let name = format!("channel across {normal:?} that cuts each grid alike, k = {k:e}");
    Study::new(&name, cells, shifts, |n, centre| {
        let origin = centre.map(|part| part / n as f64);
        solve_channel((normal, origin, 0.5), k, (n, 1.0))
    })
}

const PERMEABILITIES: [f64; 4] = [1e-2, 1e-4, 1e-8, 1e-14];

#[test]
fn in_two_dimensions() {
    for (normal, grading) in [
        ([-1.0, 1.0, 0.0], 1.0),
        ([-1.0, 2.0, 0.0], 3.0),
        ([3.0, 2.0, 0.0], 1.0),
    ] {
        for k in PERMEABILITIES {
            let study = channel(normal, k, grading, &[32, 96], 2);
            study.assert([ANY_ORDER], [ANY_ERROR], 30);
            study.assert_within(0, 1.8, 3e-4);
        }
    }
}

#[test]
fn in_three_dimensions() {
    for k in [1e-2, 1e-14] {
        let study = channel([1.0, 1.0, 1.0], k, 1.0, &[12, 24], 1);
        study.assert([ANY_ORDER], [ANY_ERROR], 30);
        study.assert_within(0, 1.8, 3e-3);
    }
}

#[test]
#[ignore = "takes minutes"]
fn on_fine_grids() {
    for k in PERMEABILITIES {
        for normal in [[1.0, 1.0, 1.0], [1.0, 1.0, 2.0]] {
            let study = channel(normal, k, 1.0, &[24, 48], 2);
            study.assert([ANY_ORDER], [ANY_ERROR], 30);
            study.assert_within(0, 1.8, 2e-3);
        }
    }
}

/// At k = 1e-2 the seepage is as fast as the free flow. It has a small error of first order, which
/// `docs/smooth-surfaces.md` lists among the limits, so only the error's size is asserted there.
#[test]
#[ignore = "takes minutes"]
fn grids_that_are_cut_alike_show_the_order() {
    for k in PERMEABILITIES {
        for (normal, cells) in [
            ([-1.0, 1.0, 0.0], [32, 128]),
            ([3.0, 2.0, 0.0], [32, 128]),
            ([1.0, 1.0, 1.0], [24, 48]),
            ([1.0, 1.0, 2.0], [24, 48]),
        ] {
            let order = if k < 1e-2 { 1.8 } else { ANY_ORDER };
            channel_cut_alike(normal, k, &cells, 4).assert([order], [2e-3], 50);
        }
    }
}

/// The end correction leaves no error of second order in plane Poiseuille flow between walls that are
/// parallel to z, whatever their slope, the flow's direction and the cells' shape.
#[test]
fn between_solid_walls_the_flow_is_of_third_order() {
    const SHARE: f64 = 0.625;
    for (normal, along, shape) in [
        ([0.0, 1.0, 0.0], [1.0, 0.0, 0.0], [1, 8, 0]),
        ([1.0, 2.0, 0.0], [2.0, -1.0, 0.0], [8, 8, 0]),
        ([1.0, 1.0, 0.0], [1.0, -1.0, 0.0], [7, 12, 0]),
        ([1.0, 2.0, 0.0], [0.0, 0.0, 1.0], [8, 8, 1]),
    ] {
        let dimension = if shape[2] == 0 { 2 } else { 3 };
        let along = along.map(|part| part / length(along));
        let exact = SHARE * (SHARE / length(normal)).powi(2) / 12.0;
        let name = format!("slit across {normal:?}, cells as {shape:?}");
        let study = Study::new(&name, &[2, 8], 4, |n, centre| {
            let cells = shape.map(|cells| if cells == 1 { 1 } else { n * cells });
            let axis = |a: usize| Axis::uniform(0.0, 1.0, cells[a]).unwrap().periodic();
            let is_solid = move |p| dot(from_centre(2, centre, p), normal).rem_euclid(1.0) > SHARE;
            let problem = Problem::builder(Grid::new((0..dimension).map(axis)).unwrap())
                .viscosity(1.0)
                .surfaces(Surfaces::Smooth)
                .force(along[..dimension].to_vec())
                .region(Region::solid(is_solid));
            let solution = solve(problem);
            let error = dot(solution.fields().mean_velocity(), along) / exact - 1.0;
            (solution, [error])
        });
        study.assert([2.6], [2e-4], 50);
    }
}

/// The end correction must fade out towards a given velocity, or the pressure is of first order.
#[test]
fn a_slit_between_given_velocities_keeps_the_order_of_its_pressure() {
    let study = Study::new("slit with an inlet", &[32, 128], 2, |n, centre| {
        let height = move |p| dot(from_centre(2, centre, p), [-0.28, 0.96, 0.0]);
        let velocity = move |p| [0.96, 0.28].map(|part| part * (0.09 - height(p).powi(2)));
        let problem = unit_box(2, n, 1.0, false)
            .region(Region::solid(move |p| height(p).abs() > 0.3))
            .boundary(Boundary::velocity(Sides::ALL, velocity));
        let solution = solve(problem);
        let exact = ExactSolution::default()
            .velocity(velocity)
            .pressure(|p: Point| -2.0 * dot(p, [0.96, 0.28, 0.0]));
        let errors = solution.fields().errors(&exact).unwrap();
        (
            solution,
            [errors.velocity(), errors.pressure()].map(Option::unwrap),
        )
    });
    study.assert([1.8, 1.5], [1e-5, 5e-4], 30);
}

/// The medium's flow along a flat surface must count the layer that no centre lies in.
#[test]
fn a_flat_interface_between_grid_planes() {
    channel([0.0, 1.0, 0.0], 1e-2, 1.0, &[16, 64], 2).assert([1.8], [1e-3], 50);
}

/// Friction acts along each step, and a diagonal's steps are √2 times as long as it is. So where √k
/// spans many cells, the slip length of a staircase is √2 times the true one, but no more.
#[test]
fn a_staircase_slips_too_far_by_the_length_of_its_steps() {
    let (k, width) = (1e-2_f64, 0.5 / SQRT_2);
    let problem = unit_box(2, 128, 1.0, true)
        .surfaces(Surfaces::Steps)
        .force([1.0 / SQRT_2; 2])
        .region(Region::porous(
            |p| (p[1] - p[0] + 0.003).rem_euclid(1.0) < 0.5,
            k,
        ));
    let solution = solve(problem);
    let speed = 2.0 * length(solution.fields().mean_velocity());
    let ratio = (speed - width * width / 12.0) / (width * k.sqrt() / 2.0);
    assert!((ratio / SQRT_2 - 1.0).abs() < 0.02, "{ratio}");
    assert!(solution.outcome().iterations() <= 30);
}
