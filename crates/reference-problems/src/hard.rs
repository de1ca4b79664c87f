//! Geometries and materials that are hard for a preconditioner.
//!
//! All hold water, enter at `inlet` on `xmin` and leave at `outlet` on `xmax`.

use stokes_darcy_assembly::{
    Axis, Boundary, Error, Grid, Permeability, Point, Problem, ProblemBuilder, Region, Side,
    Surfaces,
};

/// 1 Pa from one end of the grid to the other.
fn pressure_driven(axes: impl IntoIterator<Item = Axis>) -> Result<ProblemBuilder, Error> {
    Ok(Problem::builder(Grid::new(axes)?)
        .viscosity(1e-3)
        .boundary(Boundary::pressure(Side::XMin, 1.0).named("inlet"))
        .boundary(Boundary::pressure(Side::XMax, 0.0).named("outlet")))
}

/// A 2 × 1 channel of 2`n` × `n` cells.
fn channel(n: usize) -> Result<ProblemBuilder, Error> {
    pressure_driven([Axis::uniform(0.0, 2.0, 2 * n)?, Axis::uniform(0.0, 1.0, n)?])
}

/// A channel on any grid, over a bed below y = 0 that drains through `drain` on `ymin`.
pub fn channel_over_bed(
    axes: impl IntoIterator<Item = Axis>,
    permeability: impl Into<Permeability>,
) -> Result<Problem, Error> {
    pressure_driven(axes)?
        .region(Region::porous(|p| p[1] < 0.0, permeability))
        .boundary(Boundary::porous_pressure(Side::YMin, 0.0).named("drain"))
        .build()
}

/// A sheet folded into four pleats, which all the flow must cross; 2`n` × `n` cells, `n` ≥ 16.
pub fn pleated_filter(n: usize, permeability: f64) -> Result<Problem, Error> {
    let in_sheet = |[x, y, _]: Point| {
        let phase = (4.0 * y).fract();
        let (in_leg, opens_upstream) = (
            (0.125..0.375).contains(&phase) || (0.625..0.875).contains(&phase),
            (0.375..0.625).contains(&phase),
        );
        match (in_leg, opens_upstream) {
            (true, _) => (0.5..1.5).contains(&x),
            (false, true) => (1.4375..1.5).contains(&x),
            (false, false) => (0.5..0.5625).contains(&x),
        }
    };
    channel(n)?
        .region(Region::porous(in_sheet, permeability))
        .build()
}

/// 24 discs, solid and porous in turn, some of which touch or overlap; 2`n` × `n` cells.
pub fn scattered_discs(n: usize, permeability: f64) -> Result<Problem, Error> {
    let mut builder = channel(n)?;
    for disc in 1..=24 {
        // Multiples of irrational numbers scatter evenly, with no random generator.
        let scatter = |step: f64| (f64::from(disc) * step).fract();
        let centre = [0.2 + 1.6 * scatter(0.754_877_666), scatter(0.569_840_291)];
        let radius = 0.05 + 0.05 * scatter(0.618_033_989);
        let inside = move |[x, y, _]: Point| (x - centre[0]).hypot(y - centre[1]) < radius;
        builder = builder.region(match disc % 2 {
            0 => Region::solid(inside),
            _ => Region::porous(inside, permeability),
        });
    }
    builder.build()
}

/// A [`channel_over_bed`] of 2`n` × 2`n` cells, which shrink 20:1 towards the interface.
pub fn graded_bed(n: usize, permeability: f64) -> Result<Problem, Error> {
    let y = Axis::graded(-1.0, 0.0, n, 1.0 / 20.0)?.then(Axis::graded(0.0, 1.0, n, 20.0)?)?;
    channel_over_bed([Axis::uniform(0.0, 2.0, 2 * n)?, y], permeability)
}

/// A permeability that varies tenfold round `middle`, along every axis.
fn varying(middle: f64) -> impl Fn(Point) -> f64 + Send + Sync + 'static {
    move |[x, y, z]| middle * 10f64.powf(0.5 * (9.0 * x).sin() * (7.0 * y + 5.0 * z).cos())
}

/// A [`channel_over_bed`] of 2`n` × 2`n` cells that grow 2:1 along both axes, with a permeability that
/// varies tenfold. No two rows of its matrix are alike.
pub fn uneven_bed(n: usize, permeability: f64) -> Result<Problem, Error> {
    let y = Axis::graded(-1.0, 0.0, n, 0.5)?.then(Axis::graded(0.0, 1.0, n, 2.0)?)?;
    channel_over_bed(
        [Axis::graded(0.0, 2.0, 2 * n, 2.0)?, y],
        varying(permeability),
    )
}

/// A [`channel_over_bed`] of 2`n` × 2`n` square cells, with the permeability `[kxx, kyy]`.
pub fn anisotropic_bed(n: usize, permeability: [f64; 2]) -> Result<Problem, Error> {
    let axes = [
        Axis::uniform(0.0, 2.0, 2 * n)?,
        Axis::uniform(-1.0, 1.0, 2 * n)?,
    ];
    channel_over_bed(axes, permeability)
}

/// A [`channel_over_bed`] in a cube of `n`³ cells, half of them porous: about 2.5 `n`³ unknowns.
pub fn bed_3d(n: usize, permeability: f64) -> Result<Problem, Error> {
    channel_over_bed(vec![Axis::uniform(-0.5, 0.5, n)?; 3], permeability)
}

/// [`uneven_bed`] in a cube of `n`³ cells, for even `n`.
pub fn uneven_bed_3d(n: usize, permeability: f64) -> Result<Problem, Error> {
    let y = Axis::graded(-0.5, 0.0, n / 2, 0.5)?.then(Axis::graded(0.0, 0.5, n / 2, 2.0)?)?;
    let [x, z] = [2.0, 0.5].map(|ratio| Axis::graded(0.0, 1.0, n, ratio));
    channel_over_bed([x?, y, z?], varying(permeability))
}

/// A boulder on the dunes of a bed that drains through `drain` on `ymin`, in a cube of `n`³ cells. The
/// surfaces are smooth, and the permeability varies tenfold.
pub fn boulder_on_dunes(n: usize, permeability: f64) -> Result<Problem, Error> {
    let in_bed = |[x, y, z]: Point| y < 0.08 * (9.0 * x + 2.0 * z).sin() + 0.04 * (7.0 * z).cos();
    let in_boulder = |[x, y, z]: Point| (x - 0.03).hypot(y - 0.11).hypot(z + 0.07) < 0.19;
    pressure_driven(vec![Axis::uniform(-0.5, 0.5, n)?; 3])?
        .surfaces(Surfaces::Smooth)
        .region(Region::porous(in_bed, varying(permeability)))
        .region(Region::solid(in_boulder))
        .boundary(Boundary::porous_pressure(Side::YMin, 0.0).named("drain"))
        .build()
}
