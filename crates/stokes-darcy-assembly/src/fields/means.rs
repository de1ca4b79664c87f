//! Volumes, and means over the box and over boundaries.

use std::ops::Range;

use mac_grid::part::Reduction;
use mac_grid::{Cell, CellKind, Side};
use sparse_ops::vector;

use super::Fields;
use super::fluxes::sum_by_name;
use crate::cut::{Medium, plus};
use crate::input::Condition;

impl Fields {
    /// The share of a cell that a kind fills. It is 0 or 1 unless a smooth surface cuts the cell.
    #[inline]
    pub fn volume_fraction(&self, cell: usize, kind: CellKind) -> f64 {
        let cuts = Some(&self.model.cuts).filter(|cuts| !cuts.is_empty());
        let Some(cut) = cuts.and_then(|cuts| cuts.of(self.grid().cell(cell))) else {
            return f64::from(self.kind(cell) == kind);
        };
        let [fluid, porous] = Medium::BOTH.map(|medium| cut.volume_share(medium));
        match kind {
            CellKind::Fluid => fluid,
            CellKind::Porous => porous,
            _ => f64::from(cut.has(kind)) * (1.0 - fluid - porous),
        }
    }

    /// The volume that a kind fills; in 2D, the area.
    pub fn volume(&self, kind: CellKind) -> f64 {
        let part = |cell: usize| match self.volume_fraction(cell, kind) {
            0.0 => 0.0,
            _ if !self.model.owns_cell(cell) => 0.0,
            share => share * self.grid().cell(cell).volume(),
        };
        let in_piece = |cells: Range<usize>| cells.map(part).fold(0.0, |sum, part| sum + part);
        let own = vector::reduce(self.grid().cell_count(), in_piece, |a, b| a + b);
        self.part().team().sum([own])[0]
    }

    /// The velocity averaged over the whole box: the Darcy velocity in the medium, and zero in solids.
    pub fn mean_velocity(&self) -> [f64; 3] {
        // Each flow counts by the way that it goes.
        let (grid, flows) = (self.grid(), self.flows());
        let in_piece = |cells: Range<usize>| {
            let mut sums = [0.0; 3];
            for cell in self.model.open_cells(cells) {
                for side in grid.sides() {
                    sums[side.axis()] +=
                        flows.outflow(cell, side) * side.sign() * 0.5 * cell.width(side.axis());
                }
            }
            sums
        };
        let mut sums = vector::reduce(grid.cell_count(), in_piece, plus);
        for transfer in flows.own_transfers() {
            (0..3).for_each(|axis| sums[axis] += transfer.flow * transfer.way[axis]);
        }
        let volume: f64 = (0..3).map(|axis| grid.axis(axis).length()).product();
        self.part().team().sum(sums).map(|sum| sum / volume)
    }

    /// The mean pressure on the boundaries of this name, or `None` if they have no faces.
    pub fn mean_pressure(&self, name: &str) -> Option<f64> {
        let found = self
            .mean_pressures()
            .into_iter()
            .find(|mean| mean.0 == name);
        found.map(|mean| mean.1)
    }

    /// Each boundary name that has faces, in the order given, with its mean pressure by area.
    pub fn mean_pressures(&self) -> Vec<(&str, f64)> {
        let (model, entries) = (&*self.model, self.model.boundaries.entries());
        let mut sums = vec![[0.0; 2]; entries.len()];
        let mut add = |cell: Cell<'_>, side: Side, medium: Medium| {
            let face = model.cuts.face(cell, side);
            let point = face.map_or(cell.face_centre(side), |f| {
                f.centroid_on(cell, side, medium)
            });
            let (index, condition) = match face {
                Some(_) => model.boundaries.at(medium.kind(), side, point)?,
                None => model.boundaries.on(cell, side)?,
            };
            entries[index]
                .name
                .as_ref()
                .filter(|_| model.boundaries.face_counts()[index] > 0)?;
            let pressure = match condition {
                Condition::Pressure(given) | Condition::PorousPressure(given) => given.at(point),
                Condition::FlowRate(..) => self.values()[model.reservoir_of(index)?.unknown],
                Condition::Velocity(_)
                | Condition::Traction(_)
                | Condition::Symmetry
                | Condition::PorousFlux(_) => self.pressure_in(cell, medium, point),
            };
            let area = cell.area(side.axis()) * face.map_or(1.0, |face| face.share(medium));
            sums[index] = [sums[index][0] + area * pressure, sums[index][1] + area];
            Some(())
        };
        let whole = model
            .labels()
            .outer_cells()
            .filter(|&cell| model.cuts.of(cell).is_none());
        let cut = model
            .cuts
            .cells()
            .iter()
            .map(|cut| self.grid().cell(cut.index));
        for cell in whole.chain(cut).filter(|&cell| model.part.owns(cell)) {
            for side in self
                .grid()
                .sides()
                .filter(|&side| cell.neighbour(side).is_none())
            {
                let is_there = |medium: &Medium| match model.cuts.face(cell, side) {
                    Some(face) => face.share(*medium) > 0.0,
                    None => self.kind(cell.index()) == medium.kind(),
                };
                for medium in Medium::BOTH.into_iter().filter(is_there) {
                    add(cell, side, medium);
                }
            }
        }
        (model.part.team()).reduce(sums.as_flattened_mut(), Reduction::Sum);
        let names = entries.iter().map(|entry| entry.name.as_deref());
        let sums = sum_by_name(names.zip(sums), |sum, more| {
            *sum = [sum[0] + more[0], sum[1] + more[1]]
        });
        let means = sums.into_iter().filter(|(_, [_, area])| *area > 0.0);
        means
            .map(|(name, [force, area])| (name, force / area))
            .collect()
    }
}
