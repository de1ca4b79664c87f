//! The connected regions of fluid and porous cells, and the level of the pressure in each.
//!
//! The cells on a boundary with a flow rate share its pressure, so they count as connected.

use mac_grid::part::{Joined, Reduction};
use mac_grid::{Cell, CellKind, Components, Point, Variable};

use crate::model::Model;
use crate::{ClosedRegion, Error};

#[derive(Debug)]
pub(crate) struct Connected {
    pub(crate) components: Components,
    /// How those continue on other ranks.
    pub(crate) regions: Joined,
    /// The bodies of fluid alone.
    pub(crate) fluid_bodies: Components,
    pub(crate) bodies: Joined,
    /// Per region: its first given pressure, or if it is closed, zero in its first cell.
    anchors: Vec<Anchor>,
    is_closed: Vec<bool>,
    any_closed: bool,
}

/// A point, the [periods](Components::periods) of its cell, and the pressure there.
type Anchor = [f64; 7];

impl Connected {
    pub(super) fn find(model: &Model) -> Result<Self, Error> {
        let (part, grid) = (&model.part, model.grid());
        let has_medium = !model.numbering.range(Variable::PorousPressure).is_empty();
        let (mut components, fluid_bodies) = rayon::join(
            || Components::new(model.labels(), |kind| kind != CellKind::Solid),
            || has_medium.then(|| Components::new(model.labels(), |kind| kind == CellKind::Fluid)),
        );
        let mut fluid_bodies = fluid_bodies.unwrap_or_else(|| components.clone());
        let bodies = Joined::new(part, grid, &mut fluid_bodies, std::iter::empty());
        let on_reservoirs = (model.reservoirs.iter())
            .flat_map(|reservoir| reservoir.faces(grid).map(move |face| (reservoir, face.0)));
        if part.is_whole() && !model.reservoirs.is_empty() {
            let pairs = model.reservoirs.iter().flat_map(|reservoir| {
                let first = model.anchor_cell(reservoir.unknown);
                (reservoir.faces(grid)).map(move |face| [first, face.0.index()])
            });
            components.merge(pairs);
        }
        let groups = on_reservoirs.map(|(reservoir, cell)| (reservoir.boundary, cell));
        let regions = Joined::new(part, grid, &mut components, groups);

        let anchor = |cell: Cell<'_>, [x, y, z]: Point, pressure: f64| {
            let [i, j, k] = components
                .periods(cell.index())
                .unwrap_or_default()
                .map(f64::from);
            (part.index(cell), [x, y, z, i, j, k, pressure])
        };
        let mut given = vec![None; components.count()];
        for (cell, side, index, condition) in model.own_boundary_faces() {
            if condition.is_open()
                && let Some(region) = components.of(cell.index())
                && given[region].is_none()
            {
                let point = cell.face_centre(side);
                let pressure = condition.pressure_at(index, side, point)?;
                given[region] = pressure.map(|pressure| anchor(cell, point, pressure));
            }
        }
        let first_cells = first_cells(model, &components).into_iter();
        let mut firsts = Vec::from_iter(first_cells.map(|c| c.map(|c| anchor(c, c.centre(), 0.0))));
        regions.first(&mut given);
        regions.first(&mut firsts);
        let is_closed = Vec::from_iter(given.iter().map(Option::is_none));
        let anchors = (given.into_iter().zip(firsts))
            .map(|(given, first)| given.or(first).map_or([0.0; 7], |anchor| anchor.1));
        Ok(Self {
            anchors: anchors.collect(),
            any_closed: part.team().any(is_closed.contains(&true)),
            is_closed,
            components,
            regions,
            fluid_bodies,
            bodies,
        })
    }

    /// Whether any rank has a closed region.
    pub(crate) fn any_closed(&self) -> bool {
        self.any_closed
    }

    /// The region that holds a fluid or porous cell.
    pub(crate) fn region_of(&self, cell: usize) -> usize {
        self.components.of(cell).expect("the cell is not solid")
    }

    /// The region that holds a cell, if that region is closed.
    pub(crate) fn closed_region_of(&self, cell: usize) -> Option<usize> {
        (self.components.of(cell)).filter(|&region| self.is_closed[region])
    }

    /// The cells of the closed regions in ascending order, each with its region.
    pub(crate) fn closed_cells<'m>(
        &self,
        model: &'m Model,
    ) -> impl Iterator<Item = (Cell<'m>, usize)> {
        let runs = self.components.runs();
        runs.filter(|run| self.is_closed[run.1])
            .flat_map(move |(cells, region)| {
                cells.map(move |cell| (model.grid().cell(cell), region))
            })
    }

    /// The centre of a closed region's first cell.
    pub(super) fn first_centre(&self, region: usize) -> Point {
        let [x, y, z, ..] = self.anchors[region];
        [x, y, z]
    }

    /// The mean by volume of `value` over each closed region, where it is defined. Otherwise zero.
    pub(crate) fn closed_means(
        &self,
        model: &Model,
        value: impl Fn(Cell<'_>) -> Option<f64>,
    ) -> Vec<f64> {
        let mut sums = vec![[0.0; 2]; self.anchors.len()];
        for (cell, region) in self.closed_cells(model).filter(|c| model.part.owns(c.0)) {
            if let Some(value) = value(cell) {
                sums[region][0] += cell.volume() * value;
                sums[region][1] += cell.volume();
            }
        }
        self.regions.reduce(&mut sums, Reduction::Sum);
        let mean = |[sum, volume]: [f64; 2]| if volume > 0.0 { sum / volume } else { 0.0 };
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
        let anchor = &self.anchors[self.region_of(cell)];
        let (here, there, level) = (self.components.periods(cell), &anchor[3..6], anchor[6]);
        let rise = |axis: usize| {
            let periods = f64::from(here.unwrap_or_default()[axis]) - there[axis];
            let seams = periods * model.grid().axis(axis).length();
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
        let regions = pressures.into_iter().zip(adjustments).enumerate();
        regions
            .filter(|(_, (pressures, _))| !pressures.is_empty())
            .map(|(component, (pressures, &adjustment))| ClosedRegion {
                pressures,
                adjustment,
                component,
            })
            .collect()
    }
}

/// Per component, the first of its cells that this rank owns.
pub(super) fn first_cells<'m>(model: &'m Model, components: &Components) -> Vec<Option<Cell<'m>>> {
    let mut firsts = vec![None; components.count()];
    for (mut cells, component) in components.runs() {
        if firsts[component].is_none() {
            let first = cells.find(|&cell| model.owns_cell(cell));
            firsts[component] = first.map(|cell| model.grid().cell(cell));
        }
    }
    firsts
}
