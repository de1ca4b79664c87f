//! Pushes water through a porous plug, from gravel to rock, with one solver that is refreshed.

use stokes_darcy::{
    Axis, Boundary, Error, Grid, Point, Problem, Region, Side, Solver, SolverOptions, System,
};

fn plug(permeability: f64) -> Result<System, Error> {
    let grid = Grid::new([
        Axis::uniform(0.0, 0.04, 128)?,
        Axis::uniform(0.0, 0.01, 32)?,
    ])?;
    let problem = Problem::builder(grid)
        .viscosity(1e-3)
        .region(Region::porous(
            |p: Point| (0.015..0.025).contains(&p[0]),
            permeability,
        ))
        .boundary(Boundary::pressure(Side::XMin, 1.0))
        .boundary(Boundary::pressure(Side::XMax, 0.0).named("outlet"))
        .build()?;
    Ok(problem.assemble()?)
}

fn main() -> Result<(), Error> {
    let permeabilities = [1e-8, 1e-10, 1e-12, 1e-14, 1e-16];
    let systems = permeabilities
        .into_iter()
        .map(plug)
        .collect::<Result<Vec<_>, _>>()?;
    let mut solver = Solver::new(&systems[0], &SolverOptions::default())?;
    for (permeability, system) in permeabilities.iter().zip(&systems) {
        solver = solver.refresh(system)?;
        let solution = solver.solve()?;
        if let Some(flow) = solution.fields().flux("outlet") {
            println!(
                "k = {permeability:e} m²: {flow:.6e} m²/s, {}",
                solution.outcome()
            );
        }
    }
    Ok(())
}
