//! The connected regions of fluid and porous cells, and the level of the pressure in each.

use mac_grid::{Cell, CellKind, Components, Point};

use crate::model::{Beyond, Model};
use crate::{ClosedRegion, Error};

#[derive(Debug)]
pub(crate) struct Connected {
    pub(crate) components: Components,
    /// Per region, a point of its first open boundary and the pressure there; `None` if closed.
    anchors: Vec<Option<(Point, f64)>>,
    first_cells: Vec<usize>,
}

impl Connected {
    pub(super) fn find(model: &Model) -> Result<Self, Error> {
        let components = Components::new(model.labels(), |kind| kind != CellKind::Solid);
        let mut anchors = vec![None; components.count()];
        for (cell, side, beyond) in model.exposed_faces() {
            if let Beyond::Boundary(index, condition) = beyond
                && condition.is_open()
                && let Some(region) = components.of(cell.index())
                && anchors[region].is_none()
            {
                let point = cell.face_centre(side);
                let pressure = condition.pressure_at(index, side, point)?;
                anchors[region] = pressure.map(|pressure| (point, pressure));
            }
        }
        let mut first_cells = Vec::with_capacity(components.count());
        for (cells, region) in components.runs() {
            if region == first_cells.len() {
                first_cells.push(cells.start);
            }
        }
        Ok(Self {
            components,
            anchors,
            first_cells,
        })
    }

    pub(crate) fn any_closed(&self) -> bool {
        self.anchors.contains(&None)
    }

    /// The region that holds a cell, if that region is closed.
    pub(crate) fn closed_region_of(&self, cell: usize) -> Option<usize> {
        (self.components.of(cell)).filter(|&region| self.anchors[region].is_none())
    }

    /// The cells of the closed regions in ascending order, each with its region.
    pub(crate) fn closed_cells<'m>(
        &self,
        model: &'m Model,
    ) -> impl Iterator<Item = (Cell<'m>, usize)> {
        let runs = self.components.runs();
        runs.filter(|run| self.anchors[run.1].is_none())
            .flat_map(move |(cells, region)| {
                cells.map(move |cell| (model.grid().cell(cell), region))
            })
    }

    pub(super) fn first_centre(&self, model: &Model, region: usize) -> Point {
        model.grid().cell(self.first_cells[region]).centre()
    }

    /// The mean by volume of `value` over each closed region, where it is defined. Otherwise zero.
    pub(crate) fn closed_means(
        &self,
        model: &Model,
        value: impl Fn(Cell<'_>) -> Option<f64>,
    ) -> Vec<f64> {
        let mut sums = vec![(0.0, 0.0); self.anchors.len()];
        for (cell, region) in self.closed_cells(model) {
            if let Some(value) = value(cell) {
                sums[region].0 += cell.volume() * value;
                sums[region].1 += cell.volume();
            }
        }
        let mean = |(sum, volume)| if volume > 0.0 { sum / volume } else { 0.0 };
        sums.into_iter().map(mean).collect()
    }

    /// The pressure of fluid at rest, at a pressure unknown. Gravity along a periodic axis drives
    /// flow, and no pressure can balance it.
    pub(crate) fn hydrostatic_pressure(&self, model: &Model, unknown: usize) -> f64 {
        let site = model.numbering.describe(unknown).1;
        let Some(region) = self.components.of(site.cell()) else {
            return 0.0;
        };
        let in_closed_region = || (self.first_centre(model, region), 0.0);
        let (anchor, level) = self.anchors[region].unwrap_or_else(in_closed_region);
        let point = site.position(model.grid());
        let axes = (0..3).filter(|&axis| !model.grid().axis(axis).is_periodic());
        level
            + axes
                .map(|axis| model.weight[axis] * (point[axis] - anchor[axis]))
                .sum::<f64>()
    }

    pub(super) fn closed_regions(&self, model: &Model, adjustments: &[f64]) -> Vec<ClosedRegion> {
        if !self.any_closed() {
            return Vec::new();
        }
        let mut pressures = vec![Vec::new(); self.anchors.len()];
        for unknown in model.pressure_range() {
            let cell = model.numbering.describe(unknown).1.cell();
            if let Some(region) = self.closed_region_of(cell) {
                pressures[region].push(unknown);
            }
        }
        pressures
            .into_iter()
            .zip(adjustments)
            .filter(|(pressures, _)| !pressures.is_empty())
            .map(|(pressures, &adjustment)| ClosedRegion {
                pressures,
                adjustment,
            })
            .collect()
    }
}
