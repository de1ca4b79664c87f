//! The Robin preconditioner, which `docs/solver.md` derives in three steps.
//!
//! It is a constraint preconditioner for the whole system `[A Bᵀ; B −D]`. Here `p` holds both
//! pressures, and `B` both the divergence in the fluid and the flux through the interface. With `V`
//! the volumes of the fluid cells, the steps are
//!
//! 1. [`robin_terms`]: `A` gains the resistance `γ · area` on each interface face.
//! 2. [`VelocityLaplacian`]: `G` is each velocity component's own block of `A − μ Bᵀ V⁻¹ B`.
//! 3. [`PressureLaplacian`]: `Ŝ⁻¹ = μ V⁻¹ + (B W Bᵀ + D)⁻¹`, with `W` from [`find_mobilities`].
//!
//! ```text
//! q = Ŝ⁻¹ (B G⁻¹ r_v − r_p)        v = G⁻¹ (r_v − Bᵀ q)        p = q − μ V⁻¹ r_p
//! ```

mod inertial;
mod laplacian;
mod on_grid;
mod rows;
mod schur;
mod velocity;

use sparse_ops::Preconditioner;
use sparse_ops::kernels::Aligned;

use crate::constraint::Constraint;
use crate::inner::{Components, InnerSolvers, prepare};
use crate::{BlockSystem, Error, InnerSolver};
pub use inertial::InertialRobin;
pub(crate) use laplacian::Laplacian;
pub use on_grid::GridRobin;
pub use rows::RobinRows;
pub(crate) use schur::PressureLaplacian;
use schur::{SchurInverse, find_mobilities, local_term};
use velocity::VelocityLaplacian;
pub(crate) use velocity::robin_terms;

/// `V` solves for all velocity components, and `S` for the pressures.
pub(crate) struct Robin<V, S> {
    velocity: V,
    schur: SchurInverse<S>,
    constraint: Constraint,
    velocities: usize,
    has_grad_div: bool,
    scratch: Aligned<f64>,
}

impl<S: InnerSolver> Robin<Components<S>, S> {
    /// With inner solvers that take each block as a matrix.
    pub(crate) fn on_matrices(
        system: &BlockSystem,
        options: &S::Options,
        (old_velocity, old_pressure): InnerSolvers<S>,
    ) -> Result<Self, Error> {
        let velocity = |terms: &[f64]| {
            let block = |rows| VelocityLaplacian::new(system, rows, terms).to_matrix(0.0);
            Components::new(system, block, options, old_velocity)
        };
        Self::new(system, velocity, |laplacian| {
            let block = laplacian.to_matrix(S::LEAST_ROW_SUM);
            prepare("pressure", &block, options, old_pressure)
        })
    }

    pub(crate) fn into_solvers(self) -> InnerSolvers<S> {
        (Some(self.velocity), Some(self.schur.long_range))
    }
}

impl<V: Preconditioner, S: Preconditioner + Send> Robin<V, S> {
    /// `velocity` makes its solver from the Robin terms.
    fn new(
        system: &BlockSystem,
        velocity: impl FnOnce(&[f64]) -> Result<V, Error>,
        long_range: impl FnOnce(&PressureLaplacian) -> Result<S, Error> + Send,
    ) -> Result<Self, Error> {
        let terms = robin_terms(system)?;
        let mut velocity = velocity(&terms)?;
        let pressures = system.pressures.start..system.size();
        let mut scratch = Aligned::zeros(pressures.start.max(pressures.len()));
        let mobilities = &mut scratch[system.velocities()];
        find_mobilities(system, &terms, &mut velocity, mobilities);
        let laplacian = PressureLaplacian::new(system, pressures.clone(), mobilities);
        // The pressure's set-up has serial stages, which leave threads free for the rest.
        let (long_range, (constraint, local)) = rayon::join(
            || long_range(&laplacian),
            || {
                (
                    Constraint::new(system, pressures.clone()),
                    local_term(system, &terms),
                )
            },
        );
        Ok(Self {
            velocity,
            schur: SchurInverse {
                local,
                long_range: long_range?,
            },
            constraint,
            velocities: pressures.start,
            has_grad_div: !system.has_cut_cells,
            scratch,
        })
    }

    pub(crate) fn apply(&mut self, r: &[f64], z: &mut [f64]) {
        let (r_v, r_p) = r.split_at(self.velocities);
        let (v, p) = z.split_at_mut(r_v.len());
        let solvers = (&mut self.velocity, &mut self.schur);
        self.constraint
            .apply(solvers, (r_v, r_p), (v, p), &mut self.scratch);
        self.restore_grad_div(r_p, p);
    }

    /// Since `B v = r_p`, the part of `A` that `G` lacks is the gradient of a known pressure.
    fn restore_grad_div(&self, r_p: &[f64], p: &mut [f64]) {
        if self.has_grad_div {
            self.schur.local.add(-1.0, r_p, p);
        }
    }
}
