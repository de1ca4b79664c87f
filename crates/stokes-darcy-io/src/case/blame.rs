//! Finds the line of the case behind an error of the assembler.

use std::collections::BTreeMap;

use stokes_darcy::{CellKind, Origin, Point, Problem, ProblemError, Quantity};

use super::Case;
use super::document::Node;
use crate::error::{Cause, Error, Place};

impl Case {
    pub(super) fn blame(&self, error: ProblemError, problem: Option<&Problem>) -> Error {
        let node = match error {
            ProblemError::InvalidValue {
                origin,
                quantity,
                value,
                point,
                ..
            } => {
                let place = Place {
                    point,
                    dimension: self.grid.dimension(),
                };
                let cause = Cause::Range {
                    value,
                    place,
                    requirement: quantity.requirement(),
                };
                return self
                    .node_of(origin, quantity)
                    .unwrap_or(&self.root)
                    .error(cause);
            }
            ProblemError::Unbalanced {
                point,
                inflow,
                outflow,
                ..
            } => problem
                .and_then(|problem| self.largest_flow(problem, point, (inflow - outflow).signum())),
            ProblemError::AllSolid => self
                .regions
                .iter()
                .rfind(|r| r.kind == CellKind::Solid)
                .map(|r| r.selector()),
            ProblemError::Grid(_) => self.root.get("grid"),
            ProblemError::FreeTranslation { .. }
            | ProblemError::FreeRotation { .. }
            | ProblemError::FreeBending { .. } => self
                .boundaries
                .last()
                .map(|entry| &entry.node)
                .or(self.root.get("grid")),
            _ => None,
        };
        node.unwrap_or(&self.root).error(error)
    }

    fn node_of(&self, origin: Origin, quantity: Quantity) -> Option<&Node> {
        let table = match origin {
            Origin::Region(index) => &self.regions.get(index)?.node,
            Origin::Boundary(index) => &self.boundaries.get(index)?.node,
            Origin::ExactSolution => self.root.get("exact")?,
            _ => self.root.get("fluid")?,
        };
        let key = match quantity {
            Quantity::Force => "force",
            Quantity::Permeability => "permeability",
            Quantity::Source => "source",
            Quantity::Velocity => "velocity",
            Quantity::Traction => "traction",
            Quantity::Flux => "flux",
            Quantity::PorousPressure if origin == Origin::ExactSolution => "porous_pressure",
            Quantity::Pressure | Quantity::PorousPressure => "pressure",
            // The constants were checked as they were read.
            _ => return Some(table),
        };
        table.get(key)
    }

    /// The key that puts the most fluid into the connected region at `point`, or with a negative
    /// `sign`, takes the most out.
    fn largest_flow(&self, problem: &Problem, point: Point, sign: f64) -> Option<&Node> {
        let (grid, kinds) = (problem.grid(), problem.kinds());
        let mut flows: BTreeMap<&str, (&Node, f64)> = BTreeMap::new();
        let start = grid.locate(point)?;
        let mut seen = vec![false; grid.cell_count()];
        seen[start.index()] = true;
        let mut waiting = vec![start];
        while let Some(cell) = waiting.pop() {
            let kind = kinds[cell.index()];
            let source = problem.region(cell.index()).and_then(|index| {
                let region = &self.regions[index];
                Some((
                    region.node.get("source")?,
                    region.source.as_ref()?.at(cell.centre()) * cell.volume(),
                ))
            });
            let outer = grid.sides().filter(|&side| cell.neighbour(side).is_none());
            let through_faces = outer.filter_map(|side| {
                self.boundaries
                    .iter()
                    .rfind(|entry| entry.covers(cell, kind, side))?
                    .inflow(cell, side)
            });
            for (node, inflow) in through_faces.chain(source) {
                flows.entry(&node.location.key).or_insert((node, 0.0)).1 += sign * inflow;
            }
            for next in grid.sides().filter_map(|side| cell.neighbour(side)) {
                if kinds[next.index()] != CellKind::Solid
                    && !std::mem::replace(&mut seen[next.index()], true)
                {
                    waiting.push(next);
                }
            }
        }
        flows
            .into_values()
            .max_by(|a, b| a.1.total_cmp(&b.1))
            .map(|(node, _)| node)
    }
}
