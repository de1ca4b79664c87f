//! The geometry of smooth surfaces: how they cut the cells. It holds no physics; `terms/cut` does.
//!
//! Each cell keeps the label of its centre, and the unknowns that go with that label. A *cut cell* also
//! knows where the surface between its two media lies. Wherever that cannot be resolved, cells and
//! faces stay steps, exactly as without smooth surfaces.

mod face;
mod fit;
mod footprint;
mod lattice;
mod survey;

use mac_grid::{Cell, CellKind, Point, Side};

pub(crate) use face::Face;
pub(crate) use fit::Fit;
use lattice::Lattice;
pub(crate) use survey::survey;

/// A move by whole cells along each axis. Unlike a cell's index, it tells which way round a period
/// it goes.
pub(crate) type Steps = [i32; 3];

/// The two media in which something flows.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Medium {
    Fluid,
    Porous,
}

impl Medium {
    pub(crate) const BOTH: [Self; 2] = [Self::Fluid, Self::Porous];

    pub(crate) fn kind(self) -> CellKind {
        match self {
            Self::Fluid => CellKind::Fluid,
            Self::Porous => CellKind::Porous,
        }
    }
}

/// A cell that one surface crosses.
#[derive(Debug, Clone)]
pub(crate) struct CutCell {
    pub(crate) index: usize,
    lattice: Lattice,
    /// In the order of [`Side`].
    pub(crate) faces: [Face; 6],
    /// Per medium that the cell has, the way to its *home*: the nearest centre of that medium, whose
    /// pressure it shares.
    homes: [Option<Steps>; 2],
}

impl CutCell {
    pub(crate) fn has(&self, kind: CellKind) -> bool {
        self.lattice.kinds().contains(&kind)
    }

    pub(crate) fn is_interface(&self) -> bool {
        !self.has(CellKind::Solid)
    }

    /// The region that the fluid meets here.
    pub(crate) fn region(&self) -> Option<usize> {
        self.lattice.region
    }

    /// The surface's area vector N, which points out of the medium. It closes the open parts of the
    /// faces, so that a uniform flow conserves mass exactly.
    pub(crate) fn normal(&self, cell: Cell<'_>, medium: Medium) -> [f64; 3] {
        [0, 1, 2].map(|axis| {
            let [lower, upper] = Side::along(axis).map(|s| self.faces[s as usize].share(medium));
            (lower - upper) * cell.area(axis)
        })
    }

    /// The surface's area.
    pub(crate) fn area(&self, cell: Cell<'_>) -> f64 {
        let medium = Medium::BOTH[usize::from(!self.has(CellKind::Fluid))];
        length(self.normal(cell, medium))
    }

    /// The way from the cell's centre to a point of its surface.
    pub(crate) fn surface_offset(&self, cell: Cell<'_>) -> Point {
        let point = self.lattice.surface_point();
        [0, 1, 2].map(|axis| (point[axis] - 0.5) * cell.width(axis))
    }

    /// The share of the cell that a medium fills: the pyramids from a point of the surface to the
    /// open parts of the faces.
    pub(crate) fn volume_share(&self, medium: Medium) -> f64 {
        let (dimension, apex) = (self.lattice.dimension(), self.lattice.mean_crossing());
        let pyramids = (0..dimension).map(|axis| {
            let [lower, upper] = Side::along(axis).map(|s| self.faces[s as usize].share(medium));
            lower * apex[axis] + upper * (1.0 - apex[axis])
        });
        pyramids.sum::<f64>() / dimension as f64
    }
}

/// All cut cells. Without any, the scheme is that of whole cells.
#[derive(Debug, Default)]
pub(crate) struct Cuts {
    /// In ascending order.
    cells: Vec<CutCell>,
    /// Per cell of the grid, its place in `cells`, or `u32::MAX`. Empty if no cell is cut.
    places: Vec<u32>,
    /// The cells that stay whole because a feature in them is too thin.
    pub(crate) unresolved: Vec<usize>,
}

impl Cuts {
    #[inline]
    pub(crate) fn is_empty(&self) -> bool {
        self.cells.is_empty()
    }

    pub(crate) fn cells(&self) -> &[CutCell] {
        &self.cells
    }

    #[inline]
    pub(crate) fn place(&self, cell: usize) -> Option<usize> {
        let place = *self.places.get(cell)?;
        (place != u32::MAX).then_some(place as usize)
    }

    #[inline]
    pub(crate) fn of(&self, cell: Cell<'_>) -> Option<&CutCell> {
        Some(&self.cells[self.place(cell.index())?])
    }

    /// A face of a cut cell, seen from either side, unless it is a step.
    #[inline]
    pub(crate) fn face(&self, cell: Cell<'_>, side: Side) -> Option<&Face> {
        if self.is_empty() {
            return None;
        }
        let own = self.of(cell).map(|cut| &cut.faces[side as usize]);
        let other = || Some(&self.of(cell.neighbour(side)?)?.faces[side.opposite() as usize]);
        own.or_else(other).filter(|face| !face.is_step)
    }

    /// The way to the centre whose pressure holds for a medium in this cell. The cell must have some
    /// of that medium.
    pub(crate) fn home(&self, cell: Cell<'_>, medium: Medium) -> Steps {
        let cut = self.of(cell);
        cut.and_then(|cut| cut.homes[medium as usize])
            .unwrap_or_default()
    }

    /// The cut cells across the faces that this one's surface crosses, with the sides that lead there.
    pub(crate) fn along_surface<'g>(
        &self,
        cell: Cell<'g>,
    ) -> impl Iterator<Item = (Side, Cell<'g>, &CutCell)> {
        let sides = (0..3).flat_map(Side::along);
        sides.filter_map(move |side| {
            self.of(cell)?.faces[side as usize]
                .is_crossed()
                .then_some(())?;
            let next = cell.neighbour(side)?;
            Some((side, next, self.of(next)?))
        })
    }
}

/// One step through a side, after `steps`.
pub(crate) fn stepped(mut steps: Steps, side: Side) -> Steps {
    steps[side.axis()] += if side.is_upper() { 1 } else { -1 };
    steps
}

/// The cell that `steps` lead to, and the way from centre to centre. They must stay in the grid.
pub(crate) fn walk(mut cell: Cell<'_>, steps: Steps) -> (Cell<'_>, Point) {
    let mut way = [0.0; 3];
    for axis in 0..3 {
        let side = Side::along(axis)[usize::from(steps[axis] > 0)];
        for _ in 0..steps[axis].abs() {
            let next = cell.neighbour(side).expect("the steps stay in the grid");
            way[axis] += side.sign() * 0.5 * (cell.width(axis) + next.width(axis));
            cell = next;
        }
    }
    (cell, way)
}

pub(crate) fn plus(a: Point, b: Point) -> Point {
    [0, 1, 2].map(|axis| a[axis] + b[axis])
}

pub(crate) fn minus(a: Point, b: Point) -> Point {
    [0, 1, 2].map(|axis| a[axis] - b[axis])
}

pub(crate) fn dot(a: Point, b: Point) -> f64 {
    a[0] * b[0] + a[1] * b[1] + a[2] * b[2]
}

pub(crate) fn length(vector: Point) -> f64 {
    vector[0].hypot(vector[1]).hypot(vector[2])
}
