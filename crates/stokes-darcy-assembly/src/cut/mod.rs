//! The geometry of smooth surfaces: how they cut the cells. It holds no physics; `terms/cut` does.
//!
//! Each cell keeps the label of its centre, and the unknowns that go with that label. A *cut cell* also
//! knows where the surface between its two media lies. Wherever that cannot be resolved, cells and
//! faces stay steps, exactly as without smooth surfaces.

mod curvature;
mod face;
mod fit;
mod footprint;
mod lattice;
mod survey;

use mac_grid::{Cell, CellKind, Numbering, Point, Side, Variable};
use rayon::prelude::*;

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
    /// The surface's area.
    pub(crate) area: f64,
    /// Per axis a, ∂n_a/∂x_a of a wall's unit normal n into the fluid. It is positive on a convex body.
    pub(crate) bending: Point,
    /// Those of the surface's unknowns that it has: the velocity along each axis, then the pressure.
    pub(crate) unknowns: [u32; 4],
}

impl CutCell {
    pub(crate) fn has(&self, kind: CellKind) -> bool {
        let [first, second] = self.lattice.kinds();
        first == kind || second == kind
    }

    pub(crate) fn is_interface(&self) -> bool {
        !self.has(CellKind::Solid)
    }

    /// Whether the surface lies between fluid and solid.
    pub(crate) fn is_wall(&self) -> bool {
        !self.has(CellKind::Porous)
    }

    /// The region that the fluid meets here.
    pub(crate) fn region(&self) -> Option<usize> {
        self.lattice.region
    }

    /// The surface's area vector N, which points out of the medium. It closes the open parts of the
    /// faces, so that a uniform flow conserves mass exactly.
    #[inline]
    pub(crate) fn normal(&self, cell: Cell<'_>, medium: Medium) -> [f64; 3] {
        let share = |side: usize| self.faces[side].share(medium);
        let along = |axis: usize| (share(2 * axis) - share(2 * axis + 1)) * cell.area(axis);
        [along(0), along(1), along(2)]
    }

    /// The unit normal that points into the fluid, which the cell must have.
    pub(crate) fn towards_fluid(&self, cell: Cell<'_>) -> Point {
        let [x, y, z] = self.normal(cell, Medium::Fluid);
        [-x / self.area, -y / self.area, -z / self.area]
    }

    /// The way from the cell's centre to a point of its surface.
    #[inline]
    pub(crate) fn surface_offset(&self, cell: Cell<'_>) -> Point {
        let along = |axis: usize| (self.lattice.surface_point[axis] - 0.5) * cell.width(axis);
        [along(0), along(1), along(2)]
    }

    /// The share of the cell that a medium fills: the pyramids from a point of the surface to the
    /// open parts of the faces.
    pub(crate) fn volume_share(&self, medium: Medium) -> f64 {
        let (dimension, apex) = (self.lattice.dimension(), self.lattice.mean_crossing);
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
    /// Whether any rank has a cut cell. All must then use the scheme for them.
    exist: bool,
}

impl Cuts {
    #[inline]
    pub(crate) fn is_empty(&self) -> bool {
        !self.exist
    }

    /// Looks up the unknowns on the surfaces, once and for all.
    pub(crate) fn note_unknowns(&mut self, numbering: &Numbering) {
        let grid = numbering.labels().grid();
        let with_medium = self.cells.par_iter_mut().filter(|cut| !cut.is_wall());
        with_medium.for_each(|cut| {
            let cell = grid.cell(cut.index);
            let unknown = |variable| numbering.on_surface(variable, cell) as u32;
            cut.unknowns[3] = unknown(Variable::PorousPressure);
            if cut.is_interface() {
                (0..grid.dimension())
                    .for_each(|a| cut.unknowns[a] = unknown(Variable::Velocity(a)));
            }
        });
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
#[inline]
pub(crate) fn stepped(steps: Steps, side: Side) -> Steps {
    let step = if side.is_upper() { 1 } else { -1 };
    let along = |axis: usize| steps[axis] + step * i32::from(axis == side.axis());
    [along(0), along(1), along(2)]
}

/// The cell that `steps` lead to, and the way from centre to centre. They must stay in the grid.
#[inline]
pub(crate) fn walk(mut cell: Cell<'_>, steps: Steps) -> (Cell<'_>, Point) {
    let mut way = [0.0; 3];
    for axis in 0..3 {
        if steps[axis] == 0 {
            continue;
        }
        let side = Side::along(axis)[usize::from(steps[axis] > 0)];
        for _ in 0..steps[axis].abs() {
            let next = cell.neighbour(side).expect("the steps stay in the grid");
            way[axis] += side.sign() * 0.5 * (cell.width(axis) + next.width(axis));
            cell = next;
        }
    }
    (cell, way)
}

#[inline]
pub(crate) fn plus(a: Point, b: Point) -> Point {
    [a[0] + b[0], a[1] + b[1], a[2] + b[2]]
}

#[inline]
pub(crate) fn minus(a: Point, b: Point) -> Point {
    [a[0] - b[0], a[1] - b[1], a[2] - b[2]]
}

#[inline]
pub(crate) fn dot(a: Point, b: Point) -> f64 {
    a[0] * b[0] + a[1] * b[1] + a[2] * b[2]
}

pub(crate) fn length(vector: Point) -> f64 {
    vector[0].hypot(vector[1]).hypot(vector[2])
}
