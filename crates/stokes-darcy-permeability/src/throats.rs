//! How much of a flow passes through throats that the grid does not resolve.

use mac_grid::part::Reduction;
use mac_grid::{Cell, CellKind, Side};
use rayon::prelude::*;
use stokes_darcy_assembly::Fields;

use crate::Sides;

/// A throat of fewer cells than this counts as narrow. A slit of m cells carries 1 + 2/m² times its
/// true flow: 3 times at one cell, and 1.125 times at four.
pub const RESOLVED_WIDTH: usize = 4;

/// The cells are summed in this many pieces, whatever the number of threads.
const PIECES: usize = 64;

/// The share of the flow along `axis` that is in narrow pores, in the cross-section where it is
/// greatest. All of the flow passes each cross-section, so a single throat in its way gives 1.
pub(crate) fn narrow_share(fields: &Fields, axis: usize, sides: Sides) -> f64 {
    let (grid, part) = (fields.grid(), fields.part());
    let (cells, layers) = (grid.cell_count(), part.whole_shape(grid)[axis]);
    let is_narrow = |cell: Cell<'_>| {
        let mut across = (0..grid.dimension()).filter(|&other| other != axis);
        fields.kind(cell.index()) == CellKind::Fluid
            && across.any(|across| width(fields, cell, across, sides) < RESOLVED_WIDTH)
    };
    // Per layer of cells, the flow in narrow pores and the whole flow.
    let in_piece = |piece: usize| {
        let mut sums = vec![[0.0; 2]; layers];
        let indices = piece * cells / PIECES..(piece + 1) * cells / PIECES;
        let open = indices.filter(|&index| fields.kind(index) != CellKind::Solid);
        for cell in open
            .map(|index| grid.cell(index))
            .filter(|&cell| part.owns(cell))
        {
            let [lower, upper] =
                Side::along(axis).map(|side| fields.face_velocity(cell.index(), side));
            let flow = (lower + upper).abs();
            let [narrow, whole] = &mut sums[part.coordinates(cell)[axis]];
            *narrow += f64::from(is_narrow(cell)) * flow;
            *whole += flow;
        }
        sums
    };
    let pieces: Vec<_> = (0..PIECES).into_par_iter().map(in_piece).collect();
    let of_layer = |layer: usize| [0, 1].map(|k| pieces.iter().map(|sums| sums[layer][k]).sum());
    let mut sums = Vec::from_iter((0..layers).map(of_layer));
    part.team().reduce(sums.as_flattened_mut(), Reduction::Sum);
    let share = |[narrow, whole]: [f64; 2]| if whole > 0.0 { narrow / whole } else { 0.0 };
    sums.into_iter().map(share).fold(0.0, f64::max)
}

/// The number of pore cells in a row through `cell` along an axis. Counting stops once it is plain
/// that there are enough.
fn width(fields: &Fields, cell: Cell<'_>, axis: usize, sides: Sides) -> usize {
    let reach = |side: Side| {
        let step = |&(cell, side): &(_, Side)| match Cell::neighbour(cell, side) {
            Some(next) => (fields.kind(next.index()) == CellKind::Fluid).then_some((next, side)),
            // Beyond a mirror plane the same cells follow, in the opposite order.
            None => (sides == Sides::Symmetry).then_some((cell, side.opposite())),
        };
        let beyond = std::iter::successors(Some((cell, side)), step).skip(1);
        beyond.take(RESOLVED_WIDTH - 1).count()
    };
    1 + Side::along(axis).map(reach).iter().sum::<usize>()
}
