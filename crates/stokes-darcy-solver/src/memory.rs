//! How much memory a solve will take.

use crate::{InnerSolves, Method, SolverOptions};

/// An estimate of the peak bytes for assembling and solving a problem with this many unknowns in
/// 2 or 3 dimensions, if the solve runs up to a restart and no two rows of the matrix are alike. A
/// uniform grid with a few materials can take a third of it.
pub fn expected_memory(unknowns: usize, dimension: usize, options: &SolverOptions) -> u64 {
    let n = unknowns as f64;
    let three_d = dimension > 2;
    let factorised =
        options.method == Method::Direct || !matches!(options.inner_solves, InnerSolves::Amg(_));
    let system = if three_d { 280.0 } else { 220.0 };
    let preconditioner = match (factorised, three_d) {
        (false, false) => 290.0,
        (false, true) => 390.0,
        // Fill grows like a power of the size; these fit measured peaks.
        (true, false) => 450.0 * n.powf(0.2),
        (true, true) => 42.0 * n.powf(0.6),
    };
    let iterations = match options.method {
        Method::Direct => 2,
        _ => options.restart_length(unknowns).min(options.max_iterations),
    };
    (n * (system + preconditioner + 16.0 * iterations as f64)) as u64
}
