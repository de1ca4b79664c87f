//! Describes the interface for the Robin preconditioner.

use mac_grid::{Cell, Point, Variable};
use sparse_ops::vector;

use crate::cut::{Medium, dot};
use crate::model::Model;
use crate::{Error, InterfaceFace};

pub(super) fn find(model: &Model) -> Result<Vec<InterfaceFace>, Error> {
    let numbering = &model.numbering;
    let mut faces = vector::from_fn(model.interface_steps.len(), |step| {
        let (cell, side, porous) = model.interface_step(step);
        let normal = [0, 1, 2].map(|axis| f64::from(axis == side.axis()));
        let permeability = *model.materials.permeability(porous.index());
        let robin_coefficient = robin_coefficient(model, permeability, normal);
        InterfaceFace {
            velocity: numbering.velocity(cell, side),
            porous_pressure: numbering.pressure_trace(porous, side.opposite()),
            area: cell.area(side.axis()),
            robin_coefficient,
            resistance: robin_coefficient,
        }
    });
    for cut in model.cuts.cells().iter().filter(|cut| cut.is_interface()) {
        let cell = model.grid().cell(cut.index);
        let (areas, total) = (cut.normal(cell, Medium::Fluid), cut.area);
        let normal = areas.map(|area| area / total);
        let robin_coefficient = robin_coefficient(model, model.surface_permeability(cell), normal);
        let resistance = resistance_in_cut_cell(model, cell, normal, robin_coefficient);
        faces.extend(
            (0..3)
                .filter(|&axis| areas[axis] != 0.0)
                .map(|axis| InterfaceFace {
                    velocity: numbering.on_surface(Variable::Velocity(axis), cell),
                    porous_pressure: numbering.on_surface(Variable::PorousPressure, cell),
                    area: areas[axis].abs(),
                    robin_coefficient,
                    resistance,
                }),
        );
    }
    match faces
        .iter()
        .find(|face| !face.robin_coefficient.is_normal())
    {
        Some(face) => Err(model.out_of_range(face.velocity, face.robin_coefficient)),
        None => Ok(faces),
    }
}

/// γ = μ√(2/k), where k is the geometric mean of the normal and the tangential permeability.
fn robin_coefficient(model: &Model, permeability: [f64; 3], normal: Point) -> f64 {
    let roots = permeability.map(f64::sqrt);
    let tangential = [0, 1, 2].map(|axis| match model.grid().dimension() {
        2 => roots[usize::from(axis == 0)],
        _ => (roots[(axis + 1) % 3] * roots[(axis + 2) % 3]).sqrt(),
    });
    let squares = normal.map(|part| part * part);
    model.fluid.viscosity * (2.0 / (dot(squares, roots) * dot(squares, tangential))).sqrt()
}

/// On an inclined surface, a Robin term on each component also holds back the slip, which friction
/// resists only with about αγ. So γ gives way to that, but not below μ/h, the fluid's own resistance
/// to the shortest waves.
fn resistance_in_cut_cell(model: &Model, cell: Cell<'_>, normal: Point, gamma: f64) -> f64 {
    let home = model.home(cell, Medium::Porous).0;
    let friction = model.materials.alpha(home.index()) * gamma;
    let across = [0, 1, 2].map(|axis| normal[axis] * cell.width(axis));
    gamma.min(friction.max(model.fluid.viscosity / dot(normal, across)))
}
