use crate::{Cell, Grid, Point, Side};

/// Where an unknown lives: at a cell's centre, or moved from there to one or two of its sides.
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
        let step = |axis| {
            self.side(axis)
                .map_or(1, |side| 2 * u64::from(side.is_upper()))
        };
        let place = |axis: usize| 3 * at[axis] as u64 + step(axis);
        place(0) + 3 * shape[0] as u64 * (place(1) + 3 * shape[1] as u64 * place(2))
    }
}
