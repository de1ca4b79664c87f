//! What a user can choose about the solve.

use krylov::{Fgmres, Storage};
use smoothed_aggregation_amg as amg;

use crate::Error;
use crate::ranks::Chosen;

pub(crate) const DEFAULT_TOLERANCE: f64 = 1e-8;

/// Beyond this many unknowns, 20 vectors in double precision outgrow a cache of 32 MB.
const LARGE_SYSTEM: usize = 200_000;

/// The preconditioner for GMRES, or a direct solve.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Default)]
#[non_exhaustive]
pub enum Method {
    /// The Robin preconditioner, whose iteration count hardly depends on the permeability.
    #[default]
    Robin,
    /// The paper's block diagonal preconditioner.
    Diagonal,
    /// The paper's block triangular preconditioner.
    Triangular,
    /// The paper's constraint preconditioner.
    Constraint,
    /// Sparse LU of the whole matrix, refined until the stopping rule holds. For small problems.
    Direct,
}

/// How a block preconditioner solves with its blocks.
#[derive(Debug, Clone, PartialEq, Default)]
#[non_exhaustive]
pub enum InnerSolves {
    /// One cycle of smoothed-aggregation multigrid for each block.
    Amg(amg::Options),
    /// The same preconditioner with a sparse factorisation in place of each cycle.
    Lu,
    /// The exact preconditioner, which also inverts the whole velocity block and the Schur complement.
    Exact,
    /// One cycle of multigrid that coarsens the grid. The default. The paper's preconditioners take
    /// smoothed aggregation in its place, and so do coefficients that span over 48 orders of magnitude,
    /// unless there is inertia.
    #[default]
    Grid,
}

/// When to stop.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Default)]
#[non_exhaustive]
pub enum StopRule {
    /// The scaled residual meets the tolerance, or is as small as rounding the solution allows, and
    /// all that users read is within 100 tolerances: the estimated relative errors of velocity,
    /// pressure, Darcy flux and each reported flux, and the imbalance of mass.
    #[default]
    Fields,
    /// `‖b − A x‖ ≤ tolerance ‖b‖`, the paper's rule. The rows have different units, so it can
    /// pass a wrong answer.
    Residual,
    /// The same with the rows scaled to be free of units, and the fixed unknowns left out.
    ScaledResidual,
}

/// Options for [`Solver::new`](crate::Solver::new).
#[derive(Debug, Clone, PartialEq)]
#[must_use]
pub struct SolverOptions {
    pub(crate) method: Method,
    pub(crate) inner_solves: InnerSolves,
    pub(crate) stop: StopRule,
    pub(crate) tolerance: f64,
    max_iterations: Option<usize>,
    pub(crate) restart: Option<usize>,
    pub(crate) backend: Option<Chosen>,
}

impl Default for SolverOptions {
    fn default() -> Self {
        Self {
            method: Method::default(),
            inner_solves: InnerSolves::default(),
            stop: StopRule::default(),
            tolerance: DEFAULT_TOLERANCE,
            max_iterations: None,
            restart: None,
            backend: None,
        }
    }
}

impl SolverOptions {
    /// The paper's set-up: a plain residual of 1e-8, no restart and at most 2000 iterations, with a
    /// stronger multigrid cycle than the default. The paper also starts from zero.
    pub fn paper(method: Method) -> Self {
        let cycle = amg::Options::default()
            .cycle(amg::Cycle::W)
            .smoother(amg::Smoother::gauss_seidel(2))
            .precision(amg::Precision::Double);
        Self::default()
            .method(method)
            .inner_solves(InnerSolves::Amg(cycle))
            .stop(StopRule::Residual)
            .max_iterations(2000)
            .no_restart()
    }

    /// The preconditioner; default Robin.
    pub fn method(mut self, method: Method) -> Self {
        self.method = method;
        self
    }

    /// The solver for the blocks; default multigrid.
    pub fn inner_solves(mut self, inner_solves: InnerSolves) -> Self {
        self.inner_solves = inner_solves;
        self
    }

    /// The stopping rule; default [`StopRule::Fields`].
    pub fn stop(mut self, rule: StopRule) -> Self {
        self.stop = rule;
        self
    }

    /// The relative tolerance, above 0 and below 1; default 1e-8.
    pub fn tolerance(mut self, tolerance: f64) -> Self {
        self.tolerance = tolerance;
        self
    }

    /// The most iterations, over all restarts and nonlinear steps. The default is 1000, or 10,000
    /// with inertia.
    pub fn max_iterations(mut self, iterations: usize) -> Self {
        self.max_iterations = Some(iterations);
        self
    }

    /// The most iterations between restarts, which bounds the memory. The default is as many as
    /// fit in 64 MiB, up to 300, but at least 20, or 100 for the paper's preconditioners. With inertia
    /// it is as many as fit in 2 GB, from 40 to 300.
    /// By default Robin also restarts a large system sooner while it converges well, which is faster.
    pub fn restart(mut self, iterations: usize) -> Self {
        self.restart = Some(iterations);
        self
    }

    /// Never restarts to save memory, which then grows with each iteration.
    pub fn no_restart(self) -> Self {
        self.restart(usize::MAX)
    }

    /// The relative tolerance that is set.
    pub fn get_tolerance(&self) -> f64 {
        self.tolerance
    }

    pub(crate) fn iteration_limit(&self, has_inertia: bool) -> usize {
        (self.max_iterations).unwrap_or(if has_inertia { 10_000 } else { 1000 })
    }

    /// Whether the restart length can end a cycle before the iteration limit does.
    pub(crate) fn restarts(&self) -> bool {
        self.restart
            .is_none_or(|length| length < self.iteration_limit(false))
    }

    /// GMRES as these options set it, for a preconditioner whose results may or may not be rounded.
    pub(crate) fn gmres(&self, unknowns: usize, tolerates_rounding: bool) -> Fgmres {
        let mut gmres =
            Fgmres::new(krylov::Options::default().max_iterations(self.iteration_limit(false)))
                .restart(self.restart_length(unknowns));
        if self.saves_memory(unknowns) {
            gmres = gmres.restart_early(true).storage(match tolerates_rounding {
                true => Storage::Single,
                false if self.stop == StopRule::Fields => Storage::SingleBasis,
                // The other rules keep the iterate in plain precision, which cannot shed the huge
                // multiples of a nearly null vector that a rounded basis brings in.
                false => Storage::Double,
            });
        }
        // The direct method takes a step or two, and a backend has its own vectors.
        if self.method != Method::Direct && self.backend.is_none() {
            gmres.preallocate(unknowns);
        }
        gmres
    }

    /// GMRES for the linear systems of a flow with inertia. They stall in short cycles.
    pub(crate) fn gmres_for_inertia(&self, unknowns: usize) -> Fgmres {
        let gmres = Fgmres::default().restart(self.restart_with_inertia(unknowns));
        match unknowns > LARGE_SYSTEM && self.method == Method::Robin {
            true => gmres.storage(Storage::SingleBasis),
            false => gmres,
        }
    }

    /// As many steps as fit in 2 GB.
    pub(crate) fn restart_with_inertia(&self, unknowns: usize) -> usize {
        (self.restart).unwrap_or((2_000_000_000 / 12 / unknowns.max(1)).clamp(40, 300))
    }

    /// Whether GMRES runs in short cycles and keeps its vectors in single precision. Robin converges
    /// at a steady rate, so it has little to lose by a restart.
    pub(crate) fn saves_memory(&self, unknowns: usize) -> bool {
        let is_steady = match self.method {
            Method::Robin => true,
            Method::Diagonal | Method::Triangular | Method::Constraint | Method::Direct => false,
        };
        is_steady && self.restart.is_none() && self.backend.is_none() && unknowns > LARGE_SYSTEM
    }

    /// The paper's preconditioners stall in short cycles. Beyond 300 steps, orthogonalisation costs
    /// far more than the rest of an iteration.
    pub(crate) fn restart_length(&self, unknowns: usize) -> usize {
        let least = match self.method {
            Method::Robin | Method::Direct => 20,
            Method::Diagonal | Method::Triangular | Method::Constraint => 100,
        };
        (self.restart).unwrap_or(Fgmres::affordable_restart(unknowns).clamp(least, 300))
    }

    pub(crate) fn check(&self) -> Result<(), Error> {
        let (name, value, expected) = if !(self.tolerance > 0.0 && self.tolerance < 1.0) {
            ("tolerance", self.tolerance, "above 0 and below 1")
        } else if self.restart == Some(0) {
            ("restart", 0.0, "at least 1")
        } else {
            return Ok(());
        };
        Err(Error::InvalidOption {
            name,
            value,
            expected,
        })
    }
}
