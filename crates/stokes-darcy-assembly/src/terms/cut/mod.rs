//! What smooth surfaces add to the terms, one file for each.
//!
//! Away from the surfaces, each row is still gathered from `terms`. Near them, one piece of surface
//! couples many unknowns, so its share is scattered into a [`Patch`], whose entries join those rows.

mod continuity;
mod darcy;
mod end_correction;
mod footprints;
mod scatter;
mod slip;
mod stress;
mod turning;

use mac_grid::{Cell, CellKind, Point};

use crate::Error;
use crate::assemble::Connected;
use crate::cut::CutCell;
use crate::model::{Beyond, Model, Role};
pub(crate) use darcy::CutLinks;
use scatter::{Entries, Scatter};
pub(crate) use slip::pressure_gradient;
pub(crate) use stress::{End, end_along, end_beside};

/// A link sees only the mean over its footprint, so values that alternate along the surface would be
/// nearly free, and multigrid could not smooth them. Each value is therefore tied to what its neighbours
/// interpolate, with this share of the stiffness that it shares with others. That leaves a linear field
/// alone, so it costs no order. Shares from 0.2 to 0.5 give about the same errors and iterations.
const ROUGHNESS_PENALTY: f64 = 0.4;

/// A linear form: unknowns and their weights. Indices beyond the unknowns stand for the velocities
/// of solid walls; see [`wall`].
pub(crate) type Form = Vec<(usize, f64)>;

/// A flow of fluid that the faces of whole cells do not account for.
#[derive(Debug)]
pub(crate) struct Flow {
    /// The pressure that it leaves.
    pub(crate) from: usize,
    pub(crate) to: Destination,
    pub(crate) rate: Form,
    /// From where it leaves to where it arrives.
    pub(crate) way: Point,
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) enum Destination {
    /// Another pressure of the fluid.
    Fluid(usize),
    /// A pressure of the medium.
    Medium(usize),
    /// The boundary with this index.
    Boundary(usize),
    /// A sink in the medium.
    Sink,
    Wall,
}

/// A given flow that the sampling of whole cells leaves out. It may be negative.
#[derive(Debug, Clone)]
pub(crate) struct GivenFlow {
    pub(crate) from: usize,
    pub(crate) to: Destination,
    pub(crate) outflow: f64,
    /// What the whole face or cell would carry.
    pub(crate) size: f64,
    pub(crate) way: Point,
}

#[derive(Debug, Default)]
pub(crate) struct Patch {
    entries: Entries,
    pub(crate) loads: Form,
    pub(crate) flows: Vec<Flow>,
    pub(crate) given: Vec<GivenFlow>,
    /// Per unknown, whether a surface changes its row. Empty if there are no smooth surfaces.
    pub(crate) touched: Vec<bool>,
    /// Per unknown, whether the surfaces leave it without an equation, so that it is fixed at zero.
    unused: Vec<bool>,
}

/// The index that stands for the velocity of a region's walls along an axis. The velocity is zero, so
/// its column is dropped. Its row is the force of those walls on the fluid.
pub(crate) fn wall(model: &Model, region: Option<usize>, axis: usize) -> usize {
    model.numbering.unknowns() + 3 * region.map_or(0, |region| region + 1) + axis
}

/// One past the last index of [`wall`].
pub(crate) fn end_of_walls(model: &Model) -> usize {
    wall(model, Some(model.materials.map.regions().len()), 0)
}

pub(crate) fn surface_velocity(model: &Model, cell: Cell<'_>, axis: usize) -> usize {
    model.cuts.of(cell).expect("the cell is cut").unknowns[axis] as usize
}

/// The velocity of a cut cell's surface, whether that is an interface or a wall.
fn velocity_of_surface(model: &Model, cell: Cell<'_>, cut: &CutCell, axis: usize) -> usize {
    match cut.is_interface() {
        true => surface_velocity(model, cell, axis),
        false => wall(model, cut.region(), axis),
    }
}

pub(crate) fn surface_pressure(model: &Model, cell: Cell<'_>) -> usize {
    model.cuts.of(cell).expect("the cell is cut").unknowns[3] as usize
}

impl Patch {
    pub(crate) fn new(model: &Model, connected: &Connected) -> Result<Self, Error> {
        if model.cuts.is_empty() {
            return Ok(Self::default());
        }
        let _span = tracing::info_span!("patch").entered();
        let unknowns = model.numbering.unknowns();
        let mut scatter = Scatter::new(model);
        let near_surfaces = stress::cells_near_surfaces(model);
        let is_linked = stress::links_to_surfaces(model, &near_surfaces, &mut scatter);
        turning::along_surfaces(model, &near_surfaces, &is_linked, &mut scatter);
        continuity::through_cut_cells(model, connected, &mut scatter)?;
        slip::friction(model, &mut scatter);
        darcy::sources(model, &mut scatter)?;

        let mut patch = scatter.into_patch();
        patch.touched =
            sparse_ops::vector::from_fn(unknowns, |row| !patch.entries.row(row).is_empty());
        (model.cut_links.rows()).for_each(|row| patch.touched[row] = true);
        let is_unused = |unknown: usize| match model.role(unknown) {
            Role::Face(cell, side) => model.wet_velocity(cell, side).is_none(),
            Role::Trace(_) => !is_linked[unknown],
            Role::PorousFace(cell, side) => matches!(model.beyond(cell, side), Beyond::Cut),
            Role::FluidCell(_)
            | Role::PorousCell(_)
            | Role::PorousCorner(..)
            | Role::Reservoir(_)
            | Role::Surface(..) => false,
        };
        patch.unused = sparse_ops::vector::from_fn(unknowns, |unknown| {
            let cell = model.numbering.describe(unknown).1.cell();
            !model.labels().inner()[cell] && is_unused(unknown)
        });
        Ok(patch)
    }

    #[inline]
    pub(crate) fn touches(&self, unknown: usize) -> bool {
        self.touched.get(unknown) == Some(&true)
    }

    #[inline]
    pub(crate) fn is_unused(&self, unknown: usize) -> bool {
        self.unused.get(unknown) == Some(&true)
    }

    /// What the patch adds to a row, which may be that of a [`wall`].
    pub(crate) fn row(&self, row: usize) -> impl Iterator<Item = (usize, f64)> {
        let entries = self.entries.row(row).iter();
        entries.map(|&(column, value)| (column as usize, value))
    }

    /// What it adds to the right-hand side of a row that is not in the matrix.
    pub(crate) fn load(&self, row: usize) -> f64 {
        let first = self.loads.partition_point(|load| load.0 < row);
        let own = self.loads[first..].iter().take_while(|load| load.0 == row);
        own.map(|load| load.1).sum()
    }

    /// Keeps only the rows that are not in the matrix, which give the forces on solids.
    pub(crate) fn keep_reactions(&mut self, fixed: &[bool]) {
        let is_reaction = |row: usize| fixed.get(row) != Some(&false);
        self.entries.retain_rows(is_reaction);
        self.loads.retain(|load| is_reaction(load.0));
        self.loads.sort_by_key(|load| load.0);
    }
}

/// The cut cells that have some of a kind.
fn cells_with(model: &Model, kind: CellKind) -> impl Iterator<Item = (Cell<'_>, &CutCell)> {
    let cuts = model.cuts.cells().iter().filter(move |cut| cut.has(kind));
    cuts.map(|cut| (model.grid().cell(cut.index), cut))
}

/// The index of one of those.
fn index_of((cell, _): &(Cell<'_>, &CutCell)) -> usize {
    cell.index()
}

/// The cut cells that have an interface.
fn interface_cells(model: &Model) -> Vec<(Cell<'_>, &CutCell)> {
    Vec::from_iter(cells_with(model, CellKind::Fluid).filter(|cell| cell.1.is_interface()))
}
