//! From a model to its linear system: sample the data, check that a solution exists, gather the rows.

mod balance;
mod connected;
mod loads;
mod rest;
mod rigid_motion;
mod rows;

use std::sync::Arc;

use mac_grid::{CellKind, Variable};
use rayon::prelude::*;
use sparse_ops::vector;

use crate::model::{Beyond, Model};
use crate::parallel::first_not_finite;
use crate::terms::darcy;
use crate::{Error, InterfaceFace, System};
pub(crate) use connected::Connected;
use loads::Loads;
pub(crate) use rest::Rest;

pub(crate) fn assemble(model: &Arc<Model>) -> Result<System, Error> {
    let _span = tracing::info_span!("assemble", unknowns = model.numbering.unknowns()).entered();
    let mut loads = Loads::sample(model)?;
    let connected = Connected::find(model)?;
    rigid_motion::check(model, &connected.fluid_bodies, &loads.fixed)?;
    let adjustments = balance::enforce(model, &connected, &mut loads)?;
    let rest = Rest::find(model, &connected, &loads)?;
    let porous = model.numbering.range(Variable::PorousPressure);
    let porous_loads = vector::from_fn(porous.len(), |k| loads.values[porous.start + k]);

    let (matrix, additions) = rows::gather(model, &loads)?;
    let Loads {
        values: mut rhs,
        fixed,
        control_volumes,
    } = loads;
    for (row, addition) in additions {
        rhs[row] += addition;
    }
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
        interface_faces: interface_faces(model)?,
        closed_regions: connected.closed_regions(model, &adjustments),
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
    })
}

fn interface_faces(model: &Model) -> Result<Vec<InterfaceFace>, Error> {
    let mut faces = Vec::new();
    for (cell, side, beyond) in model.exposed_faces() {
        let (CellKind::Fluid, Beyond::Interface(porous)) = (model.labels().kind(cell), beyond)
        else {
            continue;
        };
        // γ = μ√(2/k), where k is the geometric mean of the normal and the tangential permeability.
        let roots = model.materials.permeability(porous.index()).map(f64::sqrt);
        let tangential = match (model.grid().dimension(), side.axis()) {
            (2, normal) => roots[1 - normal],
            (_, normal) => (roots[(normal + 1) % 3] * roots[(normal + 2) % 3]).sqrt(),
        };
        let face = InterfaceFace {
            velocity: model.numbering.velocity(cell, side),
            porous_pressure: model.numbering.pressure_trace(porous, side.opposite()),
            area: cell.area(side.axis()),
            robin_coefficient: model.fluid.viscosity
                * (2.0 / (roots[side.axis()] * tangential)).sqrt(),
        };
        if !face.robin_coefficient.is_normal() {
            return Err(model.out_of_range(face.velocity, face.robin_coefficient));
        }
        faces.push(face);
    }
    Ok(faces)
}
