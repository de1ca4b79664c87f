//! Problems that only these tests use.

use stokes_darcy::{
    Axis, Boundary, Grid, Point, Problem, ProblemBuilder, ProblemError, Region, Side,
};

pub(crate) type Built = Result<Problem, ProblemError>;

/// Water in a rectangle with its corner at the origin.
pub(crate) fn water(size: [f64; 2], cells: [usize; 2]) -> ProblemBuilder {
    let axes = [0, 1].map(|axis| Axis::uniform(0.0, size[axis], cells[axis]).unwrap());
    Problem::builder(Grid::new(axes).unwrap()).viscosity(1e-3)
}

/// Dozens of fluid pockets, each enclosed in porous rock.
pub(crate) fn vugs(permeability: f64) -> Built {
    let is_rock = |[x, y, _]: Point| (23.0 * x + 3.0 * y).sin() * (19.0 * y + x * x).sin() < 0.3;
    water([2.0, 1.0], [96, 48])
        .region(Region::porous(is_rock, permeability))
        .boundary(Boundary::porous_pressure(Side::XMin, 1.0))
        .boundary(Boundary::porous_pressure(Side::XMax, 0.0))
        .build()
}

/// Water pressed into a pond whose only way out is through its bed.
pub(crate) fn pond(permeability: f64) -> Built {
    water([2.0, 4.0], [40, 80])
        .region(Region::porous(|p| p[1] < 2.0, permeability))
        .boundary(Boundary::velocity(Side::YMax, |[x, ..]: Point| {
            [0.0, -1e-6 * x * (2.0 - x)]
        }))
        .boundary(Boundary::porous_pressure(Side::YMin, 0.0))
        .build()
}

/// A film over a bed, on cells 400 times longer than high, driven by 1 Pa on top of the atmosphere.
pub(crate) fn film() -> Built {
    let mut builder = water([1.0, 1e-3], [40, 16]).region(Region::porous(|p| p[1] < 5e-4, 1e-9));
    for (side, pressure) in [(Side::XMin, 101_326.0), (Side::XMax, 101_325.0)] {
        builder = builder
            .boundary(Boundary::pressure(side, pressure))
            .boundary(Boundary::porous_pressure(side, pressure));
    }
    builder.build()
}

/// A lid-driven cavity over a bed with no drain, beside a walled-in fluid cell and porous pocket.
pub(crate) fn closed_cavity(permeability: f64) -> Built {
    let near = |p: Point, centre: [f64; 2], radius: f64| {
        (p[0] - centre[0]).hypot(p[1] - centre[1]) < radius
    };
    water([1.0, 1.0], [32, 32])
        .region(Region::porous(|p| p[1] < 0.5, permeability))
        .region(Region::solid(move |p| near(p, [0.25, 0.25], 0.2)))
        .region(Region::porous(
            move |p| near(p, [0.2, 0.2], 0.05),
            permeability,
        ))
        .region(Region::fluid(move |p| near(p, [0.328, 0.328], 0.01)))
        .boundary(Boundary::velocity(Side::YMax, [1e-3, 0.0]))
        .build()
}

/// A square of rock with `drop` from left to right, on top of a `constant` pressure.
pub(crate) fn rock_under_pressure(constant: f64, drop: f64) -> Built {
    water([1.0, 1.0], [40, 40])
        .region(Region::porous(|_| true, 1e-12))
        .boundary(Boundary::porous_pressure(Side::XMin, constant + drop))
        .boundary(Boundary::porous_pressure(Side::XMax, constant).named("outlet"))
        .build()
}

/// A channel over cells of 25 × 2.5 ft, with the permeability in millidarcy, top layer first.
pub(crate) fn channel_over_section(millidarcy: Vec<f64>) -> Built {
    let axes = [
        Axis::uniform(0.0, 762.0, 100)?,
        Axis::uniform(-15.24, 15.24, 40)?,
    ];
    reference_problems::channel_over_bed(axes, move |[x, y, _]: Point| {
        9.869_233e-16 * millidarcy[(x / 7.62) as usize + 100 * (-y / 0.762) as usize]
    })
}
