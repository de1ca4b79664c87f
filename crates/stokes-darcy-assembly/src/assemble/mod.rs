//! From a model to its linear system: sample the data, check that a solution exists, gather the rows.

mod balance;
mod connected;
mod interface_faces;
mod loads;
mod rest;
mod rigid_motion;
mod rows;
mod unbalanced;

use std::sync::Arc;

use mac_grid::Variable;
use rayon::prelude::*;
use sparse_ops::vector;

use crate::model::Model;
use crate::parallel::{PIECE, first_not_finite};
use crate::refinement::{ClosedRows, FixedValues, RightHandSide};
use crate::subset::Subset;
use crate::terms::convection::Convection;
use crate::terms::cut::Patch;
use crate::terms::darcy;
use crate::{Error, System};
pub(crate) use connected::Connected;
use loads::Loads;
pub(crate) use rest::Rest;

pub(crate) fn assemble(model: &Arc<Model>) -> Result<System, Error> {
    let _span = tracing::info_span!("assemble", unknowns = model.numbering.unknowns()).entered();
    let (loads, connected) = rayon::join(|| Loads::sample(model), || Connected::find(model));
    let (mut loads, connected) = (loads?, connected?);
    let mut patch = Patch::new(model, &connected)?;
    loads.fix_unused(&patch);
    rigid_motion::check(model, &connected, &loads.fixed)?;
    let adjustments = balance::enforce(model, &connected, &mut loads, &mut patch.given)?;
    let free = Subset::from_fn(loads.fixed.len(), |unknown| !loads.fixed[unknown]);
    let free_unknowns = free.map(|unknown| unknown as u32);
    let rest = Rest::find(model, &connected, &loads, &free, &patch.given)?;
    let porous = model.numbering.range(Variable::PorousPressure);
    let porous_loads = vector::from_fn(porous.len(), |k| loads.values[porous.start + k]);

    let (free_matrix, additions) = rows::gather(model, &loads, &patch, &free_unknowns)?;
    let Loads {
        values: mut rhs,
        fixed,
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
    if model.has_gravity() {
        let porous_rows = rhs[porous.clone()].par_iter_mut().zip(porous);
        (porous_rows.filter(|row| !fixed[row.1]))
            .for_each(|(rhs, row)| *rhs += darcy::gravity(model, row));
    }
    if let Some(row) = first_not_finite(&rhs) {
        return Err(model.out_of_range(row, rhs[row]));
    }
    let closed_regions = connected.closed_regions(model, &fixed, &adjustments);
    let closed_rows = closed_regions.par_iter().map(|region| {
        let pressures = region.pressures().par_iter().with_min_len(PIECE);
        let row = |&unknown: &usize| {
            (
                free.count_below(unknown) as u32,
                f64::from(model.owns(unknown)) * model.control_volume(unknown),
            )
        };
        let (rows, volumes) = pressures.map(row).unzip();
        ClosedRows { rows, volumes }
    });
    Ok(System {
        interface_faces: interface_faces::find(model)?,
        closed_rows: closed_rows.collect(),
        closed_regions,
        velocity_ranges: (0..model.grid().dimension())
            .map(|axis| model.numbering.range(Variable::Velocity(axis)))
            .collect(),
        model: model.clone(),
        free_matrix,
        split_rhs: RightHandSide {
            free: free.map(|row| rhs[row]),
            fixed: Arc::new(FixedValues::new(&free, |row| rhs[row])),
        },
        is_owned: match model.part.is_whole() {
            true => Vec::new(),
            false => free.map(|unknown| model.owns(unknown)),
        },
        free: Arc::new(free),
        free_unknowns,
        whole: Default::default(),
        porous_loads: Arc::new(porous_loads),
        connected: Arc::new(connected),
        rest: Arc::new(rest),
        patch: Arc::new(patch),
        convection: (model.fluid.inertia).map(|density| Arc::new(Convection::new(model, density))),
    })
}
