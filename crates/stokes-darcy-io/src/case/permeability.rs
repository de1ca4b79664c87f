//! A porous region's `permeability`: expressions and arrays from files.

use std::sync::Arc;

use stokes_darcy::{Point, ScalarField};

use super::document::{Node, Value};
use super::raster::Raster;
use super::values::Context;
use crate::error::{Cause, Concern, Error, Extents};
use crate::field::{self, Format, eclipse};
use crate::location::Location;

/// One darcy in m²: 1 cP · 1 cm/s over 1 atm/cm.
const DARCY: f64 = 1e-3 * 1e-2 * 1e-2 / 101_325.0;
const UNITS: [(&str, f64); 3] = [("m2", 1.0), ("D", DARCY), ("mD", 1e-3 * DARCY)];

/// The permeability along one axis, or along all.
pub(super) enum Component {
    Field(ScalarField),
    File(FileArray),
}

pub(super) struct FileArray {
    location: Location,
    shape: Vec<usize>,
    /// The case states the shape, so the array may be stretched over any grid.
    is_declared: bool,
    /// A CSV table has only two extents, so in 3D it holds the layers one below another.
    may_hold_layers: bool,
    values: Arc<Vec<f64>>,
}

/// One component for an isotropic medium, or one per axis.
pub(super) fn read(node: &Node, context: &mut Context) -> Result<Vec<Component>, Error> {
    let nodes = match node.value {
        Value::List(_) => node.per_axis(context.dimension)?,
        _ => std::slice::from_ref(node),
    };
    let read_component = |node: &Node| match node.value {
        Value::Table(_) => FileArray::read(node, context).map(Component::File),
        _ => context.field(node).map(Component::Field),
    };
    nodes.iter().map(read_component).collect()
}

impl FileArray {
    fn read(table: &Node, context: &mut Context) -> Result<Self, Error> {
        table.table(&["file", "unit", "shape", "keyword"])?;
        let file = table.require("file")?;
        let unit = table.optional("unit", |node| node.choice(&UNITS))?;
        let keyword = table.optional("keyword", |node| {
            node.choice(&eclipse::KEYWORDS.map(|k| (k, k)))
        })?;
        let declared: Option<Vec<usize>> = table.optional("shape", |node| {
            node.per_axis(context.dimension)?
                .iter()
                .map(|extent| context.count(extent))
                .collect()
        })?;

        let mut budget = context.budget;
        let (path, bytes) = context.read_file(file, &mut budget)?;
        let (mut array, format) =
            field::read_numbers(bytes, keyword, &mut budget).map_err(|error| {
                file.error(Cause::Field {
                    path: path.clone(),
                    error,
                })
            })?;
        if format != Format::Eclipse {
            table.forbid(&["keyword"], "is for Eclipse files")?;
        }
        if let Some(doubt) = array.doubt {
            context
                .warnings
                .push(file.location.warning(Concern::Field { path, doubt }));
        }
        // Eclipse gives permeability in millidarcy in each of its unit systems.
        let unit = unit.unwrap_or(if format == Format::Eclipse {
            1e-3 * DARCY
        } else {
            1.0
        });
        array.values.iter_mut().for_each(|value| *value *= unit);
        context.budget.charge(&array.values);
        let mut read = Self {
            location: file.location.clone(),
            shape: array.shape,
            is_declared: declared.is_some(),
            may_hold_layers: format == Format::Csv,
            values: Arc::new(array.values),
        };
        if let Some(declared) = declared {
            if !read.can_be(&declared) {
                let (found, expected) = (Extents(read.shape), Extents(declared));
                return Err(file.error(Cause::DeclaredShape { found, expected }));
            }
            read.shape = declared;
        }
        Ok(read)
    }

    /// Whether the values, in the order they have, can be read as an array of `shape`.
    fn can_be(&self, shape: &[usize]) -> bool {
        let proper = |shape: &[usize]| {
            shape
                .iter()
                .copied()
                .filter(|&extent| extent > 1)
                .collect::<Vec<_>>()
        };
        let own = proper(&self.shape);
        let count = shape
            .iter()
            .try_fold(1, |count: usize, &extent| count.checked_mul(extent));
        let is_list = own.len() <= 1;
        let is_layers = self.may_hold_layers && self.shape[0] == shape[0];
        count == Some(self.values.len()) && (is_list || is_layers || own == proper(shape))
    }

    /// The array as a field over the box of cells between `nodes`.
    pub(super) fn lay_over(&self, nodes: &[&[f64]]) -> Result<ScalarField, Error> {
        let cells: Vec<usize> = nodes.iter().map(|nodes| nodes.len() - 1).collect();
        let shape = match self.shape[..] {
            // A vertical section or a single layer of a reservoir model.
            [nx, 1, n] | [nx, n, 1] if cells.len() == 2 => &[nx, n],
            _ => &self.shape[..],
        };
        let divides =
            shape.len() == cells.len() && cells.iter().zip(shape).all(|(cells, n)| cells % n == 0);
        let raster = if !self.is_declared && self.can_be(&cells) {
            Raster::on_cells(nodes)
        } else if self.is_declared || divides {
            Raster::even(shape, nodes.iter().copied())
        } else {
            let (found, cells) = (Extents(self.shape.clone()), Extents(cells));
            return Err(self.location.error(Cause::Shape { found, cells }));
        };
        let values = Arc::clone(&self.values);
        Ok((move |point: Point| values[raster.index(point)]).into())
    }
}
