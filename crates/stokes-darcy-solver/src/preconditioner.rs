//! Builds the preconditioner that the options ask for.

use precond_blocks::{BlockSystem, Exact, Inexact, InterfaceFace};
use sparse_ops::{Csr, Preconditioner, SparseLu};
use stokes_darcy_assembly::System;

use crate::{Error, InnerSolves, Method, SolverOptions, measure};

/// The preconditioner `P⁻¹` alone, to study its spectrum or to use with another Krylov method.
///
/// # Errors
/// If an inner solver refuses its block.
pub fn preconditioner(
    system: &System,
    options: &SolverOptions,
) -> Result<Box<dyn Preconditioner + Send>, Error> {
    Ok(Box::new(Chosen::new(system, options)?))
}

pub(crate) enum Chosen {
    Multigrid(Box<Inexact>),
    /// Anything made of factorisations, which has nothing worth keeping in a refresh.
    Factorised(Box<dyn Preconditioner + Send>),
}

impl Chosen {
    pub(crate) fn new(system: &System, options: &SolverOptions) -> Result<Self, Error> {
        let method = match options.method {
            Method::Robin => precond_blocks::Method::Robin,
            Method::Diagonal => precond_blocks::Method::Diagonal,
            Method::Triangular => precond_blocks::Method::Triangular,
            Method::Constraint => precond_blocks::Method::Constraint,
            Method::Direct => return Ok(Self::Factorised(Box::new(factorise(system)?))),
        };
        let blocks = block_system(system)?;
        Ok(match &options.inner_solves {
            InnerSolves::Amg(cycle) => {
                Self::Multigrid(Box::new(Inexact::new(&blocks, method, cycle)?))
            }
            InnerSolves::Lu => {
                Self::Factorised(Box::new(Inexact::<SparseLu>::new(&blocks, method, &())?))
            }
            InnerSolves::Exact => Self::Factorised(Box::new(Exact::new(&blocks, method)?)),
        })
    }

    pub(crate) fn refresh(self, system: &System, options: &SolverOptions) -> Result<Self, Error> {
        match self {
            Self::Multigrid(old) => Ok(Self::Multigrid(Box::new(
                old.refresh(&block_system(system)?)?,
            ))),
            Self::Factorised(old) => {
                drop(old);
                Self::new(system, options)
            }
        }
    }
}

impl Preconditioner for Chosen {
    fn size(&self) -> Option<usize> {
        match self {
            Self::Multigrid(inner) => inner.size(),
            Self::Factorised(inner) => inner.size(),
        }
    }

    fn apply(&mut self, r: &[f64], z: &mut [f64]) {
        match self {
            Self::Multigrid(inner) => inner.apply(r, z),
            Self::Factorised(inner) => inner.apply(r, z),
        }
    }
}

fn block_system(system: &System) -> Result<BlockSystem<'_>, precond_blocks::Error> {
    let components: Vec<usize> = system
        .velocity_ranges()
        .iter()
        .map(|range| range.len())
        .collect();
    let pressures = system.fluid_pressure_range().len();
    let faces = system.interface_faces().iter();
    BlockSystem::new(
        system.matrix(),
        &components,
        pressures,
        system.control_volumes(),
        system.viscosity(),
    )?
    .interface(
        faces.map(|f| InterfaceFace::new(f.velocity(), f.porous_pressure(), f.robin_coefficient())),
    )
}

/// LU of the whole matrix, with a leak in one cell of each closed region to fix its constant.
fn factorise(system: &System) -> Result<SparseLu, Error> {
    let mut leaks: Vec<usize> = system
        .closed_regions()
        .iter()
        .map(|region| region.pressures()[0])
        .collect();
    leaks.sort_unstable();
    let grounded = Csr::from_rows(system.unknowns(), system.unknowns(), |row, out| {
        system
            .matrix()
            .entries(row)
            .for_each(|(column, value)| out.add(column, value));
        if leaks.binary_search(&row).is_ok() {
            out.add(row, -measure::row_weight(system, row));
        }
    });
    SparseLu::new(&grounded).map_err(Error::Direct)
}
