//! What is doubtful in a case that is valid.

use stokes_darcy::{CellKind, Problem};

use super::doubts::FileDoubts;
use super::{Case, thickness};
use crate::error::{Concern, Warning};

impl Case {
    /// What is doubtful in the case, given its [`problem`](Self::problem).
    pub fn warnings(&self, problem: &Problem) -> Vec<Warning> {
        // A mask that selects nothing has a warning of its own, which says more.
        let regions = (self.empty_regions(problem))
            .filter(|region| region.uniform_mask(false).is_none())
            .map(|region| region.selector().location.warning(Concern::EmptyRegion));
        let counted = self.boundaries.iter().zip(problem.boundary_face_counts());
        let boundaries = counted.filter(|&(_, faces)| faces == 0).map(|(entry, _)| {
            entry
                .node
                .location
                .warning(Concern::EmptyBoundary(entry.medium_name()))
        });
        (self.warnings.iter().cloned())
            .chain(self.file_doubts().into_warnings())
            .chain(self.partial_force(problem))
            .chain(thickness::warnings(&self.regions, &self.grid, problem))
            .chain(self.unresolved_features(problem))
            .chain(self.slippery_staircase(problem))
            .chain(regions)
            .chain(boundaries)
            .collect()
    }

    fn file_doubts(&self) -> FileDoubts {
        let masks = || {
            self.regions
                .iter()
                .flat_map(|region| &region.selection.mask)
        };
        let has_files = self
            .regions
            .iter()
            .any(|region| region.files().next().is_some());
        let y_ascends =
            self.grid.dimension() == 3 && (has_files || masks().any(|mask| mask.dimension() == 3));
        let mut doubts = FileDoubts::default();
        for region in &self.regions {
            if let Some(mask) = &region.selection.mask {
                mask.add_doubts((&self.grid, &self.part), y_ascends, &mut doubts);
            }
            for file in region.files() {
                if let Ok(nodes) = region.cell_box(&self.grid) {
                    file.add_doubts(&nodes, &mut doubts);
                }
            }
        }
        doubts
    }

    /// A force along a periodic axis usually stands for a pressure gradient. That would drive the
    /// porous medium too, but the force does not.
    fn partial_force(&self, problem: &Problem) -> Option<Warning> {
        let node = self.root.get("fluid")?.get("force")?;
        // With an exact solution, the force is whatever that solution needs.
        let (grid, part) = (problem.grid(), problem.part());
        if self.exact.is_some() || !part.team().any(problem.kinds().contains(&CellKind::Porous)) {
            return None;
        }
        let drives = |axis: usize| {
            let forces = (grid.cells().filter(|&cell| part.owns(cell)))
                .map(|cell| self.force[axis].at(cell.centre()) * cell.volume())
                .filter(|force| force.is_finite());
            let add = |[net, gross]: [f64; 2], force: f64| [net + force, gross + force.abs()];
            let [net, gross] = part.team().sum(forces.fold([0.0; 2], add));
            // A force that only stirs has no net part to speak of.
            net.abs() > 0.01 * gross
        };
        let mut periodic = (0..self.force.len()).filter(|&axis| self.grid.axis(axis).is_periodic());
        let axis = periodic.find(|&axis| drives(axis))?;
        Some(
            node.location
                .warning(Concern::PartialForce(['x', 'y', 'z'][axis])),
        )
    }
}
