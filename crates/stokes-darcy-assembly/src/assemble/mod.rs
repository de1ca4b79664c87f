//! From a model to its linear system: sample the data, check that a solution exists, gather the rows.

mod balance;
mod connected;
mod interface_faces;
mod loads;
mod rest;
mod rigid_motion;
mod rows;

use std::sync::Arc;

use mac_grid::Variable;
use rayon::prelude::*;
use sparse_ops::vector;

use crate::model::Model;
use crate::parallel::first_not_finite;
use crate::terms::cut::Patch;
use crate::terms::darcy;
use crate::{Error, System};
pub(crate) use connected::Connected;
use loads::Loads;
pub(crate) use rest::Rest;

pub(crate) fn assemble(model: &Arc<Model>) -> Result<System, Error> {
    let _span = tracing::info_span!("assemble", unknowns = model.numbering.unknowns()).entered();
    let mut loads = Loads::sample(model)?;
    let connected = Connected::find(model)?;
    let mut patch = Patch::new(model, &connected)?;
    loads.fix_unused(&patch);
    rigid_motion::check(model, &connected.fluid_bodies, &loads.fixed)?;
    let adjustments = balance::enforce(model, &connected, &mut loads, &mut patch.given)?;
    let rest = Rest::find(model, &connected, &loads, &patch.given)?;
    let porous = model.numbering.range(Variable::PorousPressure);
    let porous_loads = vector::from_fn(porous.len(), |k| loads.values[porous.start + k]);

    let (matrix, additions) = rows::gather(model, &loads, &patch)?;
    let Loads {
        values: mut rhs,
        fixed,
        control_volumes,
    } = loads;
    let given = patch.given.iter().map(|flow| (flow.from, flow.outflow));
    let of_cuts = patch.loads.iter().copied().chain(given);
    for (row, addition) in additions
        .into_iter()
        .chain(of_cuts.filter(|load| fixed.get(load.0) == Some(&false)))
    {
        rhs[row] += addition;
    }
    patch.keep_reactions(&fixed);
    let porous_rows = rhs[porous.clone()].par_iter_mut().zip(porous);
    porous_rows.for_each(|(rhs, row)| match fixed[row] {
        true => *rhs = 0.0 - *rhs,
        false if model.has_gravity() => *rhs += darcy::gravity(model, row),
        false => {}
    });
    if let Some(row) = first_not_finite(&rhs) {
        return Err(model.out_of_range(row, rhs[row]));
    }
    Ok(System {
        interface_faces: interface_faces::find(model)?,
        closed_regions: connected.closed_regions(model, &fixed, &adjustments),
        velocity_ranges: (0..model.grid().dimension())
            .map(|axis| model.numbering.range(Variable::Velocity(axis)))
            .collect(),
        model: model.clone(),
        matrix,
        rhs,
        fixed,
        control_volumes,
        porous_loads: Arc::new(porous_loads),
        connected: Arc::new(connected),
        rest: Arc::new(rest),
        patch: Arc::new(patch),
    })
}
