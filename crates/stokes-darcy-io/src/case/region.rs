//! A `[[region]]` entry.

use std::sync::{Arc, OnceLock};

use mac_grid::part::Part;
use stokes_darcy::{CellKind, Grid, Permeability, Region, ScalarField};

use super::document::Node;
use super::file_array::FileArray;
use super::mask::Mask;
use super::permeability::{self, Component};
use super::selection::Selection;
use super::values::Context;
use crate::error::{Cause, Error};

const KEYS: [&str; 12] = [
    "kind",
    "name",
    "where",
    "image",
    "shape",
    "dtype",
    "labels",
    "threshold",
    "invert",
    "permeability",
    "alpha",
    "source",
];
const KINDS: [(&str, CellKind); 3] = [
    ("porous", CellKind::Porous),
    ("solid", CellKind::Solid),
    ("fluid", CellKind::Fluid),
];

pub(super) struct RegionEntry {
    pub(super) node: Node,
    name: Option<String>,
    pub(super) kind: CellKind,
    pub(super) selection: Arc<Selection>,
    /// Empty unless the region is porous.
    permeability: Vec<Component>,
    alpha: Option<f64>,
    pub(super) source: Option<ScalarField>,
    part: Part,
    /// Per axis, the first and last index of the selected cells, once they have been sought.
    cell_bounds: OnceLock<Option<[(usize, usize); 3]>>,
}

impl RegionEntry {
    pub(super) fn read(
        node: &Node,
        grid: &Arc<Grid>,
        context: &mut Context,
    ) -> Result<Self, Error> {
        let name = node.table(&KEYS)?.optional("name", Node::text)?;
        let kind = node.require("kind")?.choice(&KINDS)?;
        let selection = Selection::read(node, grid, context)?;
        let permeability = if kind == CellKind::Porous {
            permeability::read(node.require("permeability")?, context)?
        } else {
            node.forbid(
                &["permeability", "alpha", "source"],
                "is for porous regions",
            )?;
            Vec::new()
        };
        Ok(Self {
            node: node.clone(),
            name: name.map(str::to_owned),
            kind,
            selection: Arc::new(selection),
            permeability,
            alpha: node.optional("alpha", |node| context.positive(node))?,
            source: node.optional("source", |node| context.field(node))?,
            part: context.part.clone(),
            cell_bounds: OnceLock::new(),
        })
    }

    /// Whether a mask takes part in the selection. Its pixels are no true surface, so the region
    /// is then made of whole cells.
    pub(super) fn is_image(&self) -> bool {
        self.selection.mask.is_some()
    }

    /// Smooth surfaces ask for the region even where one of the `later_images` paints over it. Its
    /// condition needs no value there.
    pub(super) fn region(
        &self,
        grid: &Grid,
        later_images: Vec<Arc<Selection>>,
    ) -> Result<Region, Error> {
        let selection = Arc::clone(&self.selection);
        let contains = move |point| match later_images.iter().any(|image| image.probe(point)) {
            true => selection.probe(point),
            false => selection.holds(point),
        };
        let mut region = match self.kind {
            CellKind::Porous => Region::porous(contains, self.permeability(grid)?),
            CellKind::Solid => Region::solid(contains),
            _ => Region::fluid(contains),
        };
        if let Some(alpha) = self.alpha {
            region = region.alpha(alpha);
        }
        if let Some(source) = &self.source {
            region = region.source(source.clone());
        }
        if self.is_image() {
            region = region.whole_cells();
        }
        Ok(self.name_and_confine(region))
    }

    fn name_and_confine(&self, mut region: Region) -> Region {
        if let Some(name) = &self.name {
            region = region.named(name);
        }
        let bounds = self.selection.bounds;
        region.within(
            bounds.map(|along| along.lower),
            bounds.map(|along| along.upper),
        )
    }

    /// Solid regions for the cells that this entry's files mark as inactive. They are painted
    /// after all entries, so that each entry keeps its index, and so they spare what `later` holds.
    pub(super) fn inactive_regions(
        &self,
        grid: &Grid,
        later: &[Self],
    ) -> Result<Vec<Region>, Error> {
        let mut regions = Vec::new();
        for file in self.files() {
            let Some(is_inactive) = file.inactive_cells(&self.cell_box(grid)?)? else {
                continue;
            };
            let own = Arc::clone(&self.selection);
            let later: Vec<_> = later
                .iter()
                .map(|entry| Arc::clone(&entry.selection))
                .collect();
            let inactive = Region::solid(move |point| {
                is_inactive(point) && own.probe(point) && !later.iter().any(|s| s.probe(point))
            });
            regions.push(self.name_and_confine(inactive.whole_cells()));
        }
        Ok(regions)
    }

    pub(super) fn files(&self) -> impl Iterator<Item = &FileArray> {
        self.permeability
            .iter()
            .filter_map(|component| match component {
                Component::File(array) => Some(&**array),
                Component::Field(_) => None,
            })
    }

    /// The region's mask, if it selects every pixel, or with `selects_all` false, if it selects none.
    pub(super) fn uniform_mask(&self, selects_all: bool) -> Option<&Mask> {
        let mask = self.selection.mask.as_ref()?;
        (mask.uniform()?.selects_all == selects_all).then_some(mask)
    }

    fn permeability(&self, grid: &Grid) -> Result<Permeability, Error> {
        let fields = self.permeability.iter().map(|component| match component {
            Component::Field(field) => Ok(field.clone()),
            Component::File(array) => array.lay_over(&self.cell_box(grid)?),
        });
        let fields: Vec<ScalarField> = fields.collect::<Result<_, _>>()?;
        Ok(match &fields[..] {
            [isotropic] => isotropic.clone().into(),
            _ => fields.into(),
        })
    }

    /// Per axis, the nodes of the smallest box of cells that holds the selection.
    pub(super) fn cell_box<'g>(&self, grid: &'g Grid) -> Result<Vec<&'g [f64]>, Error> {
        let bounds = self.cell_bounds.get_or_init(|| {
            let [is, js, ks] = self.part.block(grid.shape());
            let rows = ks.flat_map(|k| js.clone().map(move |j| (j, k)));
            let cells = rows.flat_map(|(j, k)| is.clone().map(move |i| [i, j, k]));
            let selected = cells.filter(|&at| self.selection.holds(grid.cell_at(at).centre()));
            // The greatest of the negated indices is the least index.
            let most = selected.fold([f64::NEG_INFINITY; 6], |most, at| {
                std::array::from_fn(|k| most[k].max([-1.0, 1.0][k % 2] * at[k / 2] as f64))
            });
            let most = self.part.team().max(most);
            let along = |axis: usize| (-most[2 * axis] as usize, most[2 * axis + 1] as usize);
            most[0].is_finite().then(|| [0, 1, 2].map(along))
        });
        let bounds = bounds.ok_or_else(|| self.emptiness())?;
        let nodes = |axis: usize| &grid.axis(axis).nodes()[bounds[axis].0..=bounds[axis].1 + 1];
        Ok((0..grid.dimension()).map(nodes).collect())
    }

    /// The value to point at when the region has no cells.
    pub(super) fn selector(&self) -> &Node {
        self.node
            .get("where")
            .or(self.node.get("image"))
            .unwrap_or(&self.node)
    }

    pub(super) fn emptiness(&self) -> Error {
        (self.uniform_mask(false))
            .and_then(|mask| mask.blame("this porous region has no cells"))
            .unwrap_or_else(|| self.selector().error(Cause::EmptyPorousRegion))
    }
}
