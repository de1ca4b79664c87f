use crate::{Axis, Cell, Error, Point, Side};

/// A tensor product of two or three axes. Cells are numbered with x fastest, then y, then z.
///
/// A 2D grid is one cell of unit depth about z = 0, so its areas and volumes are per unit depth.
#[derive(Debug, Clone, PartialEq)]
pub struct Grid {
    axes: [Axis; 3],
    dimension: usize,
    strides: [usize; 3],
}

impl Grid {
    /// The most cells a grid can have.
    pub const MAX_CELLS: usize = i32::MAX as usize;

    /// The grid with the axes `[x, y]` or `[x, y, z]`.
    ///
    /// # Errors
    /// It needs two or three axes, at most [`Grid::MAX_CELLS`] cells, and widths between 1e-100
    /// and 1e100, so that no area or volume overflows.
    pub fn new(axes: impl IntoIterator<Item = Axis>) -> Result<Self, Error> {
        let mut axes: Vec<Axis> = axes.into_iter().collect();
        let dimension = axes.len();
        if dimension == 2 {
            axes.push(Axis::uniform(-0.5, 0.5, 1)?);
        }
        let Ok(axes) = <[Axis; 3]>::try_from(axes) else {
            return Err(Error::InvalidDimension { axes: dimension });
        };
        let cells: u128 = axes.iter().map(|axis| axis.cell_count() as u128).product();
        let limit = Self::MAX_CELLS;
        if cells > limit as u128 {
            return Err(Error::TooManyCells { cells, limit });
        }
        for (axis, along) in axes.iter().enumerate() {
            let mut widths = along.widths().iter();
            if let Some(&width) = widths.find(|width| !(1e-100..=1e100).contains(*width)) {
                return Err(Error::WidthOutOfRange { axis, width });
            }
        }
        let (nx, ny) = (axes[0].cell_count(), axes[1].cell_count());
        Ok(Self {
            axes,
            dimension,
            strides: [1, nx, nx * ny],
        })
    }

    /// 2 or 3.
    #[inline]
    pub fn dimension(&self) -> usize {
        self.dimension
    }

    /// The x, y or z axis, for 0, 1 or 2. In 2D the z axis is the one cell of unit depth.
    ///
    /// # Panics
    /// If `axis` is above 2.
    #[inline]
    pub fn axis(&self, axis: usize) -> &Axis {
        &self.axes[axis]
    }

    /// The number of cells along x, y and z.
    #[inline]
    pub fn shape(&self) -> [usize; 3] {
        self.axes.each_ref().map(Axis::cell_count)
    }

    /// How much a cell's index grows with a step along x, y and z.
    #[inline]
    pub fn strides(&self) -> [usize; 3] {
        self.strides
    }

    /// The number of cells.
    #[inline]
    pub fn cell_count(&self) -> usize {
        self.strides[2] * self.axes[2].cell_count()
    }

    /// The four or six sides of a cell.
    #[inline]
    pub fn sides(&self) -> impl Iterator<Item = Side> + Clone + use<> {
        Side::ALL[..2 * self.dimension].iter().copied()
    }

    /// The cell with an index.
    ///
    /// # Panics
    /// If there is no such cell.
    #[inline]
    pub fn cell(&self, index: usize) -> Cell<'_> {
        assert!(index < self.cell_count(), "cell index out of range");
        let [_, row, layer] = self.strides.map(|stride| stride as u32);
        let index = index as u32;
        let (k, in_layer) = match self.dimension {
            2 => (0, index),
            _ => (index / layer, index % layer),
        };
        Cell::new(self, index, [in_layer % row, in_layer / row, k])
    }

    /// The cell `[i, j, k]`, with `k` = 0 in 2D.
    ///
    /// # Panics
    /// If there is no such cell.
    #[inline]
    pub fn cell_at(&self, coordinates: [usize; 3]) -> Cell<'_> {
        let ([i, j, k], [nx, ny, nz]) = (coordinates, self.shape());
        assert!(i < nx && j < ny && k < nz, "cell coordinates out of range");
        let index = i + nx * (j + ny * k);
        Cell::new(self, index as u32, [i as u32, j as u32, k as u32])
    }

    /// All cells, in the order of their indices.
    pub fn cells(&self) -> impl ExactSizeIterator<Item = Cell<'_>> + Clone {
        (0..self.cell_count()).map(|index| self.cell(index))
    }

    /// The cell that holds a point, or `None` outside the grid. In 2D, z is ignored.
    pub fn locate(&self, point: Point) -> Option<Cell<'_>> {
        let mut coordinates = [0; 3];
        for axis in 0..self.dimension {
            coordinates[axis] = self.axes[axis].locate(point[axis])?;
        }
        Some(self.cell_at(coordinates))
    }
}
