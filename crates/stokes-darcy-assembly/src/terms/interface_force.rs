//! The balance of normal forces on the interface, −n·T·n = p_pm: the paper's (6), and on the grid
//! (19). The medium's pressure on the face pushes on the fluid's half cell, which gives the block C1ᵀ.

use mac_grid::Side;

use super::Row;
use crate::place::Place;

#[inline(always)]
pub(super) fn on_face<'m>(fluid: impl Place<'m>, face: Side, row: &mut Row) {
    if let Some(porous) = fluid.across_interface(face) {
        let area = face.sign() * fluid.area(face.axis());
        row.add(porous.pressure_trace(face.opposite()), area);
    }
}
