//! Continuity, ∇·v = 0: the paper's (1), and on the grid (16). It gives the block B.
//!
//! ```text
//! Σ over the axes of  area · (v_lower − v_upper) = 0
//! ```

use mac_grid::Side;

use super::Row;
use crate::place::Place;

#[inline(always)]
pub(super) fn net_inflow<'m>(cell: impl Place<'m>, row: &mut Row) {
    for axis in 0..cell.dimension() {
        let [lower, upper] = Side::along(axis);
        match [lower, upper].map(|face| cell.is_cut(face)) {
            [false, false] => {
                row.add_difference(cell.area(axis), cell.velocity(lower), cell.velocity(upper))
            }
            [false, true] => row.add(cell.velocity(lower), cell.area(axis)),
            [true, false] => row.add(cell.velocity(upper), -cell.area(axis)),
            [true, true] => {}
        }
    }
}
