//! Warns of surfaces that stay steps, where that harms the solution.

use stokes_darcy::{Cell, CellKind, Problem, Surfaces};

use super::Case;
use super::region::RegionEntry;
use crate::error::{Concern, Place, Warning};

impl Case {
    /// One warning for all cells that hold a feature too thin to resolve.
    pub(super) fn unresolved_features(&self, problem: &Problem) -> Option<Warning> {
        let centres = problem.unresolved();
        let first = *centres.first()?;
        let concern = Concern::Unresolved {
            count: centres.len(),
            cells: if centres.len() == 1 { "cell" } else { "cells" },
            place: Place::on(&self.grid, first),
        };
        let region = self.last_to_cross(self.grid.locate(first)?);
        let node = region.map(RegionEntry::selector).or(self.root.get("grid"));
        Some(node?.location.warning(concern))
    }

    /// The last region whose smooth surface passes through a cell.
    fn last_to_cross(&self, cell: Cell<'_>) -> Option<&RegionEntry> {
        // The points stay just inside the cell, so a surface on one of its faces does not count.
        const OFFSETS: [f64; 3] = [0.0, -0.499_999, 0.499_999];
        let centre = cell.centre();
        let points = (0..3_usize.pow(self.grid.dimension() as u32)).map(|n| {
            let offsets = [n % 3, n / 3 % 3, n / 9].map(|index| OFFSETS[index]);
            [0, 1, 2].map(|axis| centre[axis] + offsets[axis] * cell.width(axis))
        });
        let mut smooth = self.regions.iter().filter(|region| !region.is_image());
        smooth.rfind(|region| {
            let at_centre = region.selection.probe(centre);
            (points.clone()).any(|point| region.selection.probe(point) != at_centre)
        })
    }

    /// A warning for a staircase along which the fluid slips too much.
    pub(super) fn slippery_staircase(&self, problem: &Problem) -> Option<Warning> {
        let point = problem.slippery_staircase()?;
        let cell = problem.grid().locate(point)?;
        let side = (self.grid.sides()).find(|&side| cell.face_centre(side) == point)?;
        let cells = [Some(cell), cell.neighbour(side)].into_iter().flatten();
        let regions = cells.filter_map(|cell| self.regions.get(problem.region(cell.index())?));
        let advice = match self.surfaces {
            _ if regions.clone().any(RegionEntry::is_image) => {
                "An image is always made of steps, so keep its cells larger than √k if you can"
            }
            Surfaces::Steps => "Set `surfaces = \"smooth\"` in [grid]",
            _ => "Refine the grid until the surface is resolved there",
        };
        let porous = (regions.clone()).find(|region| region.kind == CellKind::Porous);
        let node = porous.map(RegionEntry::selector).or(self.root.get("grid"));
        let place = Place::on(&self.grid, point);
        let concern = Concern::SlipperyStaircase { place, advice };
        Some(node?.location.warning(concern))
    }
}
