mod survey;

use std::ops::Range;

use crate::site::{CENTRE_SPOT, SIDES_OF_SPOT, SURFACE_SPOT, spot_towards};
use crate::{Cell, CellKind, Error, LabelledGrid, Side, Site};
use survey::Survey;

/// A field with a block of unknowns.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Variable {
    /// The free flow's velocity along an axis.
    Velocity(usize),
    /// The pressure in the free flow.
    FluidPressure,
    /// The pressure in the porous medium.
    PorousPressure,
}

impl Variable {
    fn medium(self) -> CellKind {
        match self {
            Self::PorousPressure => CellKind::Porous,
            _ => CellKind::Fluid,
        }
    }

    /// The one site that every cell of the medium has: its lower face or its centre.
    #[inline]
    fn regular_spot(self) -> usize {
        match self {
            Self::Velocity(axis) => spot_towards(CENTRE_SPOT, Side::along(axis)[0]),
            _ => CENTRE_SPOT,
        }
    }

    /// Its table in [`Numbering::regular`]. No cell has both pressures, so they share one.
    #[inline(always)]
    fn table(self) -> usize {
        match self {
            Self::Velocity(axis) => 1 + axis,
            _ => 0,
        }
    }
}

/// The unknowns of one variable.
#[derive(Debug, Clone)]
struct Block {
    variable: Variable,
    range: Range<usize>,
    /// The first unknown of each [line], and then the end of the last.
    line_starts: Vec<u32>,
}

/// The *line* along x through a spot of the cells `[_, j, k]`. Nine of them run through each row of cells.
#[inline(always)]
fn line([j, k]: [usize; 2], ny: usize, spot: usize) -> usize {
    3 * j + spot / 3 % 3 + 3 * ny * (3 * k + spot / 9)
}

/// Numbers the staggered unknowns of a labelled grid.
///
/// - Each fluid cell has a pressure, and a normal velocity on each face.
/// - Where a fluid cell has no fluid neighbour, the edges of that face carry *traces*: the velocity
///   along the face and across the edge. Cells share a trace only if they share a face.
/// - Each porous cell has a pressure, and a pressure trace on each face with no porous neighbour.
///
/// The blocks come in the order u, v, w, fluid pressure, porous pressure. Each runs through x
/// fastest, then y, then z, with its traces in place, so matrices are banded.
///
/// Look-ups must be given cells of the right medium, from this grid; otherwise they panic or
/// return a meaningless number.
#[derive(Debug, Clone)]
pub struct Numbering {
    labels: LabelledGrid,
    blocks: Vec<Block>,
    /// Per [table](Variable::table) and cell, the unknown at the regular site.
    regular: Vec<Vec<u32>>,
    /// The two parts of each unknown's site. Kept apart, they take five bytes instead of eight.
    cells: Vec<u32>,
    sides: Vec<u8>,
}

impl Numbering {
    /// The most unknowns there can be.
    pub const MAX_UNKNOWNS: usize = i32::MAX as usize;

    /// Numbers the unknowns.
    ///
    /// # Errors
    /// If there are more than [`Numbering::MAX_UNKNOWNS`].
    pub fn new(labels: LabelledGrid) -> Result<Self, Error> {
        Self::with_further_sites(labels, |_, _| false, |_| Vec::new())
    }

    /// In 2D, `has_corners(cell, side)` is asked about the faces that meet in each convex corner of
    /// the porous medium. If it holds for either, the corner gets a pressure unknown too, as in a
    /// code that stores a porous box as a padded array.
    ///
    /// `on_surfaces` gives the cut cells in which a variable has an unknown on the surface.
    #[doc(hidden)]
    pub fn with_further_sites(
        labels: LabelledGrid,
        has_corners: impl Fn(Cell<'_>, Side) -> bool + Sync,
        on_surfaces: impl Fn(Variable) -> Vec<usize> + Sync,
    ) -> Result<Self, Error> {
        let grid = labels.grid();
        let velocities = (0..grid.dimension()).map(Variable::Velocity);
        let variables = velocities.chain([Variable::FluidPressure, Variable::PorousPressure]);
        let exposed = survey::exposed_sides(&labels);
        let surveys = Vec::from_iter(variables.map(|variable| {
            Survey::new(
                &labels,
                &exposed,
                variable,
                &has_corners,
                on_surfaces(variable),
            )
        }));
        let unknowns: u64 = surveys.iter().map(Survey::count).sum();
        let limit = Self::MAX_UNKNOWNS;
        if unknowns > limit as u64 {
            return Err(Error::TooManyUnknowns { unknowns, limit });
        }

        let (mut cells, mut sides) = (vec![0; unknowns as usize], vec![0; unknowns as usize]);
        let mut regular =
            Vec::from_iter((0..=grid.dimension()).map(|_| vec![0; grid.cell_count()]));
        let mut blocks: Vec<Block> = Vec::new();
        for survey in surveys {
            let first = blocks.last().map_or(0, |block| block.range.end);
            let table = &mut regular[survey.variable.table()];
            blocks.push(survey.number(first, &mut cells, &mut sides, table));
        }
        Ok(Self {
            labels,
            blocks,
            regular,
            cells,
            sides,
        })
    }

    /// Adds an unknown after the last porous pressure, and returns it. It is described as lying on a
    /// face of `cell`, but no look-up by site finds it.
    ///
    /// # Errors
    /// As [`Numbering::new`].
    #[doc(hidden)]
    pub fn append_pressure(&mut self, cell: usize, side: Side) -> Result<usize, Error> {
        let (unknown, limit) = (self.unknowns(), Self::MAX_UNKNOWNS);
        if unknown == limit {
            let unknowns = limit as u64 + 1;
            return Err(Error::TooManyUnknowns { unknowns, limit });
        }
        // A plain push would double the capacity of both lists.
        self.cells.reserve_exact(1);
        self.sides.reserve_exact(1);
        self.cells.push(cell as u32);
        (self.sides).push(SIDES_OF_SPOT[spot_towards(CENTRE_SPOT, side)]);
        self.blocks[self.labels.grid().dimension() + 1].range.end += 1;
        Ok(unknown)
    }

    /// The grid and its labels.
    #[inline]
    pub fn labels(&self) -> &LabelledGrid {
        &self.labels
    }

    /// The number of unknowns.
    #[inline]
    pub fn unknowns(&self) -> usize {
        self.cells.len()
    }

    #[inline(always)]
    fn block(&self, variable: Variable) -> &Block {
        let dimension = self.labels.grid().dimension();
        match variable {
            Variable::Velocity(axis) => &self.blocks[..dimension][axis],
            Variable::FluidPressure => &self.blocks[dimension],
            Variable::PorousPressure => &self.blocks[dimension + 1],
        }
    }

    /// The unknowns of a variable.
    ///
    /// # Panics
    /// For a velocity along an axis that the grid lacks.
    #[inline]
    pub fn range(&self, variable: Variable) -> Range<usize> {
        self.block(variable).range.clone()
    }

    /// What an unknown stands for, and where it lives.
    ///
    /// # Panics
    /// If there is no such unknown.
    #[inline]
    pub fn describe(&self, unknown: usize) -> (Variable, Site) {
        let ended = |block: &&Block| block.range.end <= unknown;
        let block = self.blocks.iter().take_while(ended).count();
        let site = Site::new(self.cells[unknown], self.sides[unknown]);
        (self.blocks[block].variable, site)
    }

    /// Per cell, the unknown at its centre (for a pressure) or on its lower face (for a velocity).
    /// Entries for cells of another medium mean nothing.
    #[inline(always)]
    pub fn by_cell(&self, variable: Variable) -> &[u32] {
        &self.regular[variable.table()]
    }

    /// The pressure at the centre of a fluid or porous cell.
    #[inline]
    pub fn pressure(&self, cell: Cell<'_>) -> usize {
        self.by_cell(Variable::FluidPressure)[cell.index()] as usize
    }

    /// The pressure on a porous cell's face that has no porous neighbour.
    pub fn pressure_trace(&self, cell: Cell<'_>, side: Side) -> usize {
        self.irregular(Variable::PorousPressure, cell, [side])
    }

    /// The normal velocity on a face of a fluid cell.
    #[inline(always)]
    pub fn velocity(&self, cell: Cell<'_>, side: Side) -> usize {
        let variable = Variable::Velocity(side.axis());
        let above = match side.is_upper() {
            true => self.labels.like_neighbour(cell, side),
            false => Some(cell),
        };
        match above {
            Some(cell) => self.by_cell(variable)[cell.index()] as usize,
            None => self.irregular(variable, cell, [side]),
        }
    }

    /// The velocity normal to a fluid cell's `face`, on the edge where that face meets `wall`:
    /// a side with no fluid neighbour.
    pub fn velocity_trace(&self, cell: Cell<'_>, face: Side, wall: Side) -> usize {
        let variable = Variable::Velocity(face.axis());
        match trace_owner_above(&self.labels, cell, face, wall) {
            Some(above) => self.irregular(variable, above, [face.opposite(), wall]),
            None => self.irregular(variable, cell, [face, wall]),
        }
    }

    /// A variable's unknown on the surface that cuts a cell.
    #[doc(hidden)]
    pub fn on_surface(&self, variable: Variable, cell: Cell<'_>) -> usize {
        self.find(variable, cell, SURFACE_SPOT)
    }

    #[inline(always)]
    fn irregular<const N: usize>(&self, variable: Variable, cell: Cell, sides: [Side; N]) -> usize {
        self.find(
            variable,
            cell,
            sides.into_iter().fold(CENTRE_SPOT, spot_towards),
        )
    }

    /// Searches the one line that the site lies on.
    #[inline(always)]
    fn find(&self, variable: Variable, cell: Cell, spot: usize) -> usize {
        let ([_, j, k], index) = (cell.coordinates(), cell.index() as u32);
        let line = line([j, k], self.labels.grid().axis(1).cell_count(), spot);
        self.find_in_line(self.block(variable), line, index, SIDES_OF_SPOT[spot])
    }

    fn find_in_line(&self, block: &Block, line: usize, index: u32, sides: u8) -> usize {
        let ends = &block.line_starts[line..line + 2];
        let (start, end) = (ends[0] as usize, ends[1] as usize);
        let first = start + self.cells[start..end].partition_point(|&other| other < index);
        let mut of_cell = (first..end).take_while(|&unknown| self.cells[unknown] == index);
        let found = of_cell.find(|&unknown| self.sides[unknown] == sides);
        found.expect("no unknown lives at this site")
    }
}

/// A trace that two cells share belongs to the upper one. Returns that cell, if it is not `cell`.
#[inline(always)]
fn trace_owner_above<'g>(
    labels: &LabelledGrid,
    cell: Cell<'g>,
    face: Side,
    wall: Side,
) -> Option<Cell<'g>> {
    let neighbour = labels.like_neighbour(cell, face)?;
    (face.is_upper() && labels.like_neighbour(neighbour, wall).is_none()).then_some(neighbour)
}
