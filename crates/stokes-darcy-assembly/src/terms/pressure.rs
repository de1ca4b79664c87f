//! The force of the fluid's pressure on a face's control volume, in the paper's (12) and (14). It
//! gives the block Bᵀ.
//!
//! ```text
//! area · (p_upper − p_lower)
//! ```

use mac_grid::Side;

use super::Row;
use crate::place::Place;

#[inline(always)]
pub(super) fn on_face<'m>(cell: impl Place<'m>, face: Side, row: &mut Row) {
    let area = face.sign() * cell.area(face.axis());
    match cell.like_neighbour(face) {
        Some(next) => row.add_difference(area, next.pressure(), cell.pressure()),
        None if cell.is_cut(face) => {}
        // The other side's share comes from the interface or from a boundary.
        None => row.add(cell.pressure(), -area),
    }
}
