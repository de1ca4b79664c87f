//! Prints the equation for the slip velocity at one point of an interface.

use stokes_darcy_assembly::{Axis, Error, Grid, InterfaceCondition, Problem, Region};

fn main() -> Result<(), Error> {
    let grid = Grid::new([Axis::uniform(0.0, 1.0, 4)?, Axis::uniform(-1.0, 1.0, 8)?])?;
    let system = Problem::builder(grid)
        .viscosity(1.0)
        .interface(InterfaceCondition::BeaversJoseph)
        .region(Region::porous(|p| p[1] < 0.0, 0.01))
        .build()?
        .assemble()?;

    for row in (0..system.unknowns()).filter(|&row| system.unknown_name(row) == "u[2,4]@ymin") {
        for (column, value) in system.matrix().entries(row) {
            println!("{value:+.4} {}", system.unknown_name(column));
        }
        println!("= {}", system.rhs()[row]);
    }
    Ok(())
}
