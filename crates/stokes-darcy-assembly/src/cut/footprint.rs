//! Where the line between two unknowns meets a surface, and the piece of surface that it stands for.

use mac_grid::{Cell, CellKind, LabelledGrid, Point, Side};
use sparse_ops::nalgebra::{Matrix4, Vector3, Vector4};

use super::lattice::node_on;
use super::{CutCell, Cuts, Medium, Steps, minus, plus, stepped, walk};

/// A footprint goes this many cells each way from the crossing. A surface that runs further along the
/// line is nearly parallel to it, and takes little force from it. See also [`HALO_FOR_CUTS`](crate::ranks::HALO_FOR_CUTS).
const FOOTPRINT_REACH: usize = 3;

/// The crossing cell counts by this share of its area even if it does not face the line.
const LEAST_WEIGHT: f64 = 1e-6;

/// It keeps an interpolation's equations regular across the surface, where all offsets are zero.
const RIDGE: f64 = 1e-7;

/// An interpolation that misses its point by more than this share of a cell, or whose weights add up
/// to more than this in size, is an extrapolation.
const GREATEST_MOMENT: f64 = 0.01;
const GREATEST_GAIN: f64 = 2.0;

/// Where a line leaves its medium.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Crossing {
    /// From the line's start.
    pub(crate) distance: f64,
    /// The way to the cell in which it happens.
    pub(crate) steps: Steps,
}

impl Cuts {
    /// Follows a line from the middle of a cell along the axis of `towards`, to the middle of the next.
    /// It runs through the centres, or in the plane of the face `on`. It also ends at a step, and at
    /// the end of the grid. Returns `None` if the medium lasts all the way.
    pub(crate) fn crossing(
        &self,
        labels: &LabelledGrid,
        cell: Cell<'_>,
        on: Option<Side>,
        towards: Side,
        medium: Medium,
    ) -> Option<Crossing> {
        let (axis, kind) = (towards.axis(), medium.kind());
        let reach = |cell: Cell<'_>, from_edge: bool| {
            let mut node = on.map_or(node_on([]), |face| node_on([face]));
            if from_edge {
                node[axis] = node_on([towards.opposite()])[axis];
            }
            let share = match self.of(cell) {
                Some(cut) => cut.lattice.reach(kind, node, towards, 1),
                None => (labels.kind(cell) != kind).then_some(0.0),
            };
            share.map(|share| share * cell.width(axis))
        };
        let half = 0.5 * cell.width(axis);
        let at = |distance, steps| Crossing { distance, steps };
        if let Some(distance) = reach(cell, false) {
            return Some(at(distance, [0; 3]));
        }
        match cell.neighbour(towards) {
            Some(next) if !self.is_step_between_kinds(labels, cell, towards) => {
                Some(at(half + reach(next, true)?, stepped([0; 3], towards)))
            }
            _ => Some(at(half, [0; 3])),
        }
    }

    /// Whether a face is an outer one, or parts two kinds as a step.
    #[inline]
    pub(crate) fn is_step_between_kinds(
        &self,
        labels: &LabelledGrid,
        cell: Cell<'_>,
        side: Side,
    ) -> bool {
        cell.neighbour(side).is_none_or(|next| {
            labels.kind(next) != labels.kind(cell) && self.face(cell, side).is_none()
        })
    }

    /// How far the fluid reaches into a cell from the centre of a face; at most the cell's width.
    pub(crate) fn depth_of_fluid(&self, cell: Cell<'_>, face: Side) -> f64 {
        let reach = |cut: &CutCell| {
            (cut.lattice).reach(CellKind::Fluid, node_on([face]), face.opposite(), 2)
        };
        self.of(cell).and_then(reach).unwrap_or(1.0) * cell.width(face.axis())
    }

    /// The share of fluid in the edge where two sides of a cut cell meet.
    pub(crate) fn fluid_in_edge(&self, cell: Cell<'_>, sides: [Side; 2]) -> Option<f64> {
        let cut = self.of(cell)?;
        Some(match cut.has(CellKind::Fluid) {
            true => cut.lattice.edge_share(sides),
            false => 0.0,
        })
    }

    /// The line in which the fluid's surface crosses a face of a cut cell: its length times its normal
    /// in the face, towards the fluid. It follows from the edges, on which all their cells agree, so
    /// these lines form a closed loop round each cell.
    pub(crate) fn waterline(&self, labels: &LabelledGrid, cell: Cell<'_>, face: Side) -> Point {
        let halves = [
            Some((cell, face)),
            cell.neighbour(face).map(|next| (next, face.opposite())),
        ];
        let fluid = |cell: Cell<'_>, sides| {
            let whole = || f64::from(labels.kind(cell) == CellKind::Fluid);
            self.fluid_in_edge(cell, sides).unwrap_or_else(whole)
        };
        let in_edge = |side: Side| {
            let shares = halves.iter().flatten().map(|&(cell, face)| {
                let beside = self.face(cell, side).and(cell.neighbour(side));
                let beyond = beside.map_or(1.0, |next| fluid(next, [face, side.opposite()]));
                fluid(cell, [face, side]).min(beyond)
            });
            shares.fold(1.0, f64::min)
        };
        let mut line = [0.0; 3];
        for axis in (0..labels.grid().dimension()).filter(|&axis| axis != face.axis()) {
            let [below, above] = Side::along(axis).map(in_edge);
            line[axis] = (above - below) * cell.width(3 - axis - face.axis());
        }
        line
    }

    /// The cut cells that lie in the way of a line, as steps from `cell`, with their areas as seen
    /// along it. They are its *footprint*.
    ///
    /// A line stands for a tube as wide as its control volume, and that tube can meet the surface in
    /// several cells. They are found from those where the line crosses, the `starts`. For the fluid
    /// only interface cells count, so the footprint of a solid wall is empty.
    pub(crate) fn footprint(
        &self,
        cell: Cell<'_>,
        starts: &[Steps],
        towards: Side,
        medium: Medium,
    ) -> Vec<(Steps, f64)> {
        let facing = |cell: Cell<'_>| {
            let cut = self.of(cell).filter(|cut| match medium {
                Medium::Fluid => cut.is_interface(),
                Medium::Porous => cut.has(CellKind::Porous),
            })?;
            Some((
                towards.sign() * cut.normal(cell, medium)[towards.axis()],
                cut.area,
            ))
        };
        let mut weights = Vec::new();
        for &start in starts {
            let first = walk(cell, start).0;
            let weight = |(seen, area): (f64, f64)| (start, seen.max(0.0) + LEAST_WEIGHT * area);
            weights.extend(facing(first).map(weight));
            for side in Side::along(towards.axis()) {
                let (mut here, mut steps) = (first, start);
                for _ in 0..FOOTPRINT_REACH {
                    let is_open = self
                        .face(here, side)
                        .is_some_and(|face| face.share(medium) > 0.0);
                    let Some(next) = here.neighbour(side).filter(|_| is_open) else {
                        break;
                    };
                    let Some((seen, _)) = facing(next).filter(|facing| facing.0 > 0.0) else {
                        break;
                    };
                    (here, steps) = (next, stepped(steps, side));
                    weights.push((steps, seen));
                }
            }
        }
        weights
    }

    /// Weights on a cut cell's neighbours along its surface, which give the value in the cell itself
    /// for any field that is linear along the surface. Empty where the surface ends or folds.
    pub(crate) fn interpolation(
        &self,
        cell: Cell<'_>,
        medium: Medium,
        counts: impl Fn(&CutCell) -> bool,
    ) -> Vec<(Steps, f64)> {
        let Some(own) = self.of(cell) else {
            return Vec::new();
        };
        let in_widths = |way: Point| Vector3::from_fn(|axis, _| way[axis] / cell.width(axis));
        let areas = own.normal(cell, medium);
        let normal = Vector3::from_fn(|axis, _| areas[axis] * cell.width(axis)).normalize();
        let neighbours =
            self.along_surface(cell)
                .filter(|next| counts(next.2))
                .map(|(side, next, cut)| {
                    let steps = stepped([0; 3], side);
                    let way = minus(
                        plus(walk(cell, steps).1, cut.surface_offset(next)),
                        own.surface_offset(cell),
                    );
                    let way = in_widths(way);
                    (steps, (way - normal * normal.dot(&way)).push(1.0))
                });
        let neighbours = Vec::from_iter(neighbours);
        // The weights of least norm that have a sum of 1 and no first moment.
        let gram = neighbours.iter().map(|next| next.1 * next.1.transpose());
        let gram = gram.fold(
            Matrix4::from_diagonal(&Vector4::new(RIDGE, RIDGE, RIDGE, 0.0)),
            |sum, term| sum + term,
        );
        let Some(factors) = gram.cholesky() else {
            return Vec::new();
        };
        let multipliers = factors.solve(&Vector4::w());
        let weight = |next: &(Steps, Vector4<f64>)| next.1.dot(&multipliers);
        let moment: Vector4<f64> = neighbours.iter().map(|next| weight(next) * next.1).sum();
        let gain: f64 = neighbours.iter().map(|next| weight(next).abs()).sum();
        match moment.xyz().norm() < GREATEST_MOMENT && gain < GREATEST_GAIN {
            true => neighbours
                .iter()
                .map(|next| (next.0, weight(next)))
                .collect(),
            false => Vec::new(),
        }
    }
}
