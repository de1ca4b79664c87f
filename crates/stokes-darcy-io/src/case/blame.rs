//! Finds the line of the case behind an error of the assembler.

use mac_grid::part::{Joined, Reduction};
use mac_grid::{Components, LabelledGrid};
use stokes_darcy::{CellKind, Origin, Point, Problem, ProblemError, Quantity};

use super::Case;
use super::boundary::BoundaryEntry;
use super::document::Node;
use super::region::RegionEntry;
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
            ProblemError::AllSolid => {
                // A mask does it by making everything solid, or by opening nothing in a solid.
                let mut masks = (self.regions.iter())
                    .filter_map(|region| region.uniform_mask(region.kind == CellKind::Solid));
                if let Some(error) = masks.find_map(|mask| mask.blame("every cell is solid")) {
                    return error;
                }
                let last_solid = self.regions.iter().rfind(|r| r.kind == CellKind::Solid);
                last_solid.map(|region| region.selector())
            }
            ProblemError::NoFaces { boundary, .. } => self
                .boundaries
                .get(boundary)
                .and_then(|entry| entry.node.get("flow_rate")),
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

    /// The error for a porous region with no cells, at a later mask if that covers everything.
    pub(super) fn blame_empty(&self, region: &RegionEntry) -> Error {
        let later = self
            .regions
            .iter()
            .rev()
            .take_while(|&entry| !std::ptr::eq(entry, region));
        later
            .filter(|entry| entry.selection.condition.is_none())
            .find_map(|entry| {
                entry
                    .uniform_mask(true)?
                    .blame("an earlier porous region has no cells")
            })
            .unwrap_or_else(|| region.emptiness())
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
        let (grid, part) = (problem.grid(), problem.part());
        let labels = LabelledGrid::new(grid.clone(), problem.kinds().to_vec()).ok()?;
        let mut components = Components::new(&labels, |kind| kind != CellKind::Solid);
        let joined = Joined::new(part, grid, &mut components, std::iter::empty());
        let mut is_there = vec![false; components.count()];
        if let Some(component) = grid
            .locate(point)
            .and_then(|cell| components.of(cell.index()))
        {
            is_there[component] = true;
        }
        joined.any(&mut is_there);
        let cells = components
            .runs()
            .filter(|run| is_there[run.1])
            .flat_map(|run| run.0);

        // For each boundary and then each region: its flow, and the cells or faces that it has there.
        let (faces, first_region) = (problem.boundary_face_counts(), self.boundaries.len());
        let mut flows = vec![[0.0; 2]; first_region + self.regions.len()];
        for cell in cells
            .map(|index| grid.cell(index))
            .filter(|&cell| part.owns(cell))
        {
            // The problem may be another case's, whose indices need not exist here.
            let source = problem.region(cell.index()).and_then(|index| {
                let source = self.regions.get(index)?.source.as_ref()?;
                Some((
                    first_region + index,
                    source.at(cell.centre()) * cell.volume(),
                ))
            });
            let through_faces = grid.sides().filter_map(|side| {
                let index = problem.boundary(cell.index(), side)?;
                Some((
                    index,
                    self.boundaries
                        .get(index)?
                        .inflow(cell, side, faces[index])?,
                ))
            });
            for (entry, inflow) in through_faces.chain(source) {
                flows[entry] = [flows[entry][0] + sign * inflow, flows[entry][1] + 1.0];
            }
        }
        part.team().reduce(flows.as_flattened_mut(), Reduction::Sum);
        let sources = self.regions.iter().map(|region| region.node.get("source"));
        let keys = self
            .boundaries
            .iter()
            .map(BoundaryEntry::key_of_flow)
            .chain(sources);
        let present = keys.zip(flows).filter(|(_, [_, count])| *count > 0.0);
        present.max_by(|a, b| a.1[0].total_cmp(&b.1[0]))?.0
    }
}
