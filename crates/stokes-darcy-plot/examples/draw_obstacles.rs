//! Draws the flow past a porous and a solid disc into `obstacles.png`.

use stokes_darcy::{Axis, Boundary, Grid, Point, Problem, Region, Side};

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let disc = |x: f64, y: f64| move |p: Point| (p[0] - x).hypot(p[1] - y) < 0.25;
    let grid = Grid::new([Axis::uniform(0.0, 3.0, 300)?, Axis::uniform(0.0, 1.0, 100)?])?;
    let problem = Problem::builder(grid)
        .viscosity(1e-3)
        .region(Region::porous(disc(1.0, 0.4), 1e-8))
        .region(Region::solid(disc(2.0, 0.6)))
        .boundary(Boundary::pressure(Side::XMin, 1e-4))
        .boundary(Boundary::pressure(Side::XMax, 0.0))
        .build()?;
    let solution = stokes_darcy::solve(&problem)?;
    let options = stokes_darcy_plot::Options::default().title("A porous and a solid disc");
    let png = stokes_darcy_plot::solution(solution.fields(), &options);
    std::fs::write("obstacles.png", png)?;
    println!("Wrote obstacles.png");
    Ok(())
}
