//! The connected regions of fluid and porous cells, and the level of the pressure in each.
//!
//! The cells on a boundary with a flow rate share its pressure, so they count as connected.

use mac_grid::{Cell, CellKind, Components, Point, Variable};

use crate::model::Model;
use crate::{ClosedRegion, Error};

#[derive(Debug)]
pub(crate) struct Connected {
    pub(crate) components: Components,
    /// The bodies of fluid alone.
    pub(crate) fluid_bodies: Components,
    /// Per region, a cell and a point of its first given pressure, and that pressure; `None` if
    /// the region is closed.
    anchors: Vec<Option<(usize, Point, f64)>>,
    first_cells: Vec<usize>,
}

impl Connected {
    pub(super) fn find(model: &Model) -> Result<Self, Error> {
        let has_medium = !model.numbering.range(Variable::PorousPressure).is_empty();
        let (mut components, fluid_bodies) = rayon::join(
            || Components::new(model.labels(), |kind| kind != CellKind::Solid),
            || has_medium.then(|| Components::new(model.labels(), |kind| kind == CellKind::Fluid)),
        );
        let fluid_bodies = fluid_bodies.unwrap_or_else(|| components.clone());
        if !model.reservoirs.is_empty() {
            components.merge(model.reservoirs.iter().flat_map(|reservoir| {
                let first = reservoir.first_face(model.grid()).0.index();
                (reservoir.faces(model.grid())).map(move |face| [first, face.0.index()])
            }));
        }
        let mut anchors = vec![None; components.count()];
        for (cell, side, index, condition) in model.boundary_faces() {
            if condition.is_open()
                && let Some(region) = components.of(cell.index())
                && anchors[region].is_none()
            {
                let point = cell.face_centre(side);
                let pressure = condition.pressure_at(index, side, point)?;
                anchors[region] = pressure.map(|pressure| (cell.index(), point, pressure));
            }
        }
        let mut first_cells = Vec::with_capacity(components.count());
        for (cells, region) in components.runs() {
            if region == first_cells.len() {
                first_cells.push(cells.start);
            }
        }
        Ok(Self {
            fluid_bodies,
            components,
            anchors,
            first_cells,
        })
    }

    pub(crate) fn any_closed(&self) -> bool {
        self.anchors.contains(&None)
    }

    /// The region that holds a fluid or porous cell.
    pub(crate) fn region_of(&self, cell: usize) -> usize {
        self.components.of(cell).expect("the cell is not solid")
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
        let (cell, point) = model.anchor(unknown);
        let is_periodic = |axis: usize| model.grid().axis(axis).is_periodic();
        let gradient = [0, 1, 2].map(|axis| match is_periodic(axis) {
            true => 0.0,
            false => model.fluid.weight[axis],
        });
        self.pressure_at_rest(model, cell, point, gradient)
    }

    /// The pressure at a point of a cell, if it has this gradient all the way from the region's
    /// first given pressure. A closed region starts from zero in its first cell.
    pub(super) fn pressure_at_rest(
        &self,
        model: &Model,
        cell: usize,
        point: Point,
        gradient: [f64; 3],
    ) -> f64 {
        let region = self.region_of(cell);
        let in_closed_region = || {
            (
                self.first_cells[region],
                self.first_centre(model, region),
                0.0,
            )
        };
        let (first, anchor, level) = self.anchors[region].unwrap_or_else(in_closed_region);
        let [here, there] = [cell, first].map(|c| self.components.periods(c).unwrap_or_default());
        let rise = |axis: usize| {
            let seams = f64::from(here[axis] - there[axis]) * model.grid().axis(axis).length();
            gradient[axis] * (point[axis] - anchor[axis] + seams)
        };
        level + (0..3).map(rise).sum::<f64>()
    }

    pub(super) fn closed_regions(
        &self,
        model: &Model,
        fixed: &[bool],
        adjustments: &[f64],
    ) -> Vec<ClosedRegion> {
        if !self.any_closed() {
            return Vec::new();
        }
        let mut pressures = vec![Vec::new(); self.anchors.len()];
        for unknown in model.pressure_range().filter(|&unknown| !fixed[unknown]) {
            if let Some(region) = self.closed_region_of(model.anchor_cell(unknown)) {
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
