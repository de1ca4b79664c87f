//! What the grid cannot resolve stays steps, and what it fits stays as it is.

use stokes_darcy::{Boundary, Point, ProblemBuilder, Region, Side, Surfaces};

use crate::unit_box;

fn between_pressures(dimension: usize, cells: usize) -> ProblemBuilder {
    unit_box(dimension, cells, 1.0, false)
        .boundary(Boundary::pressure(Side::XMin, 1.0).named("in"))
        .boundary(Boundary::pressure(Side::XMax, 0.0).named("out"))
}

#[test]
fn a_wall_that_seals_as_steps_never_leaks() {
    let (mut sealed, mut unresolved) = (0, 0);
    for (dimension, cells) in [(2, 20), (3, 10)] {
        for step in 0..40 {
            let thickness = (0.8 + 0.03 * f64::from(step)) / cells as f64;
            let slope = 0.6 * (f64::from(step) * 0.618).fract();
            let wall = move |[x, y, z]: Point| {
                (x - 0.3 - slope * y - 0.1 * (5.0 * z).sin()).abs() < 0.5 * thickness
            };
            let [steps, smooth] = [Surfaces::Steps, Surfaces::Smooth].map(|surfaces| {
                let problem = between_pressures(dimension, cells).surfaces(surfaces);
                problem.region(Region::solid(wall)).build().unwrap()
            });
            if steps.assemble().unwrap().blockages().is_empty() {
                continue;
            }
            // The two pressures are the exact solution, if no equation joins the two sides.
            let system = smooth.assemble().unwrap();
            let rest = system.initial_guess();
            let residual = |row| system.rhs()[row] - system.matrix().row_dot(row, &rest);
            assert!(
                (0..system.unknowns()).all(|row| residual(row).abs() < 1e-14),
                "step {step}"
            );
            sealed += 1;
            unresolved += usize::from(!smooth.unresolved().is_empty());
        }
    }
    assert!(sealed > 50 && unresolved > 5, "{sealed}, {unresolved}");
}

#[test]
fn a_layer_thinner_than_a_cell_is_named() {
    let sheet = Region::solid(|p| (p[0] - 0.525).abs() < 0.01 && p[1] < 0.5);
    let places = between_pressures(2, 20)
        .region(sheet)
        .build()
        .unwrap()
        .unresolved();
    assert!(places.len() == 10 && places.iter().all(|p| (p[0] - 0.525).abs() < 1e-12));
}

#[test]
fn surfaces_on_grid_planes_and_whole_cells_keep_their_matrix() {
    for dimension in [2, 3] {
        let [steps, smooth] = [Surfaces::Steps, Surfaces::Smooth].map(|surfaces| {
            let problem = between_pressures(dimension, 10)
                .surfaces(surfaces)
                .region(Region::porous(
                    |p| p[1] <= 0.3 || (p[0] > 0.4 && p[0] < 0.5 && p[1] < 0.6),
                    1e-4,
                ))
                .region(Region::solid(|p| (p[0] - 0.75).hypot(p[1] - 0.6) < 0.13).whole_cells());
            problem.build().unwrap().assemble().unwrap()
        });
        assert!(steps.matrix() == smooth.matrix() && steps.rhs() == smooth.rhs());
    }
}

#[test]
fn a_permeable_staircase_is_found_but_a_block_is_not() {
    let place = |surfaces, k: f64, is_porous: fn(Point) -> bool| {
        let problem = between_pressures(2, 40).surfaces(surfaces);
        problem
            .region(Region::porous(is_porous, k))
            .build()
            .unwrap()
            .slippery_staircase()
    };
    let slope = |p: Point| p[1] < 0.2 + 0.4 * p[0];
    assert!(place(Surfaces::Steps, 1e-2, slope).is_some());
    assert_eq!(place(Surfaces::Steps, 1e-4, slope), None);
    assert_eq!(place(Surfaces::Smooth, 1e-2, slope), None);
    assert_eq!(
        place(Surfaces::Steps, 1e-2, |p| p[1] < 0.2
            || (p[0] > 0.5 && p[1] < 0.5)),
        None
    );
}
