//! Builds the preconditioner that the options ask for.

use precond_blocks::{BlockSystem, Exact, GridRobin, InertialRobin, Inexact, InterfaceFace};
use sparse_ops::{Csr, Preconditioner, SparseLu, grounding};
use stokes_darcy_assembly::System;
use stokes_darcy_assembly::refinement::{FreeSystem, Inertia, Linearisation};

use crate::ranks::{self, Cycles};
use crate::scaling::row_weights;
use crate::whole::WithFixedRows;
use crate::{Error, InnerSolves, Method, SolverOptions};

/// The preconditioner `P⁻¹` alone, to study its spectrum or to use with another Krylov method.
///
/// # Errors
/// If the method does not suit inertia, or an inner solver refuses its block.
pub fn preconditioner(
    system: &System,
    options: &SolverOptions,
) -> Result<Box<dyn Preconditioner + Send>, Error> {
    let system = FreeSystem::of(system);
    let inner = SystemPreconditioner::new(system, options)?;
    Ok(Box::new(WithFixedRows::new(system, inner)))
}

/// `P⁻¹` for the free unknowns.
pub(crate) enum SystemPreconditioner {
    OnGrid(Box<GridRobin>),
    Inertial(Box<InertialRobin>),
    Multigrid(Box<Inexact>),
    /// Anything made of factorisations, which has nothing worth keeping in a refresh.
    Factorised(Box<dyn Preconditioner + Send>),
    /// That of a backend, with its Krylov method. It takes scaled residuals.
    OnRanks(Box<dyn Cycles + Send>),
}

impl SystemPreconditioner {
    pub(crate) fn new(system: FreeSystem, options: &SolverOptions) -> Result<Self, Error> {
        if let Some(backend) = options.backend {
            return ranks::set_up(backend, system, options).map(Self::OnRanks);
        }
        let method = match options.method {
            Method::Robin => precond_blocks::Method::Robin,
            Method::Diagonal => precond_blocks::Method::Diagonal,
            Method::Triangular => precond_blocks::Method::Triangular,
            Method::Constraint => precond_blocks::Method::Constraint,
            Method::Direct => {
                return Ok(Self::Factorised(Box::new(factorise(
                    system,
                    system.matrix(),
                )?)));
            }
        };
        let volumes = system.control_volumes();
        let blocks = block_system(system, &volumes)?;
        if system.has_inertia() {
            if (options.method, &options.inner_solves) != (Method::Robin, &InnerSolves::Grid) {
                return Err(Error::NotForInertia);
            }
            let robin = InertialRobin::new(&blocks, &system.cell_coordinates())?;
            return Ok(Self::Inertial(robin.into()));
        }
        let algebraic = |cycle| {
            Ok(Self::Multigrid(
                Inexact::new(&blocks, method, cycle)?.into(),
            ))
        };
        Ok(Self::Factorised(match &options.inner_solves {
            InnerSolves::Grid if options.method == Method::Robin => {
                return match GridRobin::new(&blocks, &system.cell_coordinates()) {
                    Ok(robin) => Ok(Self::OnGrid(robin.into())),
                    Err(error) => {
                        tracing::debug!(%error, "using smoothed aggregation");
                        algebraic(&Default::default())
                    }
                };
            }
            InnerSolves::Grid => return algebraic(&Default::default()),
            InnerSolves::Amg(cycle) => return algebraic(cycle),
            InnerSolves::Lu => Box::new(Inexact::<SparseLu>::new(&blocks, method, &())?),
            InnerSolves::Exact => Box::new(Exact::new(&blocks, method)?),
        }))
    }

    pub(crate) fn refresh(
        self,
        system: FreeSystem,
        options: &SolverOptions,
    ) -> Result<Self, Error> {
        match self {
            Self::Multigrid(old) => {
                let volumes = system.control_volumes();
                Ok(Self::Multigrid(
                    old.refresh(&block_system(system, &volumes)?)?.into(),
                ))
            }
            Self::OnGrid(_) | Self::Inertial(_) | Self::Factorised(_) | Self::OnRanks(_) => {
                drop(self);
                Self::new(system, options)
            }
        }
    }

    /// Follows a flow, whose `inertia` adds the matrix `convection` to the velocities' block. Without
    /// them it is that of creeping flow again.
    pub(crate) fn follow(
        &mut self,
        system: FreeSystem,
        flow: Option<(&Inertia, &Csr)>,
    ) -> Result<(), Error> {
        match (&mut *self, flow) {
            (Self::Inertial(robin), Some((inertia, _))) => {
                let volumes = system.control_volumes();
                let upwind = inertia.matrix(Linearisation::Upwind);
                robin.set_convection(&block_system(system, &volumes)?, &upwind)?;
            }
            (Self::Inertial(robin), None) => robin.remove_convection(),
            (_, flow) => {
                // The old factors are freed before the new ones are made.
                *self = Self::Factorised(Box::new(sparse_ops::Identity));
                let sum = flow.map(|(_, convection)| system.matrix_with(convection));
                let factors = factorise(system, sum.as_ref().unwrap_or(system.matrix()))?;
                *self = Self::Factorised(Box::new(factors));
            }
        }
        Ok(())
    }

    /// Whether its results may be rounded to single precision.
    pub(crate) fn tolerates_rounding(&self) -> bool {
        matches!(self, Self::OnGrid(robin) if robin.tolerates_single_precision())
    }

    pub(crate) fn as_dyn(&mut self) -> &mut dyn Preconditioner {
        match self {
            Self::OnGrid(inner) => &mut **inner,
            Self::Inertial(inner) => &mut **inner,
            Self::Multigrid(inner) => &mut **inner,
            Self::Factorised(inner) => &mut **inner,
            Self::OnRanks(inner) => &mut **inner,
        }
    }
}

pub(crate) fn block_system<'a>(
    system: FreeSystem<'a>,
    volumes: &'a [f64],
) -> Result<BlockSystem<'a>, precond_blocks::Error> {
    let ranges = system.velocity_ranges();
    let components: Vec<usize> = ranges.iter().map(|range| range.len()).collect();
    let pressures = system.fluid_pressure_range().len();
    let viscosity = system.whole().viscosity();
    let faces = system
        .interface_faces()
        .map(|f| InterfaceFace::new(f.velocity(), f.porous_pressure(), f.robin_coefficient()));
    let blocks = BlockSystem::new(system.matrix(), &components, pressures, volumes, viscosity)?;
    match system.whole().has_cut_cells() {
        true => blocks.with_cut_cells().interface(faces),
        false => blocks.interface(faces),
    }
}

/// LU of a matrix, with a leak in one cell of each closed region to fix its constant.
fn factorise(system: FreeSystem, matrix: &Csr) -> Result<SparseLu, Error> {
    let regions = system.closed_regions().iter();
    let cells = regions.map(|region| region.rows[0] as usize);
    let weight = row_weights(system);
    let leaks = cells.map(|row| (row, -weight(row)));
    let grounded = grounding::add_to_diagonal(matrix, leaks);
    SparseLu::new(&grounded).map_err(Error::Direct)
}
