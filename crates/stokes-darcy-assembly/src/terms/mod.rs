//! The discrete equations, each as the sum of its terms. Each term stands once, in its own file.
//!
//! Numbers in brackets are those of the equations in Strohbeck and Rybak's paper. Forces, sources
//! and boundary values are data, and are sampled in `assemble/loads.rs`. Convection is not linear, so it
//! stays out of the matrix, and joins the momentum equations in `refinement/inertia.rs`.

mod continuity;
pub(crate) mod convection;
pub(crate) mod cut;
pub(crate) mod darcy;
mod flow_rate;
mod interface_force;
mod interface_mass;
mod pressure;
mod row;
mod slip;
mod viscous_stress;

use mac_grid::Side;

use crate::model::{Model, Role};
use crate::place::{AnyCell, Place};
pub(crate) use row::{Column, Row};

/// The equation of any free unknown.
pub(crate) fn equation(model: &Model, unknown: usize, row: &mut Row) {
    let at = |cell| AnyCell { model, cell };
    match model.role(unknown) {
        Role::Face(cell, side) => {
            momentum(at(cell), side, row);
            flow_rate::on_face(at(cell), side, row);
        }
        // The shear stress along a boundary. On the interface it equals the friction: (20), (21).
        Role::Trace(trace) => {
            viscous_stress::on_trace(at(trace.cell), [trace.face, trace.wall], row);
            slip::friction(model, trace, row);
        }
        Role::FluidCell(cell) => fluid_mass(at(cell), row),
        Role::PorousCell(cell) => porous_mass(at(cell), row),
        // What Darcy's law carries to a face leaves through it. On the interface, that is (18).
        Role::PorousFace(cell, side) => {
            darcy::flow_to_face(at(cell), side, row);
            interface_mass::flow_from_fluid(at(cell), side, row);
        }
        Role::Reservoir(reservoir) => flow_rate::net_inflow(model, reservoir, row),
        Role::PorousCorner(..) | Role::Surface(..) => {}
    }
    darcy::flow_through_cuts(model, row);
}

/// The terms of a velocity's equation by which the interface acts on the fluid.
pub(crate) fn interface_stress(model: &Model, unknown: usize, row: &mut Row) {
    match model.role(unknown) {
        Role::Face(cell, side) => interface_force::on_face(AnyCell { model, cell }, side, row),
        Role::Trace(trace) => slip::friction(model, trace, row),
        Role::FluidCell(_)
        | Role::PorousCell(_)
        | Role::PorousFace(..)
        | Role::PorousCorner(..)
        | Role::Reservoir(_)
        | Role::Surface(..) => {}
    }
}

/// The balance of forces on the half cells on either side of a face: (12), (14), and on the
/// interface (19).
#[inline(always)]
pub(crate) fn momentum<'m>(cell: impl Place<'m>, face: Side, row: &mut Row) {
    viscous_stress::on_face(cell, face, row);
    pressure::on_face(cell, face, row);
    interface_force::on_face(cell, face, row);
}

/// The balance of mass in a fluid cell: (16).
#[inline(always)]
pub(crate) fn fluid_mass<'m>(cell: impl Place<'m>, row: &mut Row) {
    continuity::net_inflow(cell, row);
}

/// The balance of mass in a porous cell: (17).
#[inline(always)]
pub(crate) fn porous_mass<'m>(cell: impl Place<'m>, row: &mut Row) {
    darcy::net_inflow(cell, row);
}
