use std::ops::Range;

use rayon::prelude::*;

use crate::{Cell, CellKind, Error, LabelledGrid, Side, Site};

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
    fn regular_site(self, cell: usize) -> Site {
        match self {
            Self::Velocity(axis) => Site::centre_of(cell).moved_to(Side::along(axis)[0]),
            _ => Site::centre_of(cell),
        }
    }
}

/// The unknowns of one variable.
#[derive(Debug, Clone)]
struct Block {
    variable: Variable,
    range: Range<usize>,
    /// Per cell, the unknown at its regular site.
    regular: Vec<u32>,
    /// The sort keys of all other sites, ascending, with their unknowns. They lie on surfaces
    /// only, so they are few.
    others: Vec<(u64, u32)>,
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
    sites: Vec<Site>,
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
        let velocities = (0..labels.grid().dimension()).map(Variable::Velocity);
        let variables: Vec<Variable> = velocities
            .chain([Variable::FluidPressure, Variable::PorousPressure])
            .collect();
        let survey = |&variable: &Variable| {
            let mut others = irregular_sites(&labels, variable, &has_corners);
            others.extend(on_surfaces(variable).into_iter().map(|cell| {
                let (site, grid) = (Site::on_surface_in(cell), labels.grid());
                (site.sort_key(grid.cell(cell), grid.shape()), site)
            }));
            others.sort_unstable_by_key(|site| site.0);
            let medium = variable.medium();
            let cells = labels.kinds().iter().filter(|&&kind| kind == medium);
            (variable, cells.count() + others.len(), others)
        };
        let surveys: Vec<_> = variables.par_iter().map(survey).collect();
        let unknowns: u64 = surveys.iter().map(|survey| survey.1 as u64).sum();
        let limit = Self::MAX_UNKNOWNS;
        if unknowns > limit as u64 {
            return Err(Error::TooManyUnknowns { unknowns, limit });
        }

        let mut sites = Vec::new();
        sites.par_extend(rayon::iter::repeat_n(Site::default(), unknowns as usize));
        let (mut rest, mut first, mut tasks) = (&mut sites[..], 0, Vec::new());
        for (variable, count, others) in surveys {
            let own;
            (own, rest) = rest.split_at_mut(count);
            tasks.push((variable, first, others, own));
            first += count;
        }
        let blocks = tasks
            .into_par_iter()
            .map(|(variable, first, others, own)| merge(&labels, variable, first, &others, own))
            .collect();
        Ok(Self {
            labels,
            blocks,
            sites,
        })
    }

    /// The grid and its labels.
    #[inline]
    pub fn labels(&self) -> &LabelledGrid {
        &self.labels
    }

    /// The number of unknowns.
    #[inline]
    pub fn unknowns(&self) -> usize {
        self.sites.len()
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
        (self.blocks[block].variable, self.sites[unknown])
    }

    /// Per cell, the unknown at its centre (for a pressure) or on its lower face (for a velocity).
    /// Entries for cells of another medium mean nothing.
    #[inline(always)]
    pub fn by_cell(&self, variable: Variable) -> &[u32] {
        &self.block(variable).regular
    }

    /// The pressure at the centre of a fluid or porous cell.
    #[inline]
    pub fn pressure(&self, cell: Cell<'_>) -> usize {
        let variable = match self.labels.kind(cell) {
            CellKind::Porous => Variable::PorousPressure,
            _ => Variable::FluidPressure,
        };
        self.by_cell(variable)[cell.index()] as usize
    }

    /// The pressure on a porous cell's face that has no porous neighbour.
    pub fn pressure_trace(&self, cell: Cell<'_>, side: Side) -> usize {
        self.irregular(Variable::PorousPressure, cell, [side])
    }

    /// The normal velocity on a face of a fluid cell.
    #[inline]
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
    pub fn on_surface(&self, variable: Variable, cell: Cell<'_>) -> usize {
        self.find(variable, cell, Site::on_surface_in(cell.index()))
    }

    fn irregular<const N: usize>(&self, variable: Variable, cell: Cell, sides: [Side; N]) -> usize {
        let centre = Site::centre_of(cell.index());
        self.find(
            variable,
            cell,
            sides.into_iter().fold(centre, Site::moved_to),
        )
    }

    fn find(&self, variable: Variable, cell: Cell, site: Site) -> usize {
        let key = site.sort_key(cell, self.labels.grid().shape());
        let others = &self.block(variable).others;
        let found = others.binary_search_by_key(&key, |other| other.0);
        others[found.expect("no unknown lives at this site")].1 as usize
    }
}

/// A trace that two cells share belongs to the upper one. Returns that cell, if it is not `cell`.
fn trace_owner_above<'g>(
    labels: &LabelledGrid,
    cell: Cell<'g>,
    face: Side,
    wall: Side,
) -> Option<Cell<'g>> {
    let neighbour = labels.like_neighbour(cell, face)?;
    (face.is_upper() && labels.like_neighbour(neighbour, wall).is_none()).then_some(neighbour)
}

/// A variable's sites other than the regular ones, with their sort keys.
fn irregular_sites(
    labels: &LabelledGrid,
    variable: Variable,
    has_corners: &impl Fn(Cell<'_>, Side) -> bool,
) -> Vec<(u64, Site)> {
    let grid = labels.grid();
    let mut sites = Vec::new();
    let in_medium = |cell: &Cell<'_>| labels.kind(*cell) == variable.medium();
    for cell in labels.outer_cells().filter(in_medium) {
        let mut add = |site: Site| sites.push((site.sort_key(cell, grid.shape()), site));
        let is_exposed = |side: &Side| labels.like_neighbour(cell, *side).is_none();
        for side in grid.sides().filter(is_exposed) {
            let site = Site::centre_of(cell.index()).moved_to(side);
            match variable {
                Variable::Velocity(axis) if axis != side.axis() => Side::along(axis)
                    .into_iter()
                    .filter(|&face| trace_owner_above(labels, cell, face, side).is_none())
                    .for_each(|face| add(site.moved_to(face))),
                Variable::Velocity(_) if side.is_upper() => add(site),
                Variable::Velocity(_) | Variable::FluidPressure => {}
                Variable::PorousPressure => {
                    add(site);
                    if grid.dimension() == 2 && side.axis() == 0 {
                        (Side::along(1).into_iter().filter(is_exposed))
                            .filter(|&other| has_corners(cell, side) || has_corners(cell, other))
                            .for_each(|other| add(site.moved_to(other)));
                    }
                }
            }
        }
    }
    sites
}

/// Numbers a variable's regular and irregular sites together from `first`, and lists them in `sites`.
fn merge(
    labels: &LabelledGrid,
    variable: Variable,
    first: usize,
    irregular: &[(u64, Site)],
    sites: &mut [Site],
) -> Block {
    let (grid, medium) = (labels.grid(), variable.medium());
    let shape = grid.shape();
    let mut regular = vec![0; grid.cell_count()];
    let mut others = Vec::with_capacity(irregular.len());
    let (mut waiting, mut count) = (irregular, 0);
    let mut place_up_to = |key: u64, sites: &mut [Site], count: &mut usize| {
        while let [(other, site), rest @ ..] = waiting
            && *other < key
        {
            others.push((*other, (first + *count) as u32));
            sites[*count] = *site;
            *count += 1;
            waiting = rest;
        }
    };
    for (row, kinds) in labels.kinds().chunks(shape[0]).enumerate() {
        let start = row * shape[0];
        let row_key = (variable.regular_site(start)).sort_key(grid.cell(start), shape);
        for (i, _) in kinds
            .iter()
            .enumerate()
            .filter(|(_, kind)| **kind == medium)
        {
            place_up_to(row_key + 3 * i as u64, sites, &mut count);
            regular[start + i] = (first + count) as u32;
            sites[count] = variable.regular_site(start + i);
            count += 1;
        }
    }
    place_up_to(u64::MAX, sites, &mut count);
    Block {
        variable,
        range: first..first + count,
        regular,
        others,
    }
}
