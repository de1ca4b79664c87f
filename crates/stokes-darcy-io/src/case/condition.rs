//! A `where`, and what holds at points where it is neither true nor false.

use std::sync::{Arc, Mutex, PoisonError};

use stokes_darcy::{Grid, Point};

use super::document::Node;
use super::values::Context;
use crate::error::{Cause, Error, Place};
use crate::expression::{Expression, Tiled};
use crate::location::Location;

/// A condition must be true or false at the centres of the cells or faces that it is asked about.
/// The builder takes plain predicates, so a fault there is noted as it turns up, and reported
/// afterwards by [`check`](Self::check).
///
/// Smooth surfaces also ask between the centres. A point without an answer then takes that of its
/// centre, since to call it false could open a slit in a wall.
#[derive(Debug, Clone)]
pub(super) struct Condition {
    expression: Arc<Tiled>,
    location: Location,
    grid: Arc<Grid>,
    undecided: Arc<Mutex<Option<Point>>>,
}

impl Condition {
    pub(super) fn read(node: &Node, grid: &Arc<Grid>, context: &Context) -> Result<Self, Error> {
        Ok(Self {
            expression: Arc::new(context.predicate(node)?),
            location: node.location.clone(),
            grid: Arc::clone(grid),
            undecided: Arc::default(),
        })
    }

    pub(super) fn expression(&self) -> &Expression {
        self.expression.whole()
    }

    /// Whether it holds at a point of a cell.
    pub(super) fn holds(&self, point: Point) -> bool {
        self.value(point)
            .unwrap_or_else(|| self.settle(point, self.cell_centre(point)))
    }

    /// Whether it holds at a point on a side of the grid.
    pub(super) fn holds_on_side(&self, point: Point) -> bool {
        self.value(point)
            .unwrap_or_else(|| self.settle(point, self.face_centre(point)))
    }

    /// Like [`holds`](Self::holds), but no fault is noted.
    pub(super) fn probe(&self, point: Point) -> bool {
        let value = self.value(point);
        value.or_else(|| self.value(self.cell_centre(point))) == Some(true)
    }

    fn value(&self, point: Point) -> Option<bool> {
        match self.expression.at(point) {
            0.0 => Some(false),
            1.0 => Some(true),
            _ => None,
        }
    }

    fn cell_centre(&self, point: Point) -> Point {
        self.grid.locate(point).map_or(point, |cell| cell.centre())
    }

    fn face_centre(&self, point: Point) -> Point {
        let centre = self.grid.locate(point).and_then(|cell| {
            let mut sides = self.grid.sides();
            let side = sides.find(|&side| cell.face_coordinate(side) == point[side.axis()])?;
            Some(cell.face_centre(side))
        });
        centre.unwrap_or(point)
    }

    /// The answer for a point that has none of its own.
    fn settle(&self, point: Point, centre: Point) -> bool {
        if point != centre {
            return self.value(centre) == Some(true);
        }
        // Keeping the least point makes the message the same for any number of threads.
        let mut undecided = self
            .undecided
            .lock()
            .unwrap_or_else(PoisonError::into_inner);
        if undecided.is_none_or(|earlier| point < earlier) {
            *undecided = Some(point);
        }
        false
    }

    pub(super) fn check(&self) -> Result<(), Error> {
        let Some(point) = *self
            .undecided
            .lock()
            .unwrap_or_else(PoisonError::into_inner)
        else {
            return Ok(());
        };
        Err(self.location.error(Cause::Range {
            value: self.expression.at(point),
            place: Place::on(&self.grid, point),
            requirement: "true or false, as a comparison such as `y < 1` is",
        }))
    }
}
