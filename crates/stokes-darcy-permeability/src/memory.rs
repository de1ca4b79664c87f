//! Refuses work that is expected to need too much memory, before it starts.

use mac_grid::Grid;
use mac_grid::part::Team;
use stokes_darcy_assembly::Problem;
use stokes_darcy_solver::{expected_memory, expected_memory_for};

use crate::clusters::Counts;
use crate::{Error, Options};

/// What the search for clusters takes for each voxel of a rock: its kind, its place in the list of
/// voxels on surfaces, and its share of the runs along x.
const BYTES_PER_VOXEL: u64 = 8;

/// What a cell of a problem costs even if it is solid: its label, its region and its numbering.
const BYTES_PER_CELL: u64 = 24;

pub(crate) fn admit_search(voxels: usize, options: &Options) -> Result<(), Error> {
    admit(voxels, BYTES_PER_VOXEL * voxels as u64, options)
}

/// Refuses a problem that is hopeless, or too large even to build. Voxels take a little over half of
/// what the estimate for uneven cells gives.
pub(crate) fn admit_problem(
    grid: &Grid,
    voxels: Counts,
    team: Team,
    options: &Options,
) -> Result<(), Error> {
    let dimension = grid.dimension();
    let unknowns =
        (voxels.pore * (dimension + 1) + voxels.porous) * options.refine.pow(dimension as u32);
    let solver = expected_memory(unknowns, dimension, &options.solver) / 2;
    let needed = solver.saturating_add(BYTES_PER_CELL * grid.cell_count() as u64);
    admit(grid.cell_count(), needed / team.count() as u64, options)
}

pub(crate) fn admit_solve(problem: &Problem, options: &Options) -> Result<(), Error> {
    let needed = expected_memory_for(problem, &options.solver);
    let shape = problem.part().whole_shape(problem.grid());
    admit(shape.iter().product(), needed, options)
}

fn admit(cells: usize, needed: u64, options: &Options) -> Result<(), Error> {
    let limit = options.memory_limit;
    if needed > limit {
        return Err(Error::TooLarge {
            cells,
            needed,
            limit,
        });
    }
    Ok(())
}
