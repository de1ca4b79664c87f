//! Pushes fluid down a one-dimensional column into a porous plug, with each preconditioner.

use krylov::{Fgmres, Options};
use precond_blocks::nalgebra_sparse::CooMatrix;
use precond_blocks::sparse_ops::ToCsr;
use precond_blocks::{BlockSystem, Inexact, InterfaceFace, Method};

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let (cells, viscosity, permeability) = (200, 1e-3, 1e-6_f64);
    let h = 1.0 / cells as f64;
    // Unknowns: the faces upwards from the interface, the fluid cells, then the porous pressures
    // downwards from the interface.
    let (pressure, porous, size) = (cells + 1, 2 * cells + 1, 3 * cells + 2);
    let mut entries = CooMatrix::new(size, size);
    let mut link = |i: usize, j: usize, off_diagonal: f64, diagonal: f64| {
        for (row, column) in [(i, j), (j, i)] {
            entries.push(row, column, off_diagonal);
            entries.push(row, row, diagonal);
        }
    };
    link(0, porous, -1.0, 0.0);
    for cell in 0..cells {
        link(cell, cell + 1, -2.0 * viscosity / h, 2.0 * viscosity / h);
        link(pressure + cell, cell, 1.0, 0.0);
        link(pressure + cell, cell + 1, -1.0, 0.0);
        let conductance = permeability / viscosity / if cell == 0 { h / 2.0 } else { h };
        link(porous + cell, porous + cell + 1, conductance, -conductance);
    }
    // A drain at the bottom, and wall friction that holds the top face.
    entries.push(size - 1, size - 1, -2.0 * permeability / viscosity / h);
    entries.push(cells, cells, viscosity);
    let matrix = entries.to_csr()?;
    let mut rhs = vec![0.0; size];
    rhs[cells] = -1.0;

    let volumes = vec![h; size];
    let face = InterfaceFace::new(0, porous, viscosity * (2.0 / permeability).sqrt());
    let system =
        BlockSystem::new(&*matrix, &[cells + 1], cells, &volumes, viscosity)?.interface([face])?;
    for method in [
        Method::Robin,
        Method::Constraint,
        Method::Triangular,
        Method::Diagonal,
    ] {
        let mut preconditioner: Inexact = Inexact::new(&system, method, &Default::default())?;
        let mut x = vec![0.0; size];
        let outcome =
            Fgmres::new(Options::default()).solve(&*matrix, &mut preconditioner, &rhs, &mut x)?;
        println!("{method:?}: flow {:.4e}, {outcome}", -x[0]);
    }
    Ok(())
}
