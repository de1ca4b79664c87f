//! The balance of mass on the interface, v_ff·n = v_pm·n: the paper's (5), and on the grid (18).
//! The fluid's flow through a face enters the medium there, which gives the block C1.

use mac_grid::Side;

use super::Row;
use crate::place::{AnyCell, Place};

pub(super) fn flow_from_fluid(porous: AnyCell<'_>, face: Side, row: &mut Row) {
    if let Some(fluid) = porous.across_interface(face) {
        let area = -face.sign() * porous.area(face.axis());
        row.add(fluid.velocity(face.opposite()), area);
    }
}
