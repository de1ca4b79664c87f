//! Periodic arrays of solid cylinders and spheres.

use std::f64::consts::PI;

use stokes_darcy::{CellKind, Region};

use crate::{ANY_ORDER, Study, from_centre, length, solve, unit_box};

/// The errors of the mean velocity, of the force on the body, and of its volume. `drag` is F/(μU).
fn array(dimension: usize, fraction: f64, drag: f64, cells: &[usize], shifts: usize) -> Study<3> {
    let radius = match dimension {
        2 => (fraction / PI).sqrt(),
        _ => (0.75 * fraction / PI).cbrt(),
    };
    let drag = if dimension == 2 {
        drag
    } else {
        6.0 * PI * radius * drag
    };
    Study::new(
        &format!("{dimension}D array of {fraction}"),
        cells,
        shifts,
        |n, centre| {
            let body = Region::solid(move |p| length(from_centre(dimension, centre, p)) < radius);
            let problem = unit_box(dimension, n, 1.0, true)
                .force([1.0, 0.0, 0.0][..dimension].to_vec())
                .region(body.named("body"));
            let solution = solve(problem);
            let fields = solution.fields();
            let ratios = [
                fields.mean_velocity()[0] * drag,
                fields.force("body").unwrap()[0] / (1.0 - fraction),
                fields.volume(CellKind::Solid) / fraction,
            ];
            (solution, ratios.map(|ratio| ratio - 1.0))
        },
    )
}

/// Sangani and Acrivos (1982).
#[test]
fn cylinders() {
    for (fraction, drag) in [(0.1, 24.83), (0.3, 102.90), (0.5, 532.55)] {
        let study = array(2, fraction, drag, &[32, 128], 4);
        study.assert([ANY_ORDER, 1.8, 1.8], [3e-3; 3], 30);
        // The published drags have four or five digits.
        study.assert_within(0, 1.0, 4e-4);
    }
}

/// Zick and Homsy (1982): the solid fraction, and F/(6πμaU).
const SPHERES: [(f64, f64); 3] = [(0.027, 2.008), (0.125, 4.292), (0.216, 7.442)];

#[test]
fn spheres() {
    let (fraction, drag) = SPHERES[1];
    array(3, fraction, drag, &[16, 32], 2).assert([1.8; 3], [1e-2; 3], 30);
}

#[test]
fn spheres_are_within_half_a_percent_on_a_coarse_grid() {
    for (fraction, drag) in SPHERES {
        array(3, fraction, drag, &[20], 2).assert_within(0, 2.0, 5e-3);
    }
}

#[test]
#[ignore = "takes a minute"]
fn spheres_on_fine_grids() {
    for (fraction, drag) in SPHERES {
        let study = array(3, fraction, drag, &[16, 64], 2);
        study.assert([ANY_ORDER, 1.7, 1.7], [5e-3; 3], 30);
        study.assert_within(0, 1.7, 1e-3);
    }
}

/// Darcy flow round solid cylinders, against Rayleigh's series as Perrins, McKenzie and McPhedran
/// (1979) continued it.
#[test]
fn cylinders_in_a_medium() {
    let c = 0.3_f64;
    let exact = 1.0
        - 2.0 * c
            / (1.0 + c
                - 0.305_827 * c.powi(4) / (1.0 - 1.402_958 * c.powi(8))
                - 0.013_362 * c.powi(8));
    let study = Study::new("cylinders in a medium", &[32, 128], 4, |n, centre| {
        let is_solid = move |p| length(from_centre(2, centre, p)) < (c / PI).sqrt();
        let problem = unit_box(2, n, 1.0, true)
            .gravity(1.0, [1.0, 0.0])
            .region(Region::porous(|_| true, 1.0))
            .region(Region::solid(is_solid));
        let solution = solve(problem);
        let error = solution.fields().mean_velocity()[0] / exact - 1.0;
        (solution, [error])
    });
    study.assert([1.5], [1e-3], 30);
}
