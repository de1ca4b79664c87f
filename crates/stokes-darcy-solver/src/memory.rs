//! How much memory a solve will take.

use crate::{InnerSolves, Method, SolverOptions};

/// Robin seldom needs more iterations than this. If it does, a default basis stays within 64 MiB.
const ROBIN_ITERATIONS: usize = 40;

/// An estimate of the peak bytes for assembling and solving a problem with this many unknowns in
/// 2 or 3 dimensions, if the solve is slow for its method and no two rows of the matrix are alike. A
/// uniform grid with a few materials can take a third of it.
pub fn expected_memory(unknowns: usize, dimension: usize, options: &SolverOptions) -> u64 {
    let n = unknowns as f64;
    // Bytes per unknown, fitted to measured peaks: for the matrix, its scaled copy and the vectors;
    // for the multigrid levels; and for LU factors. Their fill per unknown grows like log n in 2D and
    // at least like n^⅓ in 3D, and the powers follow it over the sizes that one machine can hold.
    let [system, multigrid, factors] = match dimension {
        ..=2 => [220.0, 290.0, 450.0 * n.powf(0.2)],
        _ => [280.0, 390.0, 42.0 * n.powf(0.6)],
    };
    let blocks = match options.inner_solves {
        InnerSolves::Amg(_) | InnerSolves::Grid => multigrid,
        InnerSolves::Lu | InnerSolves::Exact => factors,
    };
    let cycle = options.restart_length(unknowns).min(options.max_iterations);
    let (preconditioner, steps) = match options.method {
        Method::Direct => (factors, 2),
        Method::Robin if options.restart.is_none() => (blocks, cycle.min(ROBIN_ITERATIONS)),
        Method::Robin | Method::Diagonal | Method::Triangular | Method::Constraint => {
            (blocks, cycle)
        }
    };
    // Each step of flexible GMRES keeps two vectors of eight-byte numbers.
    (n * (system + preconditioner + 16.0 * steps as f64)) as u64
}
