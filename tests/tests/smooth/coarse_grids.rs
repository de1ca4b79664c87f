//! On grids too coarse for their surfaces, smooth surfaces solve what steps solve.

use std::f64::consts::TAU;

use stokes_darcy::{
    Axis, Boundary, Grid, Point, Problem, ProblemBuilder, ProblemError, Region, Side, Surfaces,
};

fn square(cells: [usize; 2], is_periodic: [bool; 2]) -> ProblemBuilder {
    let axis = |a: usize| {
        let axis = Axis::uniform(0.0, 1.0, cells[a]).unwrap();
        if is_periodic[a] {
            axis.periodic()
        } else {
            axis
        }
    };
    Problem::builder(Grid::new([axis(0), axis(1)]).unwrap())
        .viscosity(1.0)
        .surfaces(Surfaces::Smooth)
}

#[test]
fn a_layer_that_misses_the_centres_does_not_close_the_only_outlet() {
    let porous = |test: fn(Point) -> bool| Region::porous(test, 1e-3);
    let [for_fluid, for_medium] = [
        Boundary::pressure(Side::YMin, 0.0),
        Boundary::porous_pressure(Side::YMin, 0.0),
    ];
    for (region, outlet) in [
        (Region::solid(|p| p[1] < 0.1), &for_fluid),
        (
            porous(|p| p[1] < 0.1 || (p[1] < 0.4 && p[0] < 0.2)),
            &for_fluid,
        ),
        (porous(|p| (0.1..0.6).contains(&p[1])), &for_medium),
    ] {
        let problem = square([3, 2], [true, false])
            .region(region)
            .boundary(Boundary::velocity(Side::YMax, [0.0, -1.0]))
            .boundary(outlet.clone().named("out"))
            .build()
            .unwrap();
        assert!(!problem.unresolved().is_empty());
        let solution = stokes_darcy::solve(&problem).unwrap();
        assert!((solution.fields().flux("out").unwrap() - 1.0).abs() < 1e-6);
    }
}

#[test]
fn a_solid_that_holds_no_centre_does_not_hold_the_fluid() {
    let band = Region::solid(|p| p[0] + 0.2 * p[1] < 0.3 && p[0] > 0.0);
    let problem = square([1, 20], [true; 2]).force([1.0, 1.0]).region(band);
    let refusal = problem.build().unwrap().assemble().err();
    assert!(matches!(
        refusal,
        Some(ProblemError::FreeTranslation { .. })
    ));
}

#[test]
fn a_pocket_in_one_cell_cannot_turn() {
    let solid = Region::solid(|p| (p[0] - 0.55).hypot(p[1] - 0.52) > 0.1);
    let problem = square([3, 3], [false; 2]).force([1.0, 0.0]).region(solid);
    let solution = stokes_darcy::solve(&problem.build().unwrap()).unwrap();
    assert_eq!(solution.fields().mean_velocity(), [0.0; 3]);
}

/// The solid's edge in the medium has two cut cells, and a single link ends on their mean.
#[test]
fn every_pressure_on_a_short_surface_is_determined() {
    let axes = [Axis::graded(0.0, 1.0, 3, 3.0), Axis::uniform(0.0, 1.0, 5)];
    let problem = Problem::builder(Grid::new(axes.map(Result::unwrap)).unwrap())
        .viscosity(1.0)
        .surfaces(Surfaces::Smooth)
        .region(Region::solid(|p| 0.18 * p[0] - 0.1 * p[1] < -0.022))
        .region(Region::porous(|p| p[1] < 0.3304 + 0.2 * (TAU * p[0]).sin(), 1e-2).source(1.0))
        .boundary(Boundary::pressure(Side::YMax, 0.0));
    let solution = stokes_darcy::solve(&problem.build().unwrap()).unwrap();
    assert!(solution.outcome().converged(), "{}", solution.outcome());
}
