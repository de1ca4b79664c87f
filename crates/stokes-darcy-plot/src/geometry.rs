//! What the pictures need to know of the regions, from a problem or from its solution.

use stokes_darcy_assembly::{CellKind, Fields, Grid, Point, Problem};

pub(crate) trait Geometry {
    fn grid(&self) -> &Grid;
    /// What fills a cell's centre.
    fn kind(&self, cell: usize) -> CellKind;
    /// Whether a smooth surface passes through a cell.
    fn is_cut(&self, cell: usize) -> bool;
    fn kind_at(&self, point: Point) -> Option<CellKind>;
}

impl Geometry for Problem {
    fn grid(&self) -> &Grid {
        self.grid()
    }

    fn kind(&self, cell: usize) -> CellKind {
        self.kinds()[cell]
    }

    fn is_cut(&self, cell: usize) -> bool {
        self.is_cut(cell)
    }

    fn kind_at(&self, point: Point) -> Option<CellKind> {
        self.kind_at(point)
    }
}

impl Geometry for Fields {
    fn grid(&self) -> &Grid {
        self.grid()
    }

    fn kind(&self, cell: usize) -> CellKind {
        self.kind(cell)
    }

    fn is_cut(&self, cell: usize) -> bool {
        self.volume_fraction(cell, self.kind(cell)) < 1.0
    }

    fn kind_at(&self, point: Point) -> Option<CellKind> {
        self.kind_at(point)
    }
}
