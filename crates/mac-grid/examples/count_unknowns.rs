//! Counts the unknowns round a porous ball in a box of fluid.

use mac_grid::{Axis, CellKind, Error, Grid, LabelledGrid, Numbering, Variable};

fn main() -> Result<(), Error> {
    let grid = Grid::new(vec![Axis::uniform(-1.0, 1.0, 32)?; 3])?;
    let label = |[x, y, z]: [f64; 3]| match x * x + y * y + z * z < 0.25 {
        true => CellKind::Porous,
        false => CellKind::Fluid,
    };
    let kinds = grid.cells().map(|cell| label(cell.centre())).collect();
    let numbering = Numbering::new(LabelledGrid::new(grid, kinds)?)?;

    let pressures = [Variable::FluidPressure, Variable::PorousPressure];
    for variable in (0..3).map(Variable::Velocity).chain(pressures) {
        println!("{variable:?}: unknowns {:?}", numbering.range(variable));
    }
    Ok(())
}
