//! Paints the regions on to the grid.

use mac_grid::{CellKind, Grid, Point};
use sparse_ops::vector;

use crate::parallel::try_from_fn;
use crate::region_map::RegionMap;
use crate::{Error, Origin, Region, ScalarField};

/// The material of each cell.
#[derive(Debug)]
pub(crate) struct Materials {
    pub(crate) map: RegionMap,
    /// Per cell, the index of its region, or `regions.len()` if it is in none.
    owners: Vec<u32>,
    permeabilities: Permeabilities,
}

#[derive(Debug)]
enum Permeabilities {
    /// Indexed like the owners. It saves 24 bytes a cell when no region's permeability varies.
    PerRegion(Vec<[f64; 3]>),
    PerCell(Vec<[f64; 3]>),
}

impl Materials {
    pub(crate) fn paint(regions: Vec<Region>, grid: &Grid) -> Result<Self, Error> {
        let map = RegionMap::new(regions, grid);
        let regions = map.regions();
        let owners = vector::from_fn(grid.cell_count(), |cell| {
            let owner = map.owner(grid.cell(cell).centre());
            owner.unwrap_or(regions.len()) as u32
        });
        let sample = |owner: usize, point| match regions.get(owner).map(|r| &r.permeability) {
            Some(Some(k)) => k.sample(Origin::Region(owner), grid.dimension(), point),
            _ => Ok([0.0; 3]),
        };
        let mut given = regions.iter().flat_map(|region| &region.permeability);
        let permeabilities = if given.all(|k| k.is_constant()) {
            let values = (0..=regions.len()).map(|owner| sample(owner, [0.0; 3]));
            Permeabilities::PerRegion(values.collect::<Result<_, _>>()?)
        } else {
            let in_cell = |cell: usize| sample(owners[cell] as usize, grid.cell(cell).centre());
            Permeabilities::PerCell(try_from_fn(grid.cell_count(), in_cell)?)
        };
        Ok(Self {
            map,
            owners,
            permeabilities,
        })
    }

    pub(crate) fn kinds(&self) -> Vec<CellKind> {
        let kinds = self.map.regions().iter().map(|region| region.kind);
        let kinds: Vec<CellKind> = kinds.chain([CellKind::Fluid]).collect();
        vector::from_fn(self.owners.len(), |cell| kinds[self.owners[cell] as usize])
    }

    /// The number of cells that each region ends up with, among those that are counted.
    pub(crate) fn cell_counts(&self, is_counted: impl Fn(usize) -> bool) -> Vec<usize> {
        let (mut counts, mut first) = (vec![0; self.map.regions().len() + 1], 0);
        for run in self.owners.chunk_by(|a, b| a == b) {
            let cells = first..first + run.len();
            first = cells.end;
            counts[run[0] as usize] += cells.filter(|&cell| is_counted(cell)).count();
        }
        counts.pop();
        counts
    }

    pub(crate) fn region(&self, cell: usize) -> Option<usize> {
        Some(self.owners[cell] as usize).filter(|&owner| owner < self.map.regions().len())
    }

    /// Zero outside the porous medium, and for an axis the grid lacks.
    #[inline]
    pub(crate) fn permeability(&self, cell: usize) -> &[f64; 3] {
        match &self.permeabilities {
            Permeabilities::PerRegion(values) => &values[self.owners[cell] as usize],
            Permeabilities::PerCell(values) => &values[cell],
        }
    }

    /// The permeability at a point near a porous cell, as that cell's region gives it. Where that is
    /// not valid, or jumps on the way, it is the cell's own.
    pub(crate) fn permeability_near(
        &self,
        cell: usize,
        dimension: usize,
        point: Point,
    ) -> [f64; 3] {
        // A field that the grid resolves changes by less than this from one cell to the next.
        const JUMP: f64 = 2.0;
        let (own, owner) = (*self.permeability(cell), self.owners[cell] as usize);
        let field = self.map.regions()[owner].permeability.as_ref();
        let there = field.and_then(|k| k.sample(Origin::Region(owner), dimension, point).ok());
        let is_near = |k: &[f64; 3]| (0..3).all(|a| k[a] <= JUMP * own[a] && own[a] <= JUMP * k[a]);
        there.filter(is_near).unwrap_or(own)
    }

    /// The slip coefficient of a porous cell.
    pub(crate) fn alpha(&self, cell: usize) -> f64 {
        let region = &self.map.regions()[self.owners[cell] as usize];
        region.alpha.unwrap_or(1.0)
    }

    #[inline]
    pub(crate) fn source(&self, cell: usize) -> Option<(Origin, &ScalarField)> {
        let owner = self.owners[cell] as usize;
        let source = self.map.regions().get(owner)?.source.as_ref()?;
        Some((Origin::Region(owner), source))
    }
}
