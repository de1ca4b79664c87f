//! Finds the connected regions in which nothing drives a flow. Their solution is known exactly: no
//! velocity, and a pressure that rises along the body force.

use mac_grid::{CellKind, Point, Variable};

use super::Loads;
use super::connected::Connected;
use crate::Error;
use crate::input::Condition;
use crate::model::Model;
use crate::subset::Subset;
use crate::terms::cut::GivenFlow;

/// A given pressure counts as hydrostatic if it is within this many roundings of the terms that
/// make it up. A formula such as `p0 - rho*g*(y - y0)` takes about four.
const ROUNDINGS: f64 = 16.0;

/// The regions at rest.
#[derive(Debug, Default)]
pub(crate) struct Rest {
    /// Per region, the gradient of its pressure if it is at rest. Empty if none is.
    gradients: Vec<Option<[f64; 3]>>,
    /// Per free unknown, whether it belongs to such a region. Empty if none does.
    pub(crate) rows: Vec<bool>,
}

impl Rest {
    pub(super) fn find(
        model: &Model,
        connected: &Connected,
        loads: &Loads,
        free: &Subset,
        in_cut_cells: &[GivenFlow],
    ) -> Result<Self, Error> {
        let components = &connected.components;
        let mut gradients = balanced_gradients(model, connected);
        for (cell, side, index, condition) in model.own_boundary_faces() {
            let region = connected.region_of(cell.index());
            let Some(gradient) = gradients[region] else {
                continue;
            };
            let point = cell.face_centre(side);
            let reservoir = model.reservoir_of(index);
            // At rest, a reservoir has the pressure of its first face, which must suit all the others.
            let shared = reservoir.map(|reservoir| {
                let (cell, point) = model.anchor(reservoir.unknown);
                connected.pressure_at_rest(model, cell, point, gradient)
            });
            let given = condition.pressure_at(index, side, point)?.or(shared);
            let pushes = given.is_some_and(|given| {
                let at_rest = connected.pressure_at_rest(model, cell.index(), point, gradient);
                (given - at_rest).abs() > pressure_round_off(model, gradient, at_rest)
            });
            let has_load = |unknown: usize| loads.values[unknown] != 0.0;
            let numbering = &model.numbering;
            let drags = || {
                let along = model.grid().sides().filter(|f| f.axis() != side.axis());
                along
                    .map(|face| numbering.velocity_trace(cell, face, side))
                    .any(has_load)
            };
            let drives = match condition {
                Condition::Velocity(_) => has_load(numbering.velocity(cell, side)) || drags(),
                Condition::Traction(_) => pushes || drags(),
                Condition::Pressure(_) | Condition::PorousPressure(_) => pushes,
                Condition::PorousFlux(_) => has_load(numbering.pressure_trace(cell, side)),
                Condition::FlowRate(..) => pushes || reservoir.is_some_and(|own| own.rate != 0.0),
                Condition::Symmetry => false,
            };
            if drives {
                gradients[region] = None;
            }
        }
        for flow in in_cut_cells
            .iter()
            .filter(|flow| flow.outflow != 0.0 && model.owns(flow.from))
        {
            gradients[connected.region_of(model.anchor_cell(flow.from))] = None;
        }
        for (mut cells, region) in components.runs() {
            let has_source = |cell: usize| {
                let pressures = model.numbering.by_cell(Variable::PorousPressure);
                model.materials.source(cell).is_some()
                    && loads.values[pressures[cell] as usize] != 0.0
            };
            if gradients[region].is_some() && cells.any(has_source) {
                gradients[region] = None;
            }
        }
        let mut is_driven = Vec::from_iter(gradients.iter().map(Option::is_none));
        connected.regions.any(&mut is_driven);
        for (gradient, is_driven) in gradients.iter_mut().zip(is_driven) {
            gradient.take_if(|_| is_driven);
        }
        if gradients.iter().all(Option::is_none) {
            return Ok(Self::default());
        }
        let mut is_at_rest = vec![false; model.grid().cell_count()];
        for (cells, region) in components.runs() {
            is_at_rest[cells].fill(gradients[region].is_some());
        }
        let rows = free.map(|unknown| is_at_rest[model.anchor_cell(unknown)]);
        Ok(Self { gradients, rows })
    }

    /// Whether the free unknown with this number lies in a region at rest.
    #[inline]
    pub(crate) fn holds(&self, row: usize) -> bool {
        self.rows.get(row) == Some(&true)
    }

    /// The pressure at an unknown, if it lies in a region at rest.
    pub(crate) fn pressure(
        &self,
        model: &Model,
        connected: &Connected,
        unknown: usize,
    ) -> Option<f64> {
        let (cell, point) = model.anchor(unknown);
        let gradient = self.gradients[connected.region_of(cell)]?;
        Some(connected.pressure_at_rest(model, cell, point, gradient))
    }
}

/// Per region, its body force, if a pressure can balance that: it must be the same everywhere, and
/// have no part along an axis that the region wraps.
fn balanced_gradients(model: &Model, connected: &Connected) -> Vec<Option<[f64; 3]>> {
    let components = &connected.components;
    let mut in_fluid = Some(model.fluid.weight);
    let force = model.force.iter().flat_map(|force| force.components());
    for (axis, component) in force.enumerate() {
        in_fluid = in_fluid
            .zip(component.constant())
            .map(|(mut total, value)| {
                total[axis] += value;
                total
            });
    }
    let mut gradients = vec![Some(model.fluid.weight); components.count()];
    if in_fluid != Some(model.fluid.weight) {
        // The force acts on the fluid alone, so it matters which media a region has.
        let [fluid, porous] = [CellKind::Fluid, CellKind::Porous].map(|kind| {
            let mut has_kind = vec![false; components.count()];
            for (cells, region) in components.runs() {
                has_kind[region] |= model.labels().kinds()[cells].contains(&kind);
            }
            connected.regions.any(&mut has_kind);
            has_kind
        });
        for ((gradient, fluid), porous) in gradients.iter_mut().zip(fluid).zip(porous) {
            if fluid {
                *gradient = in_fluid.filter(|_| !porous);
            }
        }
    }
    for (region, gradient) in gradients.iter_mut().enumerate() {
        let wraps = components.wraps(region);
        *gradient = gradient.filter(|force| (0..3).all(|axis| !wraps[axis] || force[axis] == 0.0));
    }
    gradients
}

/// How far round-off can move a hydrostatic pressure. A uniform one is exact.
fn pressure_round_off(model: &Model, gradient: Point, pressure: f64) -> f64 {
    let rise = |axis: usize| {
        let nodes = model.grid().axis(axis).nodes();
        gradient[axis].abs() * nodes[0].abs().max(nodes[nodes.len() - 1].abs())
    };
    match (0..3).map(rise).sum::<f64>() {
        0.0 => 0.0,
        rises => ROUNDINGS * f64::EPSILON * (pressure.abs() + rises),
    }
}
