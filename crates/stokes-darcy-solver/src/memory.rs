//! How much memory a solve will take.
//!
//! The constants are fitted to the peaks of the cases in `docs/performance.md`. Each pair is for two
//! and for three dimensions.

use mac_grid::{Cell, CellKind, Side};
use stokes_darcy_assembly::Problem;

use crate::{InnerSolves, Method, SolverOptions};

/// Per cell, even a solid one: its labels and its numbering.
const CELL: f64 = 24.0;
/// Per free unknown: the system's and the solver's vectors.
const VECTORS: f64 = 85.0;
/// Per free unknown: the matrix, if no two rows have the same values.
const UNEVEN_MATRIX: [f64; 2] = [85.0, 125.0];
/// The same if rows share their values, as on even cells.
const EVEN_MATRIX: [f64; 2] = [15.0, 30.0];
/// Per free unknown: the preconditioner, with each kind of multigrid.
const GRID_MULTIGRID: [f64; 2] = [75.0, 105.0];
const ALGEBRAIC_MULTIGRID: [f64; 2] = [290.0, 390.0];
/// Per cut cell: its geometry and its longer rows, on a wall and on an interface.
const CUT_WALL: [f64; 2] = [1500.0, 3000.0];
const CUT_INTERFACE: [f64; 2] = [4000.0, 20_000.0];

/// The iterations of a typical cycle of GMRES with Robin, in a small system and in a large one.
const ROBIN_STEPS: usize = 22;
const SHORT_CYCLE: f64 = 6.0;
/// A large system's cycles are short only once their vectors take 32 MiB, which whole pages round up.
const SMALLEST_BASIS: f64 = 50e6;
/// The iterations that gain five digits, after which a cycle in single precision ends anyway.
const FIVE_DIGITS: f64 = 14.0;

/// Per free unknown: the links of convection, its matrices and their multigrid.
const CONVECTION: f64 = 430.0;
/// The iterations of the longest linear solve at a Reynolds number of a few hundred.
const NEWTON_STEPS: usize = 35;

/// The cells that are looked at. They find a share of 1% to within a tenth.
const SAMPLES: usize = 16_384;

/// An estimate of the peak bytes for assembling and solving a problem with this many unknowns in
/// 2 or 3 dimensions, if no two rows of the matrix are alike and few unknowns are fixed. Even
/// cells and many walls take far less, so use [`expected_memory_for`] once there is a problem.
pub fn expected_memory(unknowns: usize, dimension: usize, options: &SolverOptions) -> u64 {
    let (n, which) = (unknowns as f64, usize::from(dimension > 2));
    (n * (0.5 * CELL + UNEVEN_MATRIX[which]) + solver(n, which, options)) as u64
}

/// An estimate of the peak bytes for building, assembling and solving `problem`. It is usually within
/// a fifth of the truth. A solve that converges slowly takes up to 170 bytes more for each unknown, or
/// with inertia up to 2 GB more.
pub fn expected_memory_for(problem: &Problem, options: &SolverOptions) -> u64 {
    let grid = problem.grid();
    let (cells, shape) = (grid.cell_count(), grid.shape());
    // Irrational strides spread the samples evenly, and fall into step with no pattern.
    let strides = [2.0_f64, 3.0, 5.0].map(f64::sqrt);
    let sample = |k: usize| {
        let index =
            |axis: usize| ((k as f64 * strides[axis]).fract() * shape[axis] as f64) as usize;
        match cells <= SAMPLES {
            true => grid.cell(k),
            false => grid.cell_at([0, 1, 2].map(index)),
        }
    };
    let samples = cells.min(SAMPLES);
    let costs = (0..samples).map(|k| cost_of(problem, sample(k)));
    let sums = costs.fold([0.0; 2], |sums, cost| {
        [sums[0] + cost[0], sums[1] + cost[1]]
    });
    let [free, bytes] = sums.map(|sum| sum * cells as f64 / samples as f64);
    let which = usize::from(grid.dimension() > 2);
    let inertia = if problem.has_inertia() {
        inertia(free, which, options)
    } else {
        0.0
    };
    (bytes + solver(free, which, options) + inertia) as u64
}

/// About how many free unknowns a cell has, and its bytes in the problem and the matrix.
fn cost_of(problem: &Problem, cell: Cell<'_>) -> [f64; 2] {
    let (grid, kind) = (problem.grid(), |cell: Cell<'_>| {
        problem.kinds()[cell.index()]
    });
    let (dimension, which) = (grid.dimension() as f64, usize::from(grid.dimension() > 2));
    let neighbours = || grid.sides().filter_map(|side| cell.neighbour(side));
    let beside = |other: CellKind| neighbours().filter(|&next| kind(next) == other).count() as f64;
    let is_cut = problem.is_cut(cell.index());
    let is_interface = match kind(cell) {
        CellKind::Fluid => beside(CellKind::Porous) > 0.0,
        CellKind::Porous => beside(CellKind::Solid) == 0.0,
        _ => false,
    };
    let free = match kind(cell) {
        CellKind::Fluid if is_cut => dimension + 1.0,
        // A wall fixes a face that two cells would share, and an interface brings traces.
        CellKind::Fluid => {
            dimension + 1.0 - 0.5 * beside(CellKind::Solid)
                + (2.0 * dimension - 1.0) * beside(CellKind::Porous)
        }
        CellKind::Porous => 1.0 + beside(CellKind::Solid),
        _ => 0.0,
    };
    let is_like = |next: Cell<'_>| {
        let permeabilities = [cell, next].map(|cell| problem.permeability(cell.index()));
        next.width(0) == cell.width(0)
            && (kind(next) != kind(cell) || permeabilities[0] == permeabilities[1])
    };
    let matrix = match cell.neighbour(Side::XMax).is_none_or(is_like) {
        true => EVEN_MATRIX,
        false => UNEVEN_MATRIX,
    };
    let cut = if is_interface {
        CUT_INTERFACE
    } else {
        CUT_WALL
    };
    [
        free,
        CELL + free * matrix[which] + f64::from(is_cut) * cut[which],
    ]
}

/// The bytes of the vectors, the preconditioner and the basis, for `n` free unknowns.
fn solver(n: f64, which: usize, options: &SolverOptions) -> f64 {
    if let Some(backend) = options.backend {
        return n * (VECTORS + backend.0.bytes_per_unknown(2 + which));
    }
    let factors = factors(n, which);
    let blocks = match options.inner_solves {
        InnerSolves::Grid if options.method == Method::Robin => GRID_MULTIGRID[which],
        InnerSolves::Grid | InnerSolves::Amg(_) => ALGEBRAIC_MULTIGRID[which],
        InnerSolves::Lu | InnerSolves::Exact => factors,
    };
    let cycle = (options.restart_length(n as usize)).min(options.iteration_limit(false));
    let (preconditioner, steps) = match options.method {
        Method::Direct => (factors, 2),
        Method::Robin if options.restart.is_none() => (blocks, cycle.min(ROBIN_STEPS)),
        Method::Robin | Method::Diagonal | Method::Triangular | Method::Constraint => {
            (blocks, cycle)
        }
    };
    // Each step of flexible GMRES keeps two vectors, of eight bytes an unknown or else of four.
    let basis = match options.saves_memory(n as usize) {
        true => (9.0 * SHORT_CYCLE * n).max(SMALLEST_BASIS.min(9.0 * FIVE_DIGITS * n)),
        false => 16.0 * steps as f64 * n,
    };
    n * (VECTORS + preconditioner) + basis
}

/// The fill of LU factors per unknown grows like log n in 2D and at least like n^⅓ in 3D, and these
/// powers follow it over the sizes that one machine can hold.
fn factors(n: f64, which: usize) -> f64 {
    [450.0 * n.powf(0.2), 42.0 * n.powf(0.6)][which]
}

/// What inertia adds to that.
fn inertia(n: f64, which: usize, options: &SolverOptions) -> f64 {
    let steps = NEWTON_STEPS.min(options.restart_with_inertia(n as usize));
    n * match options.method {
        // The stencil reaches twice as far, which doubles the width of every separator.
        Method::Direct => CONVECTION + 2.0 * factors(n, which),
        Method::Robin | Method::Diagonal | Method::Triangular | Method::Constraint => {
            CONVECTION + 12.0 * steps.min(options.iteration_limit(true)) as f64
        }
    }
}
