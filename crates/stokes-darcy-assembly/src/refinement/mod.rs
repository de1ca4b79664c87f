//! What a solver needs: the equations of the free unknowns, the means to refine their solution beyond
//! double precision, and checks of what users will read from it. It is shared with the solver's crate,
//! and is not part of the public API.

mod audit;
mod free_system;
mod inertia;
mod ponds;
mod ranks;
mod remainder;
mod vectors;

pub use crate::parallel::get_or_build;
pub use crate::terms::convection::Linearisation;
pub use audit::{FlowAudit, FlowErrors};
pub use free_system::{ClosedRows, FreeSystem};
pub use inertia::Inertia;
pub use remainder::Remainder;
pub(crate) use vectors::FixedValues;
pub use vectors::{Iterate, RightHandSide};

use sparse_ops::vector;

use crate::System;
use crate::fields::{FaceFlows, Values};
use crate::terms::darcy;

/// The greatest permeability over the least, along any axis; 1 without a porous medium.
pub fn permeability_contrast(system: &System) -> f64 {
    let model = &*system.model;
    let values = (0..model.grid().cell_count()).flat_map(|cell| model.materials.permeability(cell));
    let (least, greatest) = values
        .filter(|&&k| k > 0.0)
        .fold((f64::INFINITY, 0.0), |range, &k| {
            (k.min(range.0), k.max(range.1))
        });
    let team = model.part.team();
    (team.max([greatest])[0] / team.min(least)).max(1.0)
}

/// How much more energy the velocity's gradient can have than its strain, because of traction
/// boundaries. A layer of thickness t and length L that is free on both sides bends like a beam, with
/// a ratio of about 12 (L/t)². Without such boundaries it is 1.
pub fn korn_ratio(system: &System) -> f64 {
    let (model, grid) = (&*system.model, system.model.grid());
    let mut is_free = [[false; 2]; 3];
    for (cell, side) in model.boundaries.faces(grid) {
        is_free[side.axis()][usize::from(side.is_upper())] |= model.has_traction(cell, side);
    }
    let is_free = is_free.map(|sides| sides.map(|is_free| model.part.team().any(is_free)));
    let lengths = (0..grid.dimension()).map(|axis| grid.axis(axis).length());
    let longest = lengths.clone().fold(0.0, f64::max);
    let ratio = |(thickness, sides): (f64, [bool; 2])| match sides {
        [false, false] => 1.0,
        [true, true] => 12.0 * (longest / thickness).powi(2),
        _ => 12.0,
    };
    lengths.zip(is_free).map(ratio).fold(1.0, f64::max)
}

/// The norm of the Darcy flows, if gravity acts along a periodic axis. No pressure at rest balances it
/// there, so differences of the pressure do not give the flows.
pub fn periodic_seepage(system: &System, x: &Iterate) -> Option<f64> {
    let (model, rows) = (&*system.model, system.porous_pressure_range());
    let drives =
        |axis: usize| model.grid().axis(axis).is_periodic() && model.fluid.weight[axis] != 0.0;
    let flows = FaceFlows::of(system, Values::Solution(x));
    let through = |k: usize| {
        let own = rows.start + k;
        let links = darcy::links(model, own).filter(|link| link.other >= own && model.owns(own));
        links.map(|link| flows.along(own, link).abs()).sum()
    };
    (0..3)
        .any(drives)
        .then(|| model.part.team().norm(vector::norm_of(rows.len(), through)))
}
