//! Reads numbers, fields, predicates and files, given the parameters.

use std::cell::RefCell;
use std::collections::{BTreeMap, BTreeSet};
use std::path::{Path, PathBuf};

use mac_grid::part::Part;
use stokes_darcy::{Point, ScalarField};

use super::document::Node;
use crate::budget::Budget;
use crate::error::{Cause, Error, Place};
use crate::expression::{Expression, Extent, Scope, Tiled};
use crate::field::MAX_FILE_BYTES;
use crate::text;

/// What the tables read so far mean for those still to be read.
#[derive(Default)]
pub(super) struct Context {
    pub(super) parameters: BTreeMap<String, f64>,
    /// The parameters that an expression has used.
    pub(super) used: RefCell<BTreeSet<String>>,
    pub(super) files: Vec<PathBuf>,
    /// Counts the arrays and masks that have been read.
    pub(super) budget: Budget,
    pub(super) dimension: usize,
    /// The box that the grid fills.
    pub(super) extent: Extent,
    /// This rank's part of the grid.
    pub(super) part: Part,
}

impl Context {
    fn expression(&self, node: &Node, coordinates: usize) -> Result<Expression, Error> {
        node.expression(&Scope {
            parameters: &self.parameters,
            used: &self.used,
            coordinates,
        })
    }

    /// A constant that `is_allowed`, which `requirement` puts in words.
    pub(super) fn number_where(
        &self,
        node: &Node,
        requirement: &'static str,
        is_allowed: impl Fn(f64) -> bool,
    ) -> Result<f64, Error> {
        let value = self.expression(node, 0)?.at([0.0; 3]);
        if value.is_finite() && is_allowed(value) {
            return Ok(value);
        }
        Err(node.error(Cause::Range {
            value,
            place: Place::default(),
            requirement,
        }))
    }

    pub(super) fn number(&self, node: &Node) -> Result<f64, Error> {
        self.number_where(node, "finite", |_| true)
    }

    pub(super) fn positive(&self, node: &Node) -> Result<f64, Error> {
        self.number_where(node, "finite and positive", |value| value > 0.0)
    }

    /// A whole number, up to the round-off of a quotient such as `0.3/0.1`.
    pub(super) fn count(&self, node: &Node) -> Result<usize, Error> {
        let is_count = |value: f64| value > 0.5 && (value - value.round()).abs() <= 1e-12 * value;
        Ok(self
            .number_where(node, "a whole number, at least 1", is_count)?
            .round() as usize)
    }

    pub(super) fn field(&self, node: &Node) -> Result<ScalarField, Error> {
        let expression = self.expression(node, self.dimension)?;
        Ok(match expression.as_constant() {
            Some(value) => value.into(),
            None => {
                let expression = Tiled::new(expression, self.extent);
                (move |point: Point| expression.at(point)).into()
            }
        })
    }

    pub(super) fn vector_field(&self, node: &Node) -> Result<Vec<ScalarField>, Error> {
        node.per_axis(self.dimension)?
            .iter()
            .map(|item| self.field(item))
            .collect()
    }

    /// The expression of a `where`, which may also be a plain `true` or `false`.
    pub(super) fn predicate(&self, node: &Node) -> Result<Tiled, Error> {
        let expression = match node.flag() {
            Ok(flag) => Expression::constant(flag.into()),
            Err(_) => self.expression(node, self.dimension)?,
        };
        Ok(Tiled::new(expression, self.extent))
    }

    /// The path that `node` names, relative to the case file. It counts as one of the case's files.
    pub(super) fn path(&mut self, node: &Node) -> Result<PathBuf, Error> {
        let case = &node.location.source.file;
        let path = case.parent().unwrap_or(case).join(node.text()?);
        self.add_file(&path);
        Ok(path)
    }

    pub(super) fn add_file(&mut self, path: &Path) {
        if !self.files.iter().any(|file| file == path) {
            self.files.push(path.into());
        }
    }

    /// That [path](Self::path), and the file's bytes.
    pub(super) fn read_file(
        &mut self,
        node: &Node,
        budget: &mut Budget,
    ) -> Result<(PathBuf, Vec<u8>), Error> {
        let path = self.path(node)?;
        match text::read(&path, MAX_FILE_BYTES, budget) {
            Ok(bytes) => Ok((path, bytes)),
            Err(error) => Err(node.error(Cause::Field {
                path,
                error: error.into(),
            })),
        }
    }
}
