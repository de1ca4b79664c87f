//! The paper's Test 2 with one choice of parameters, and the names the tables give to its choices.

use reference_problems::PaperTest2;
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

#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) struct Case {
    /// 1/h.
    pub(super) n: usize,
    pub(super) mu: f64,
    pub(super) alpha: f64,
    pub(super) k: f64,
    pub(super) condition: InterfaceCondition,
}

impl Case {
    /// The paper's usual parameters, with the Beavers–Joseph–Saffman condition.
    pub(super) fn usual(n: usize) -> Self {
        let test = PaperTest2::default();
        Self {
            n,
            mu: test.viscosity,
            alpha: test.alpha,
            k: test.permeability,
            condition: BJS,
        }
    }

    /// This case with whichever of its parameters a table's row gives.
    pub(super) fn in_row(self, table: &Published, row: usize) -> Self {
        Self {
            n: table.value(row, "n").map_or(self.n, |n| n as usize),
            mu: table.value(row, "mu").unwrap_or(self.mu),
            alpha: table.value(row, "alpha").unwrap_or(self.alpha),
            k: table.value(row, "k").unwrap_or(self.k),
            ..self
        }
    }

    pub(super) fn with(self, condition: InterfaceCondition) -> Self {
        Self { condition, ..self }
    }

    pub(super) fn test(self) -> PaperTest2 {
        PaperTest2 {
            n: self.n,
            viscosity: self.mu,
            permeability: self.k,
            alpha: self.alpha,
            condition: self.condition,
        }
    }

    pub(super) fn assemble(self) -> Result<System> {
        Ok(self.test().problem()?.assemble()?)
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
