//! Flows with inertia.

use stokes_darcy_assembly::{Axis, Boundary, Error, Grid, Point, Problem, Region, Side, Surfaces};

/// The example `cross-flow-filter` at 0.1 m/s, with `n` cells across its feed: about 30 `n`² unknowns.
pub fn spacer_filter(n: usize, permeability: f64) -> Result<Problem, Error> {
    const MM: f64 = 1e-3;
    let piece = |from: f64, to: f64| {
        Axis::uniform(
            from * MM,
            to * MM,
            ((to - from) * n as f64).round() as usize,
        )
    };
    let y = piece(-1.0, -0.4)?
        .then(piece(-0.4, 0.0)?)?
        .then(piece(0.0, 1.0)?)?;
    let in_rod = |[x, y, _]: Point| {
        let centres = [[1.2, 0.62], [2.4, 0.38], [3.6, 0.62], [4.8, 0.38]];
        centres
            .iter()
            .any(|[a, b]| (x / MM - a).hypot(y / MM - b) < 0.22)
    };
    let feed = |[_, y, _]: Point| [0.6 * y / MM * (1.0 - y / MM), 0.0];
    Problem::builder(Grid::new([piece(0.0, 6.0)?, y])?)
        .viscosity(1e-3)
        .inertia(1000.0)
        .surfaces(Surfaces::Smooth)
        .region(Region::porous(
            |p| -0.4 * MM < p[1] && p[1] < 0.0,
            permeability,
        ))
        .region(Region::solid(in_rod).named("spacer"))
        .boundary(
            Boundary::velocity(Side::XMin, feed)
                .only_where(|p| p[1] > 0.0)
                .named("feed"),
        )
        .boundary(
            Boundary::pressure(Side::XMax, 0.0)
                .only_where(|p| p[1] > 0.0)
                .named("retentate"),
        )
        .boundary(
            Boundary::pressure(Side::XMax, -0.3)
                .only_where(|p| p[1] < 0.0)
                .named("permeate"),
        )
        .build()
}

/// The unit square of `n`² cells, whose lid slides at a speed of 1.
pub fn driven_cavity(n: usize, reynolds: f64) -> Result<Problem, Error> {
    Problem::builder(Grid::new(vec![Axis::uniform(0.0, 1.0, n)?; 2])?)
        .viscosity(1.0)
        .inertia(reynolds)
        .boundary(Boundary::velocity(Side::YMax, [1.0, 0.0]))
        .build()
}

/// Gartling's step: a flow with a mean speed of 1 enters the upper half of a channel of height 1, which
/// has `n` cells across it. The cells are twice as long as high at first, and grow.
pub fn backward_step(n: usize, length: f64, reynolds: f64) -> Result<Problem, Error> {
    let x = Axis::graded(0.0, length, (length * n as f64 / 4.0) as usize, 3.0)?;
    let inflow = |[_, y, _]: Point| [24.0 * y * (0.5 - y), 0.0];
    Problem::builder(Grid::new([x, Axis::uniform(-0.5, 0.5, n)?])?)
        .viscosity(1.0)
        .inertia(reynolds)
        .boundary(Boundary::velocity(Side::XMin, inflow).only_where(|p| p[1] > 0.0))
        .boundary(Boundary::pressure(Side::XMax, 0.0))
        .build()
}

/// Schäfer and Turek's benchmark 2D-1, with `n` cells across the channel. The region is named `cylinder`.
pub fn cylinder_in_channel(n: usize) -> Result<Problem, Error> {
    let across = Axis::uniform(0.0, 0.41, n)?;
    let along = across.clone().then(Axis::graded(0.41, 2.2, n, 10.0)?)?;
    let inflow = |[_, y, _]: Point| [1.2 * y * (0.41 - y) / (0.41 * 0.41), 0.0];
    Problem::builder(Grid::new([along, across])?)
        .viscosity(1e-3)
        .inertia(1.0)
        .surfaces(Surfaces::Smooth)
        .region(Region::solid(|p| (p[0] - 0.2).hypot(p[1] - 0.2) < 0.05).named("cylinder"))
        .boundary(Boundary::velocity(Side::XMin, inflow))
        .boundary(Boundary::pressure(Side::XMax, 0.0))
        .build()
}
