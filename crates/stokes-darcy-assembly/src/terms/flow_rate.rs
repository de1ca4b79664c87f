//! A boundary with a given flow rate Q, at one unknown pressure P.
//!
//! P pushes on each of the fluid's faces, as a given pressure would. Its own equation is the transpose
//! of that, so the matrix stays symmetric:
//!
//! ```text
//! Σ over the faces of  area · v·n = Q
//! ```
//!
//! In the medium, P takes the place of each face's pressure, and v·n is the flow of `darcy.rs`.

use mac_grid::{CellKind, Side};

use super::{Row, darcy};
use crate::model::Model;
use crate::place::{AnyCell, Place};
use crate::reservoir::Reservoir;

/// The force of P on the half cell inside a face.
#[inline(always)]
pub(super) fn on_face(fluid: AnyCell<'_>, face: Side, row: &mut Row) {
    if let Some(pressure) = fluid.model.reservoir_behind(fluid.cell, face)
        && !fluid.is_cut(face)
    {
        row.add(pressure, face.sign() * fluid.area(face.axis()));
    }
}

/// The flow into a reservoir through the faces of whole cells.
pub(super) fn net_inflow(model: &Model, reservoir: &Reservoir, row: &mut Row) {
    for (cell, face) in reservoir.faces(model.grid()) {
        let cell = AnyCell { model, cell };
        match cell.kind() {
            CellKind::Fluid => row.add(cell.velocity(face), face.sign() * cell.area(face.axis())),
            _ => darcy::flow_to_face(cell, face, row),
        }
    }
}
