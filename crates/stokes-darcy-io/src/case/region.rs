//! A `[[region]]` entry.

use std::sync::Arc;

use stokes_darcy::{CellKind, Grid, Permeability, Point, Region, ScalarField};

use super::document::Node;
use super::mask::Mask;
use super::permeability::{self, Component};
use super::values::{Condition, Context};
use crate::error::{Cause, Error};

const KEYS: [&str; 9] = [
    "kind",
    "name",
    "where",
    "image",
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
    pub(super) kind: CellKind,
    pub(super) selection: Arc<Selection>,
    /// Empty unless the region is porous.
    permeability: Vec<Component>,
    alpha: Option<f64>,
    pub(super) source: Option<ScalarField>,
}

pub(super) struct Selection {
    pub(super) condition: Option<Condition>,
    mask: Option<Mask>,
}

impl Selection {
    pub(super) fn holds(&self, point: Point) -> bool {
        self.mask.iter().all(|mask| mask.holds(point))
            && self.condition.iter().all(|test| test.holds(point))
    }
}

impl RegionEntry {
    pub(super) fn read(node: &Node, grid: &Grid, context: &mut Context) -> Result<Self, Error> {
        node.table(&KEYS)?.optional("name", Node::text)?;
        let kind = node.require("kind")?.choice(&KINDS)?;
        let selection = Selection {
            condition: node.optional("where", |node| context.condition(node))?,
            mask: Mask::read(node, grid, context)?,
        };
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
            kind,
            selection: Arc::new(selection),
            permeability,
            alpha: node.optional("alpha", |node| context.positive(node))?,
            source: node.optional("source", |node| context.field(node))?,
        })
    }

    pub(super) fn region(&self, grid: &Grid) -> Result<Region, Error> {
        let selection = Arc::clone(&self.selection);
        let contains = move |point| selection.holds(point);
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
        Ok(region)
    }

    fn permeability(&self, grid: &Grid) -> Result<Permeability, Error> {
        let has_file = self
            .permeability
            .iter()
            .any(|k| matches!(k, Component::File(_)));
        let nodes = if has_file {
            self.bounding_box(grid)?
        } else {
            Vec::new()
        };
        let fields = self.permeability.iter().map(|component| match component {
            Component::Field(field) => Ok(field.clone()),
            Component::File(array) => array.lay_over(&nodes),
        });
        let fields: Vec<ScalarField> = fields.collect::<Result<_, _>>()?;
        Ok(match &fields[..] {
            [isotropic] => isotropic.clone().into(),
            _ => fields.into(),
        })
    }

    /// Per axis, the nodes of the smallest box of cells that holds the selection.
    fn bounding_box<'g>(&self, grid: &'g Grid) -> Result<Vec<&'g [f64]>, Error> {
        let selected = grid
            .cells()
            .filter(|cell| self.selection.holds(cell.centre()));
        let corners = selected.map(|cell| cell.coordinates().map(|index| (index, index)));
        let widen = |a: [(usize, usize); 3], b: [(usize, usize); 3]| {
            std::array::from_fn(|axis| (a[axis].0.min(b[axis].0), a[axis].1.max(b[axis].1)))
        };
        let bounds = corners.reduce(widen).ok_or_else(|| self.emptiness())?;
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
        self.selector().error(Cause::EmptyPorousRegion)
    }
}
