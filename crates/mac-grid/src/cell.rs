use std::fmt;

use crate::{Grid, Point, Side};

/// One cell of a [`Grid`]. Methods that take an axis panic if it is above 2.
#[derive(Clone, Copy)]
pub struct Cell<'g> {
    grid: &'g Grid,
    index: u32,
    coordinates: [u32; 3],
}

impl<'g> Cell<'g> {
    #[inline]
    pub(crate) fn new(grid: &'g Grid, index: u32, coordinates: [u32; 3]) -> Self {
        Self {
            grid,
            index,
            coordinates,
        }
    }

    /// Its place in the grid's numbering.
    #[inline]
    pub fn index(self) -> usize {
        self.index as usize
    }

    /// Its place `[i, j, k]` along each axis.
    #[inline]
    pub fn coordinates(self) -> [usize; 3] {
        let [i, j, k] = self.coordinates;
        [i as usize, j as usize, k as usize]
    }

    /// Its centre.
    #[inline(always)]
    pub fn centre(self) -> Point {
        let along = |axis| self.grid.axis(axis).centre(self.coordinates[axis] as usize);
        [along(0), along(1), along(2)]
    }

    /// The centre of one of its faces.
    #[inline(always)]
    pub fn face_centre(self, side: Side) -> Point {
        let mut point = self.centre();
        point[side.axis()] = self.face_coordinate(side);
        point
    }

    /// Where one of its faces lies on the axis normal to that face.
    #[inline]
    pub fn face_coordinate(self, side: Side) -> f64 {
        let node = self.coordinates[side.axis()] as usize + usize::from(side.is_upper());
        self.grid.axis(side.axis()).nodes()[node]
    }

    /// Its width along an axis.
    #[inline]
    pub fn width(self, axis: usize) -> f64 {
        self.grid.axis(axis).widths()[self.coordinates[axis] as usize]
    }

    /// The area of each face normal to an axis.
    #[inline]
    pub fn area(self, axis: usize) -> f64 {
        let [first, second] = [[1, 2], [0, 2], [0, 1]][axis];
        self.width(first) * self.width(second)
    }

    /// Its volume.
    #[inline]
    pub fn volume(self) -> f64 {
        self.width(0) * self.width(1) * self.width(2)
    }

    /// The cell across a side, or `None` at the end of an axis that is not periodic.
    /// On a periodic axis of one cell, that is the cell itself.
    #[inline(always)]
    pub fn neighbour(self, side: Side) -> Option<Self> {
        let (axis, along) = (side.axis(), self.grid.axis(side.axis()));
        let (here, last) = (self.coordinates[axis], along.cell_count() as u32 - 1);
        let there = match side.is_upper() {
            true if here < last => here + 1,
            false if here > 0 => here - 1,
            _ if along.is_periodic() => last - here,
            _ => return None,
        };
        let stride = self.grid.strides()[axis] as u32;
        // Writing to `coordinates[axis]` would force the cell out of the registers.
        let moved = |other: usize| {
            if other == axis {
                there
            } else {
                self.coordinates[other]
            }
        };
        let index = self.index - here * stride + there * stride;
        Some(Self::new(self.grid, index, [moved(0), moved(1), moved(2)]))
    }
}

impl fmt::Debug for Cell<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "Cell{:?}", &self.coordinates[..self.grid.dimension()])
    }
}
