//! Finds interfaces that only approximate a slope by steps, and are too permeable for that.

use mac_grid::{Cell, CellKind, Point, Side};

use crate::model::{Beyond, Model};

/// An interface with several corners within this many cells is a staircase, and not a block.
const LONGEST_TREAD: usize = 8;

/// See [`Problem::slippery_staircase`](crate::Problem::slippery_staircase). Only the rank that owns
/// the place gives it.
pub(crate) fn slippery_place(model: &Model) -> Option<Point> {
    let is_interface =
        |cell: Cell<'_>, side| matches!(model.beyond(cell, side), Beyond::Interface(_));
    // From a riser, along its tread, to the next riser that faces the same way.
    let climbs_again = |mut cell: Cell<'_>, tread: Side, riser: Side| {
        (0..LONGEST_TREAD).any(
            |_| match model.labels().like_neighbour(cell, riser.opposite()) {
                Some(next) if is_interface(next, tread) => {
                    cell = next;
                    false
                }
                Some(next) => (model.labels().like_neighbour(next, tread))
                    .is_some_and(|above| is_interface(above, riser) && is_interface(above, tread)),
                None => false,
            },
        )
    };
    let may_slip = |cell: &Cell<'_>| {
        let greatest = model
            .materials
            .permeability(cell.index())
            .iter()
            .fold(0.0, |a, &k| k.max(a));
        model.labels().kind(*cell) == CellKind::Porous
            && (0..3).any(|axis| greatest.sqrt() > cell.width(axis))
    };
    let cells = model
        .labels()
        .outer_cells()
        .filter(|cell| may_slip(cell) && model.part.owns(*cell));
    let faces = cells.flat_map(|cell| model.grid().sides().map(move |side| (cell, side)));
    let found = faces
        .filter(|&(cell, tread)| is_interface(cell, tread))
        .find_map(|(cell, tread)| {
            let mut risers = model
                .grid()
                .sides()
                .filter(|side| side.axis() != tread.axis());
            let is_slippery = risers.any(|riser| {
                let permeability = model.materials.permeability(cell.index())[riser.axis()];
                permeability.sqrt() > cell.width(tread.axis()).max(cell.width(riser.axis()))
                    && is_interface(cell, riser)
                    && climbs_again(cell, tread, riser)
            });
            is_slippery.then(|| (model.part.index(cell), cell.face_centre(tread)))
        });
    let is_first = model.part.team().has_least(found.map(|place| place.0))?;
    Some(found.filter(|_| is_first)?.1)
}
