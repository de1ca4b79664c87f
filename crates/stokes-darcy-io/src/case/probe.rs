//! The `[[probe]]` entries.

use std::collections::BTreeSet;

use stokes_darcy::{Grid, Point, Problem};

use super::document::Node;
use super::values::Context;
use crate::error::{Cause, Error, Place};
use crate::location::Location;
use crate::text::abridge;

/// A coordinate such as `3*0.1` may miss the side that it means by this share of the axis.
const ROUND_OFF: f64 = 1e-12;

pub(super) struct ProbeEntry {
    pub(super) name: String,
    pub(super) point: Point,
    /// Where the point is stated.
    location: Location,
}

pub(super) fn read(list: &Node, grid: &Grid, context: &Context) -> Result<Vec<ProbeEntry>, Error> {
    let mut names = BTreeSet::new();
    list.each(|node| {
        let key = node.table(&["name", "at"])?.require("name")?;
        let name = key.text()?;
        if name.is_empty() {
            return Err(key.error(Cause::EmptyProbeName));
        }
        if !names.insert(name) {
            return Err(key.error(Cause::RepeatedProbeName(abridge(name))));
        }
        let at = node.require("at")?;
        let mut point = [0.0; 3];
        for (axis, node) in at.per_axis(grid.dimension())?.iter().enumerate() {
            let (stated, along) = (context.number(node)?, context.extent[axis]);
            point[axis] = stated.clamp(along.lower, along.upper);
            if (point[axis] - stated).abs() > ROUND_OFF * along.width() {
                return Err(node.error(Cause::ProbeOutside {
                    axis: ['x', 'y', 'z'][axis],
                    stated,
                    from: along.lower,
                    to: along.upper,
                }));
            }
        }
        Ok(ProbeEntry {
            name: name.to_owned(),
            point,
            location: at.location.clone(),
        })
    })
}

impl ProbeEntry {
    /// Refuses a probe at which the solution will have no value.
    pub(super) fn check(&self, problem: &Problem) -> Result<(), Error> {
        if problem.can_probe(self.point) {
            return Ok(());
        }
        let place = Place::on(problem.grid(), self.point);
        Err(self.location.error(Cause::ProbeInSolid(place)))
    }
}
