//! A permeability from a file, `{ file = … }`, and how it is laid over its region.

use std::path::PathBuf;
use std::sync::Arc;

use stokes_darcy::{Point, ScalarField};

use super::document::Node;
use super::doubts::FileDoubts;
use super::fit::{Fit, NOTABLE_CHANGE, has_a_direction};
use super::raster::Raster;
use super::values::Context;
use crate::error::{Cause, Error, Extents};
use crate::field::csv::Position;
use crate::field::{self, Array, Doubt, FieldError, Format};
use crate::location::Location;

/// One darcy in m²: 1 cP · 1 cm/s over 1 atm/cm.
const DARCY: f64 = 1e-3 * 1e-2 * 1e-2 / 101_325.0;
const UNITS: [(&str, f64); 3] = [("m2", 1.0), ("D", DARCY), ("mD", 1e-3 * DARCY)];

pub(super) struct FileArray {
    location: Location,
    path: PathBuf,
    keyword: Option<String>,
    format: Format,
    /// The shape that the case states. With it, the array may be stretched over any grid.
    declared: Option<Vec<usize>>,
    array: Arc<Array>,
}

impl FileArray {
    pub(super) fn read(table: &Node, context: &mut Context) -> Result<Self, Error> {
        table.table(&["file", "unit", "shape", "keyword"])?;
        let file = table.require("file")?;
        let unit = table.optional("unit", |node| node.choice(&UNITS))?;
        let keyword = table.optional("keyword", Node::text)?;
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
                let path = path.clone();
                file.error(Cause::Field { path, error })
            })?;
        if format != Format::Eclipse {
            table.forbid(&["keyword"], "is for Eclipse files")?;
        }
        // Eclipse gives permeability in millidarcy in each of its unit systems.
        let unit = unit.unwrap_or(if format == Format::Eclipse {
            1e-3 * DARCY
        } else {
            1.0
        });
        array.values.iter_mut().for_each(|value| *value *= unit);
        context.budget.charge(&array.values);
        context.budget.charge(&array.inactive);
        let read = Self {
            location: file.location.clone(),
            path,
            keyword: keyword.map(str::to_owned),
            format,
            declared,
            array: Arc::new(array),
        };
        match (&read.declared, &read.array.suspect) {
            (Some(declared), _) if !read.can_be(declared) => {
                Err(read.misfit(Cause::DeclaredShape {
                    found: Extents(read.array.shape.clone()),
                    expected: Extents(declared.clone()),
                }))
            }
            (None, Some(suspect)) if suspect.is_certain => {
                Err(read.error(FieldError::Suspect(suspect.clone())))
            }
            _ => Ok(read),
        }
    }

    fn error(&self, error: FieldError) -> Error {
        let path = self.path.clone();
        self.location.error(Cause::Field { path, error })
    }

    /// The error for a shape that does not fit. A missing row or an index column is named in its
    /// place, since that is the likelier fault.
    fn misfit(&self, cause: Cause) -> Error {
        match (self.array.empty_rows, &self.array.suspect) {
            (Some(rows), _) if rows.likeliest > Position::Margin => {
                self.error(FieldError::EmptyRows(rows))
            }
            (_, Some(suspect)) if suspect.is_certain => {
                self.error(FieldError::Suspect(suspect.clone()))
            }
            _ => self.location.error(cause),
        }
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
        let own = proper(&self.array.shape);
        let count = shape
            .iter()
            .try_fold(1, |count: usize, &extent| count.checked_mul(extent));
        let is_list = own.len() <= 1;
        // A CSV table has only two extents, so in 3D it holds the layers one below another.
        let is_layers = self.format == Format::Csv && self.array.shape[0] == shape[0];
        count == Some(self.array.values.len()) && (is_list || is_layers || own == proper(shape))
    }

    /// Where the values lie in the box of cells between `nodes`, and any doubt about empty rows.
    fn raster(&self, nodes: &[&[f64]]) -> Result<(Raster, Option<Doubt>), Error> {
        let even = |shape| Raster::even(shape, nodes.iter().copied());
        if let Some(declared) = &self.declared {
            return Ok((even(declared), None));
        }
        let cells: Vec<usize> = nodes.iter().map(|nodes| nodes.len() - 1).collect();
        if self.can_be(&cells) {
            return Ok((Raster::on_cells(nodes), None));
        }
        let shape = match self.array.shape[..] {
            // A vertical section or a single layer of a reservoir model.
            [nx, 1, n] | [nx, n, 1] if cells.len() == 2 => &[nx, n],
            _ => &self.array.shape[..],
        };
        let divides =
            shape.len() == cells.len() && cells.iter().zip(shape).all(|(cells, n)| cells % n == 0);
        if !divides {
            let (found, cells) = (Extents(self.array.shape.clone()), Extents(cells));
            return Err(self.misfit(Cause::Shape { found, cells }));
        }
        // The table is stretched, so nothing confirms that its empty rows are only spacing.
        let doubtful = self.array.empty_rows.filter(|rows| {
            let would_fit = |more| cells[1].is_multiple_of(shape[1] + more);
            rows.likeliest == Position::Inside || (1..=rows.count).any(would_fit)
        });
        match doubtful {
            Some(rows) if rows.likeliest > Position::Margin => {
                Err(self.error(FieldError::EmptyRows(rows)))
            }
            _ => Ok((
                Raster::even(shape, nodes.iter().copied()),
                doubtful.map(Doubt::EmptyRows),
            )),
        }
    }

    /// The array as a field over the box of cells between `nodes`.
    pub(super) fn lay_over(&self, nodes: &[&[f64]]) -> Result<ScalarField, Error> {
        let (raster, array) = (self.raster(nodes)?.0, Arc::clone(&self.array));
        Ok((move |point: Point| array.values[raster.index(point)]).into())
    }

    /// The test for a point in an inactive cell, if the file has any.
    pub(super) fn inactive_cells(
        &self,
        nodes: &[&[f64]],
    ) -> Result<Option<impl Fn(Point) -> bool + Send + Sync + use<>>, Error> {
        let (raster, array) = (self.raster(nodes)?.0, Arc::clone(&self.array));
        let has_any = !array.inactive.is_empty();
        Ok(has_any.then_some(move |point| array.inactive[raster.index(point)]))
    }

    pub(super) fn add_doubts(&self, nodes: &[&[f64]], doubts: &mut FileDoubts) {
        let Ok((raster, empty_rows)) = self.raster(nodes) else {
            return;
        };
        let Array {
            values, inactive, ..
        } = &*self.array;
        let differs = |own: usize, taken: usize| match (inactive.get(own), inactive.get(taken)) {
            (Some(true), Some(true)) => false,
            (own, taken) if own != taken => true,
            _ => (values[own] - values[taken]).abs() > NOTABLE_CHANGE * values[own].abs(),
        };
        let fit = Fit {
            raster: &raster,
            nodes,
        };
        let varies = !inactive.is_empty() || values.iter().any(|&value| value != values[0]);
        let misfit = || fit.axis_order().or_else(|| fit.lost_value(differs));
        // A stated shape settles a slight suspicion, and turns a strong one from an error into this.
        let suspect = (self.array.suspect.clone())
            .filter(|suspect| suspect.is_certain || self.declared.is_none());
        let found = [
            suspect.map(Doubt::Suspect),
            empty_rows,
            varies.then(misfit).flatten(),
            self.direction(&raster),
        ];
        let found = self
            .array
            .doubts
            .iter()
            .cloned()
            .chain(found.into_iter().flatten());
        doubts.add(&self.location, &self.path, found);
        doubts.add_array(&self.path, self.keyword.as_deref().unwrap_or("PERMX"));
    }

    /// Notices a single x–y plane of values, whose rows run down y in 2D and up y in 3D, when it
    /// was saved with the extents of the one and is used in the other.
    fn direction(&self, raster: &Raster) -> Option<Doubt> {
        let [nx, ny, nz] = raster.shape();
        let doubt = match (&self.array.shape[..], raster.dimension()) {
            (&[_, rows], 3) if nz == 1 && rows == ny => Doubt::FlatFieldIn3d,
            (&[_, rows, 1], 2) if rows == ny => Doubt::LayerIn2d,
            _ => return None,
        };
        let Array {
            values, inactive, ..
        } = &*self.array;
        (has_a_direction(values, nx) || has_a_direction(inactive, nx)).then_some(doubt)
    }
}
