//! The Robin preconditioner for `[A + N, Bᵀ; B, −D]`, where `N` is convection.
//!
//! `N` joins each velocity's Laplacian `G`. In the Schur complement it joins the resistance `W⁻¹` of the
//! fluid as a porous medium. With `L = B W Bᵀ + D`, a least-squares commutator then gives
//!
//! ```text
//! Ŝ⁻¹ = μ V⁻¹ + L⁻¹ (B W (W⁻¹ + N) W Bᵀ + D) L⁻¹ = μ V⁻¹ + L⁻¹ + L⁻¹ B W N W Bᵀ L⁻¹
//! ```
//!
//! The first two terms are those of creeping flow. `W` is small on the interface, so the third leaves the
//! medium alone, whatever its permeability.

use std::fmt;

use grid_multigrid::Multigrid;
use smoothed_aggregation_amg::PairwiseAmg;
use sparse_ops::kernels::Sliced;
use sparse_ops::{Csr, Preconditioner, ToCsr, vector};

use super::on_grid::multigrid;
use super::schur::find_mobilities;
use super::{GridRobin, Laplacian, PressureLaplacian, VelocityLaplacian, robin_terms};
use crate::constraint::Constraint;
use crate::inner::Components;
use crate::mass::InverseMass;
use crate::{BlockSystem, Error};

/// The [Robin preconditioner](GridRobin) for a flow with inertia. It is not linear, so it needs
/// flexible GMRES.
pub struct InertialRobin {
    creeping: GridRobin,
    cells: Vec<[u32; 3]>,
    /// `G`, for each component.
    laplacians: Vec<Csr>,
    /// Those of creeping flow.
    mobilities: Vec<f64>,
    /// What depends on the flow.
    flow: Option<(Components<PairwiseAmg>, Commutator)>,
}

impl InertialRobin {
    /// The preconditioner for the creeping flow of `system`, as [`GridRobin::new`] gives it.
    ///
    /// # Errors
    /// Those of [`GridRobin::new`].
    pub fn new(system: &BlockSystem, cells: &[[u32; 3]]) -> Result<Self, Error> {
        let (mut creeping, terms) = (GridRobin::new(system, cells)?, robin_terms(system)?);
        let mut mobilities = vector::zeros(system.velocities().len());
        find_mobilities(
            system,
            &terms,
            &mut creeping.robin.velocity,
            &mut mobilities,
        );
        let laplacian = |rows| VelocityLaplacian::new(system, rows, &terms).to_matrix(0.0);
        Ok(Self {
            creeping,
            cells: cells[system.pressures.start..].to_vec(),
            laplacians: system.components.iter().cloned().map(laplacian).collect(),
            mobilities,
            flow: None,
        })
    }

    /// Takes `N` in place of any earlier one. `system` is still that of creeping flow.
    ///
    /// `N` has the rows and columns of the velocities. It must be upwinded enough that no positive entry
    /// off the diagonal outweighs that of the viscosity.
    ///
    /// # Errors
    /// If a size does not fit, or `N` is not finite or leaves a diagonal entry that is not positive.
    pub fn set_convection(
        &mut self,
        system: &BlockSystem,
        convection: &impl ToCsr,
    ) -> Result<(), Error> {
        let (convection, velocities) = (&*convection.to_csr()?, self.mobilities.len());
        convection.check_square_and_finite()?;
        for (what, expected, found) in [
            ("the convection", velocities, convection.nrows()),
            ("the velocities", velocities, system.velocities().len()),
            ("the system", velocities + self.cells.len(), system.size()),
        ] {
            if found != expected {
                return Err(Error::SizeMismatch {
                    what,
                    expected,
                    found,
                });
            }
        }
        self.flow = None;
        let block = |component: usize| {
            let first: usize = self.laplacians[..component].iter().map(Csr::nrows).sum();
            let (laplacian, size) = (
                &self.laplacians[component],
                self.laplacians[component].nrows(),
            );
            Csr::from_rows(size, size, |row, out| {
                laplacian
                    .entries(row)
                    .for_each(|(column, value)| out.add(column, value));
                let own = convection
                    .entries(first + row)
                    .filter(|e| (first..first + size).contains(&e.0));
                own.for_each(|(column, value)| out.add(column - first, value));
            })
        };
        let (velocity, commutator) = rayon::join(
            || Components::of_blocks(self.laplacians.len(), block, &(), None),
            || Commutator::new(system, &self.cells, &self.mobilities, convection),
        );
        self.flow = Some((velocity?, commutator?));
        Ok(())
    }

    /// Goes back to creeping flow.
    pub fn remove_convection(&mut self) {
        self.flow = None;
    }
}

/// `L⁻¹ + L⁻¹ B W N W Bᵀ L⁻¹`.
struct Commutator {
    long_range: Multigrid,
    /// `W N W`.
    convection: Sliced<f64>,
    forces: [Vec<f64>; 2],
    pressures: [Vec<f64>; 2],
}

impl Commutator {
    /// The commutator is exact only where `W` is the fluid's true mobility, or far exceeds that of the
    /// medium beside it. Inertia leaves the mobility as it is for long waves, and divides it by `1 + Re`
    /// for those as long as the channel is wide. So `W` is the geometric mean of the two.
    fn new(
        system: &BlockSystem,
        cells: &[[u32; 3]],
        creeping: &[f64],
        convection: &Csr,
    ) -> Result<Self, Error> {
        let mobilities = vector::from_fn(creeping.len(), |face| {
            // With the width ℓ of the channel, the two factors are about ρ|v| · area and ℓ/(μ · area).
            let carried: f64 = convection.entries(face).map(|entry| entry.1.abs()).sum();
            let reynolds = carried * (4.0 * creeping[face] / system.matrix.get(face, face)).sqrt();
            creeping[face] / (1.0 + reynolds).sqrt()
        });
        let laplacian =
            PressureLaplacian::new(system, system.pressures.start..system.size(), &mobilities);
        let weighted = convection.map_entries(|i, j, value| mobilities[i] * value * mobilities[j]);
        Ok(Self {
            long_range: multigrid("pressure", &laplacian, cells)?,
            convection: Sliced::new(&weighted),
            forces: [(); 2].map(|()| vector::zeros(mobilities.len())),
            pressures: [(); 2].map(|()| vector::zeros(cells.len())),
        })
    }
}

/// `Ŝ⁻¹`.
struct Schur<'a> {
    commutator: &'a mut Commutator,
    local: &'a InverseMass,
    constraint: &'a Constraint,
}

impl Preconditioner for Schur<'_> {
    fn size(&self) -> Option<usize> {
        self.commutator.long_range.size()
    }

    fn apply(&mut self, r: &[f64], p: &mut [f64]) {
        let Commutator {
            long_range,
            convection,
            forces: [gradient, flow],
            pressures: [source, inertial],
        } = self.commutator;
        long_range.apply(r, p);
        self.constraint.gradient.multiply(p, gradient);
        convection.multiply(gradient, flow);
        self.constraint.divergence.multiply(flow, source);
        long_range.apply(source, inertial);
        vector::axpy(1.0, inertial, p);
        self.local.add(1.0, r, p);
    }
}

impl Preconditioner for InertialRobin {
    fn size(&self) -> Option<usize> {
        self.creeping.size()
    }

    fn apply(&mut self, r: &[f64], z: &mut [f64]) {
        let robin = &mut self.creeping.robin;
        let Some((velocity, commutator)) = &mut self.flow else {
            return robin.apply(r, z);
        };
        let (r_v, r_p) = r.split_at(robin.velocities);
        let (v, p) = z.split_at_mut(r_v.len());
        let (local, constraint) = (&robin.schur.local, &robin.constraint);
        let schur = &mut Schur {
            commutator,
            local,
            constraint,
        };
        constraint.apply((velocity, schur), (r_v, r_p), (v, p), &mut robin.scratch);
        robin.restore_grad_div(r_p, p);
    }
}

impl fmt::Debug for InertialRobin {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("InertialRobin")
            .field("creeping", &self.creeping)
            .finish_non_exhaustive()
    }
}
