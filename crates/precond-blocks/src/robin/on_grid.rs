//! The Robin preconditioner with multigrid that uses the grid.

use std::fmt;

use grid_multigrid::Multigrid;
use rayon::prelude::*;
use sparse_ops::Preconditioner;

use super::{Laplacian, Robin, VelocityLaplacian};
use crate::inner::Components;
use crate::{BlockSystem, Error};

/// The [Robin preconditioner](crate::Method::Robin) for a system on a grid. It is several times quicker
/// to set up than [`Inexact`](crate::Inexact), needs less memory, and copes better with stretched cells.
pub struct GridRobin {
    pub(super) robin: Robin<Components<Multigrid>, Multigrid>,
    size: usize,
}

impl GridRobin {
    /// `cells` holds the grid indices of each unknown's cell, with zero for an axis that the grid lacks.
    ///
    /// # Errors
    /// If `cells` has the wrong length, the interface was not named, or the coefficients of one block span
    /// more than single precision can hold.
    pub fn new(system: &BlockSystem, cells: &[[u32; 3]]) -> Result<Self, Error> {
        if cells.len() != system.size() {
            return Err(Error::SizeMismatch {
                what: "the cells",
                expected: system.size(),
                found: cells.len(),
            });
        }
        let velocity = |terms: &[f64]| {
            let solvers = system.components.par_iter().map(|rows| {
                let laplacian = VelocityLaplacian::new(system, rows.clone(), terms);
                let solver = multigrid("velocity", &laplacian, &cells[rows.clone()])?;
                Ok((rows.len(), solver))
            });
            solvers.collect::<Result<_, _>>().map(Components)
        };
        let robin = Robin::new(system, velocity, |laplacian| {
            multigrid("pressure", laplacian, &cells[system.pressures.start..])
        })?;
        Ok(Self {
            robin,
            size: system.size(),
        })
    }

    /// Whether its results lose nothing that matters by being rounded to single precision. That fails
    /// where small differences of a large pressure drive the flow, as over a tight medium.
    #[doc(hidden)]
    pub fn tolerates_single_precision(&self) -> bool {
        let velocity = self.robin.velocity.0.iter().map(|component| &component.1);
        (velocity.chain([&self.robin.schur.long_range])).all(Multigrid::is_single_precision)
    }
}

pub(super) fn multigrid(
    name: &'static str,
    laplacian: &impl Laplacian,
    cells: &[[u32; 3]],
) -> Result<Multigrid, Error> {
    let solver = Multigrid::new(cells, |row, links| {
        let leak = laplacian.row(row, |other, conductance| links.add(other, conductance));
        links.add_leak(leak.max(0.0));
    });
    solver.map_err(Error::in_block(name))
}

impl Preconditioner for GridRobin {
    fn size(&self) -> Option<usize> {
        Some(self.size)
    }

    fn apply(&mut self, r: &[f64], z: &mut [f64]) {
        self.robin.apply(r, z);
    }
}

impl fmt::Debug for GridRobin {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("GridRobin")
            .field("velocity", &self.robin.velocity.0)
            .field("pressure", &self.robin.schur.long_range)
            .finish()
    }
}
