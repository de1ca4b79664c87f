//! The paper's Test 2 with one choice of parameters, and the names the tables give to its choices.

pub(super) use reference_problems::PaperTest2 as Case;
use stokes_darcy::{InterfaceCondition, Method, Outcome, Solver, System};

use super::published::Published;
use crate::Result;

pub(super) const BJS: InterfaceCondition = InterfaceCondition::BeaversJosephSaffman;
pub(super) const BJ: InterfaceCondition = InterfaceCondition::BeaversJoseph;

/// The interface conditions, by the ends of the columns' names.
pub(super) const CONDITIONS: [(&str, InterfaceCondition); 2] = [("bjs", BJS), ("bj", BJ)];

/// The paper's preconditioners, by the starts of the columns' names.
pub(super) const METHODS: [(&str, Method); 3] = [
    ("diag", Method::Diagonal),
    ("tri", Method::Triangular),
    ("con", Method::Constraint),
];

/// The usual case on `n` cells, with whichever of its parameters a table's row gives.
pub(super) fn in_row(n: usize, table: &Published, row: usize) -> Case {
    let usual = Case::usual(table.value(row, "n").map_or(n, |n| n as usize));
    Case {
        viscosity: table.value(row, "mu").unwrap_or(usual.viscosity),
        alpha: table.value(row, "alpha").unwrap_or(usual.alpha),
        permeability: table.value(row, "k").unwrap_or(usual.permeability),
        ..usual
    }
}

/// Grids this fine keep every core busy with one solve, and several at once would strain memory.
pub(super) fn is_large(n: usize) -> bool {
    n >= 256
}

/// Solves from zero, as the paper does.
pub(super) fn solve_from_zero(solver: &mut Solver, system: &System) -> Result<Outcome> {
    let solution = solver.solve_from(system.rhs(), &vec![0.0; system.unknowns()])?;
    Ok(solution.outcome().clone())
}

/// The iterations that a solve took, if it converged.
pub(super) fn iterations(outcome: &Outcome) -> Option<f64> {
    outcome.converged().then(|| outcome.iterations() as f64)
}
