//! The points that a region selects, by its `where` and its `image`.

use std::sync::Arc;

use stokes_darcy::{Grid, Point};

use super::condition::Condition;
use super::document::Node;
use super::fit::moved;
use super::mask::Mask;
use super::values::Context;
use crate::error::Error;
use crate::expression::{Extent, Interval};

pub(super) struct Selection {
    pub(super) condition: Option<Condition>,
    pub(super) mask: Option<Mask>,
    /// In the rest of the grid, the condition is known to be false. The box is unbounded where it
    /// reaches a side of the grid.
    pub(super) bounds: Extent,
}

impl Selection {
    pub(super) fn read(
        region: &Node,
        grid: &Arc<Grid>,
        context: &mut Context,
    ) -> Result<Self, Error> {
        let condition = region.optional("where", |node| Condition::read(node, grid, context))?;
        let whole = context.extent;
        let bounds =
            (condition.as_ref()).map_or(whole, |test| test.expression().bounding_box(whole));
        let opened = |own: f64, side: f64, open: f64| if own == side { open } else { own };
        Ok(Self {
            condition,
            mask: Mask::read(region, grid, context)?,
            bounds: std::array::from_fn(|axis| Interval {
                lower: opened(bounds[axis].lower, whole[axis].lower, f64::NEG_INFINITY),
                upper: opened(bounds[axis].upper, whole[axis].upper, f64::INFINITY),
            }),
        })
    }

    pub(super) fn holds(&self, point: Point) -> bool {
        self.may_hold(point) && self.condition.iter().all(|test| test.holds(point))
    }

    /// Like [`holds`](Self::holds), for a point whose value the problem does not need. It is
    /// therefore no fault if the condition is neither true nor false there.
    pub(super) fn probe(&self, point: Point) -> bool {
        self.may_hold(point) && self.condition.iter().all(|test| test.probe(point))
    }

    fn may_hold(&self, point: Point) -> bool {
        (0..3).all(|axis| self.bounds[axis].contains(point[axis]))
            && self.mask.iter().all(|mask| mask.holds(point))
    }

    /// Whether the line through `point` along `axis` comes near the selection.
    pub(super) fn may_cross(&self, point: Point, axis: usize) -> bool {
        (0..3).all(|other| other == axis || self.bounds[other].contains(point[other]))
    }

    /// The places at which the selection may change on the line through `point` along `axis`,
    /// each within `resolution`, unless the condition is too intricate to search. The number of
    /// operations that this took is added to `work`.
    pub(super) fn changes_along(
        &self,
        grid: &Grid,
        point: Point,
        axis: usize,
        resolution: f64,
        work: &mut usize,
    ) -> Option<Vec<f64>> {
        let mut changes = Vec::new();
        if let Some(condition) = &self.condition {
            let line = moved(
                point.map(Interval::point),
                axis,
                super::grid::extent(grid)[axis],
            );
            // Beyond a few changes in each cell, the grid resolves nothing of the condition.
            let most = 256 + 4 * grid.shape()[axis];
            changes = condition
                .expression()
                .changes_along(line, axis, resolution, most, work)?;
        }
        if let Some(mask) = &self.mask {
            changes.extend(mask.changes_along(point, axis));
            *work += 2 * mask.pixels(axis);
        }
        Some(changes)
    }
}
