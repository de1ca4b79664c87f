//! Four cases with known answers, which the command line also has as examples.

use stokes_darcy_assembly::{
    Axis, Boundary, Error, ExactSolution, Grid, InterfaceCondition, Point, Problem, Region, Side,
    Sides,
};

/// 1 Pa across a porous plug in a 4 × 1 channel of 4`n` × `n` cells; `n` must be even.
///
/// For a permeability k of at most 1e-10, the flux `outlet` is k/1e-3 to 1e-6 of itself.
pub fn dead_end_filter(n: usize, permeability: f64) -> Result<Problem, Error> {
    let grid = Grid::new([Axis::uniform(0.0, 4.0, 4 * n)?, Axis::uniform(0.0, 1.0, n)?])?;
    Problem::builder(grid)
        .viscosity(1e-3)
        .region(Region::porous(|p| p[0] > 1.5 && p[0] < 2.5, permeability))
        .boundary(Boundary::pressure(Side::XMin, 1.0).named("inlet"))
        .boundary(Boundary::pressure(Side::XMax, 0.0).named("outlet"))
        .build()
}

/// Water pressed down into a bed, on `n` × 2`n` cells: DuMux's vertical Stokes–Darcy test.
///
/// At `n` = 20 the fluid pressure is 13.35, and the porous pressure runs from 0.33375 to 13.0162.
pub fn infiltration(n: usize) -> Result<Problem, Error> {
    let grid = Grid::new([Axis::uniform(0.0, 2.0, n)?, Axis::uniform(0.0, 4.0, 2 * n)?])?;
    let inflow = |[x, ..]: Point| [0.0, -1e-6 * x * (2.0 - x)];
    Problem::builder(grid)
        .viscosity(1e-3)
        .region(Region::porous(|p| p[1] < 2.0, 1e-10))
        .boundary(Boundary::velocity(Side::YMax, inflow).named("inlet"))
        .boundary(Boundary::porous_pressure(Side::YMin, 0.0).named("drain"))
        .build()
}

/// Beavers and Joseph's experiment: a 64:1 channel over a bed, on 32`n` × 2`n` cells.
///
/// The height H is 0.01, the pressure gradient G and μ are 1e-3, and α is 0.9. With s = H/√k the
/// flux `outlet` tends to G H³/12μ · (1 + 3(s + 2α)/(s(1 + αs))): 1.1283e-7 for k = 1e-6.
pub fn long_channel(n: usize, permeability: f64) -> Result<Problem, Error> {
    const HEIGHT: f64 = 0.01;
    const LENGTH: f64 = 64.0 * HEIGHT;
    let pressure = |[x, ..]: Point| 1e-3 * (LENGTH - x);
    let x = Axis::uniform(0.0, LENGTH, 32 * n)?;
    Problem::builder(Grid::new([x, Axis::uniform(-HEIGHT, HEIGHT, 2 * n)?])?)
        .viscosity(1e-3)
        .interface(InterfaceCondition::BeaversJoseph)
        .region(Region::porous(|p| p[1] < 0.0, permeability).alpha(0.9))
        .boundary(Boundary::pressure(Side::XMin, pressure).named("inlet"))
        .boundary(Boundary::pressure(Side::XMax, pressure).named("outlet"))
        .boundary(Boundary::porous_pressure([Side::XMin, Side::XMax], pressure).named("bed"))
        .build()
}

/// A manufactured solution with Beavers–Joseph slip over an orthotropic medium, on oblong cells.
///
/// By default the errors in u, v and the two pressures are 3.7205e-4, 5.7799e-4, 1.5243e-3 and
/// 4.5018e-4.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct SlipOrthotropic {
    /// The number of cells along x, and across each medium.
    pub n: usize,
    /// The slip law. The solution does not satisfy Saffman's.
    pub condition: InterfaceCondition,
}

impl Default for SlipOrthotropic {
    fn default() -> Self {
        Self {
            n: 64,
            condition: InterfaceCondition::BeaversJoseph,
        }
    }
}

impl SlipOrthotropic {
    const MU: f64 = 0.1;
    const KXX: f64 = 0.04;
    const KYY: f64 = 0.01;
    const ALPHA: f64 = 0.5;
    /// The wave number along x.
    const W: f64 = 2.0;

    /// The amplitude of the velocity along the interface.
    fn slip() -> f64 {
        Self::KXX * Self::W / Self::MU + Self::KXX.sqrt() / Self::ALPHA * (2.0 + Self::W * Self::W)
    }

    fn velocity([x, y, _]: Point) -> [f64; 2] {
        let (w, a) = (Self::W, Self::slip());
        [
            (w * x).sin() * (a + 2.0 * y),
            -w * (w * x).cos() * (1.0 + a * y + y * y),
        ]
    }

    fn porous_pressure([x, y, _]: Point) -> f64 {
        (Self::W * x).cos() * (1.0 + Self::MU * Self::W * y / Self::KYY)
    }

    /// The problem.
    pub fn problem(&self) -> Result<Problem, Error> {
        let (mu, w, a) = (Self::MU, Self::W, Self::slip());
        let force = move |[x, y, _]: Point| {
            [
                w * (w * x).sin() * (mu * w * (3.0 * a + 2.0 * y) - 1.0),
                mu * w * (w * x).cos() * (2.0 - w * w * (1.0 + a * y + y * y)),
            ]
        };
        let bed = Region::porous(|p| p[1] < 0.0, [Self::KXX, Self::KYY])
            .alpha(Self::ALPHA)
            .source(move |p: Point| Self::KXX * w * w / mu * Self::porous_pressure(p));
        let y = Axis::uniform(-0.5, 0.0, self.n)?.then(Axis::uniform(0.0, 1.0, self.n)?)?;
        Problem::builder(Grid::new([Axis::uniform(0.0, 1.5, self.n)?, y])?)
            .viscosity(mu)
            .force(force)
            .interface(self.condition)
            .region(bed)
            .boundary(Boundary::velocity(Sides::ALL, Self::velocity))
            .boundary(Boundary::porous_pressure(Sides::ALL, Self::porous_pressure))
            .build()
    }

    /// Its solution.
    pub fn exact(&self) -> ExactSolution {
        let amplitude = 1.0 - 2.0 * Self::MU * Self::W * Self::slip();
        ExactSolution::default()
            .velocity(Self::velocity)
            .pressure(move |[x, ..]: Point| amplitude * (Self::W * x).cos())
            .porous_pressure(Self::porous_pressure)
    }
}
