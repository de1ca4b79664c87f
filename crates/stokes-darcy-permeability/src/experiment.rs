//! The flow problem whose solution gives the permeability, by Darcy's law for the whole sample:
//!
//! ```text
//! U = (K/μ) G
//! ```
//!
//! U is the mean velocity over the whole box, and G is the mean fall of the pressure per length.

use std::sync::Arc;

use mac_grid::{Grid, Side};
use stokes_darcy_assembly::{Boundary, Fields, Problem, ProblemBuilder, Region, System};

use crate::{Sample, Sides};

/// The viscosity that the fields are for: that of water, in Pa s. The permeability does not depend on it.
pub const VISCOSITY: f64 = 1e-3;

/// The mean fall of the pressure that the fields are for, in Pa/m. With [`Sides::Periodic`], their
/// pressure leaves this fall out.
pub const PRESSURE_GRADIENT: f64 = 1.0;

/// The sample on `grid`, with the voxels that carry no flow made solid.
pub(crate) fn geometry(sample: &Sample, grid: Grid, carries_flow: Vec<bool>) -> ProblemBuilder {
    let mut problem = Problem::builder(grid).viscosity(VISCOSITY);
    for (&label, &permeability) in &sample.permeabilities {
        let (labels, voxel_at) = (Arc::clone(&sample.labels), sample.locator());
        let has_label = move |point| labels[voxel_at(point)] == label;
        problem = problem.region(Region::porous(has_label, permeability));
    }
    let voxel_at = sample.locator();
    problem.region(Region::solid(move |point| !carries_flow[voxel_at(point)]))
}

/// Drives a flow along `axes`, of which there is only one unless the sides are periodic.
pub(crate) fn drive(
    mut problem: ProblemBuilder,
    grid: &Grid,
    sides: Sides,
    axes: &[usize],
) -> ProblemBuilder {
    match sides {
        Sides::Periodic => {
            let along = |axis| f64::from(axes.contains(&axis)) * PRESSURE_GRADIENT;
            let gradient: Vec<f64> = (0..grid.dimension()).map(along).collect();
            return match axes {
                // Gravity acts on both media, as a pressure gradient does.
                [_] => problem.gravity(1.0, gradient),
                // These axes share a system, which has free flow alone.
                _ => problem.force(gradient),
            };
        }
        Sides::Symmetry => {
            problem = problem.boundary(Boundary::symmetry(stokes_darcy_assembly::Sides::ALL));
        }
        Sides::Wall => {}
    }
    let [inlet, outlet] = Side::along(axes[0]);
    let drop = PRESSURE_GRADIENT * grid.axis(axes[0]).length();
    for (name, side, pressure) in [("inlet", inlet, drop), ("outlet", outlet, 0.0)] {
        problem = problem
            .boundary(Boundary::pressure(side, pressure).named(name))
            .boundary(Boundary::porous_pressure(side, pressure).named(name));
    }
    problem
}

/// Of a periodic system of free flow that is driven along several axes, the right-hand side for one
/// of them: the rows of that component of the velocity.
pub(crate) fn right_hand_side(system: &System, axis: usize) -> Vec<f64> {
    let rows = system.velocity_ranges()[axis].clone();
    let mut rhs = vec![0.0; system.unknowns()];
    rhs[rows.clone()].copy_from_slice(&system.rhs()[rows]);
    rhs
}

/// The column of K for the axis along which `fields` were driven.
pub(crate) fn column_of_tensor(fields: &Fields) -> [f64; 3] {
    (fields.mean_velocity()).map(|velocity| VISCOSITY * velocity / PRESSURE_GRADIENT)
}
