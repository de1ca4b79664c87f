use crate::{Grid, Point, Side};

/// The bit after those of the sides.
const ON_SURFACE: u8 = 1 << 6;

/// A cell has three levels along each axis: its lower side, its centre and its upper side. That gives
/// it 27 *spots*, which are numbered with x fastest.
pub(crate) const CENTRE_SPOT: usize = 13;

/// A surface takes the upper corner, which no other site has. So it never comes between the unknowns of
/// neighbours along x.
pub(crate) const SURFACE_SPOT: usize = 26;

/// The spot that lies one level towards a side.
#[inline(always)]
pub(crate) fn spot_towards(spot: usize, side: Side) -> usize {
    let step = [1, 3, 9][side.axis()];
    if side.is_upper() {
        spot + step
    } else {
        spot - step
    }
}

/// [`Site::sides`] as bits, for each spot.
pub(crate) const SIDES_OF_SPOT: [u8; 27] = {
    let (mut sides, mut spot) = ([ON_SURFACE; 27], 0);
    let of_level = [1, 0, 2];
    while spot < SURFACE_SPOT {
        sides[spot] = of_level[spot % 3] | of_level[spot / 3 % 3] << 2 | of_level[spot / 9] << 4;
        spot += 1;
    }
    sides
};

/// Where an unknown lives: at a cell's centre, moved from there to one or two of its sides, or on a
/// surface that cuts the cell.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash, Default)]
pub struct Site {
    cell: u32,
    /// One bit for each side it lies on, in the order of [`Side`].
    sides: u8,
}

impl Site {
    #[inline]
    pub(crate) fn new(cell: u32, sides: u8) -> Self {
        Self { cell, sides }
    }

    /// Whether it lies on a surface that cuts the cell. The grid does not know where that is, so its
    /// [position](Site::position) is the centre.
    #[inline]
    #[doc(hidden)]
    pub fn is_on_surface(self) -> bool {
        self.sides == ON_SURFACE
    }

    /// The index of the cell it belongs to.
    #[inline]
    pub fn cell(self) -> usize {
        self.cell as usize
    }

    /// The side of the cell it lies on along an axis, or `None` if it is level with the centre.
    ///
    /// # Panics
    /// If `axis` is above 2.
    #[inline]
    pub fn side(self, axis: usize) -> Option<Side> {
        let lies_on = |side: &Side| self.sides & (1 << *side as u32) != 0;
        Side::along(axis).into_iter().find(lies_on)
    }

    /// The sides of the cell it lies on: none at the centre, one on a face, two on an edge.
    #[inline]
    pub fn sides(self) -> impl Iterator<Item = Side> + Clone {
        (0..3).filter_map(move |axis| self.side(axis))
    }

    /// Its position.
    ///
    /// # Panics
    /// If `grid` lacks its cell.
    pub fn position(self, grid: &Grid) -> Point {
        let cell = grid.cell(self.cell());
        let mut point = cell.centre();
        for side in self.sides() {
            point[side.axis()] = cell.face_coordinate(side);
        }
        point
    }
}
