use crate::{Cell, Grid, Point, Side};

/// The bit after those of the sides.
const ON_SURFACE: u32 = 1 << 6;

/// Where an unknown lives: at a cell's centre, moved from there to one or two of its sides, or on a
/// surface that cuts the cell.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash, Default)]
pub struct Site {
    cell: u32,
    /// One bit for each side it lies on, in the order of [`Side`].
    sides: u32,
}

impl Site {
    #[inline]
    pub(crate) fn centre_of(cell: usize) -> Self {
        Self {
            cell: cell as u32,
            sides: 0,
        }
    }

    #[inline]
    pub(crate) fn moved_to(mut self, side: Side) -> Self {
        self.sides |= 1 << side as u32;
        self
    }

    pub(crate) fn on_surface_in(cell: usize) -> Self {
        Self {
            cell: cell as u32,
            sides: ON_SURFACE,
        }
    }

    /// Whether it lies on a surface that cuts the cell. The grid does not know where that is, so its
    /// [position](Site::position) is the centre.
    #[inline]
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

    /// Sorts sites by z, then y, then x; each axis has three places per cell. `cell` is its cell.
    #[inline]
    pub(crate) fn sort_key(self, cell: Cell<'_>, shape: [usize; 3]) -> u64 {
        let at = cell.coordinates();
        // A surface takes the upper corner, which no other site has. So it never comes between the
        // unknowns of neighbours along x.
        let level = 1 + u64::from(self.is_on_surface());
        let step = |axis| {
            self.side(axis)
                .map_or(level, |side| 2 * u64::from(side.is_upper()))
        };
        let place = |axis: usize| 3 * at[axis] as u64 + step(axis);
        place(0) + 3 * shape[0] as u64 * (place(1) + 3 * shape[1] as u64 * place(2))
    }
}
