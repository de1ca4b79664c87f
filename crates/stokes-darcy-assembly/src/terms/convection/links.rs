//! The links that convection acts on. They are those of the viscous Laplacian, so beside a smooth surface
//! they end on it, and each line of them spans the fluid exactly.

use mac_grid::{Cell, CellKind, Side};
use rayon::prelude::*;

use crate::model::Model;
use crate::parallel::PIECE;
use crate::place::{AnyCell, Place};
use crate::terms::cut::{End, end_along, end_beside, end_of_walls, surface_velocity, wall};

/// Two neighbouring nodes of one component, and the face of their control volumes between them.
#[derive(Debug, Clone, Copy)]
pub(super) struct Link {
    pub(super) ends: [u32; 2],
    /// The next node past each end, or the end itself if there is none.
    pub(super) beyond: [u32; 2],
    /// The way from each end to the face, over the way to it from `beyond`.
    pub(super) reach: [f64; 2],
    /// The flow from the first end to the second is the sum of these velocities times these areas.
    pub(super) carriers: [u32; 2],
    pub(super) areas: [f64; 2],
    /// Section over length.
    pub(super) conductance: f64,
    /// The share of the way from the first end at which the face lies.
    pub(super) middle: f64,
}

/// The node of a velocity, or of a wall's velocity.
#[inline]
pub(super) fn node(unknown: usize, velocities: usize, unknowns: usize) -> usize {
    unknown
        .checked_sub(unknowns)
        .map_or(unknown, |wall| velocities + wall)
}

/// Every link, in the order of the cells, and the number of nodes.
pub(super) fn find(model: &Model) -> (Vec<Link>, usize) {
    let (grid, cells) = (model.grid(), model.grid().cell_count());
    let pieces = (0..cells).into_par_iter().step_by(PIECE).map(|first| {
        let mut finder = Finder {
            model,
            links: Vec::new(),
        };
        (first..cells.min(first + PIECE)).for_each(|index| finder.add_cell(grid.cell(index)));
        finder.links
    });
    let nodes = node(
        end_of_walls(model),
        model.pressure_range().start,
        model.numbering.unknowns(),
    );
    (pieces.collect::<Vec<_>>().concat(), nodes)
}

struct Finder<'m> {
    model: &'m Model,
    links: Vec<Link>,
}

impl<'m> Finder<'m> {
    fn add_cell(&mut self, cell: Cell<'m>) {
        let model = self.model;
        if model.labels().kind(cell) != CellKind::Fluid && model.cuts.of(cell).is_none() {
            return;
        }
        let cell = AnyCell { model, cell };
        for face in model.grid().sides() {
            let Some(own) = cell.wet_velocity(face) else {
                continue;
            };
            self.add_along(cell, face, own);
            // A face between two cells is left to the upper one, which adds both halves of its links.
            let next = cell.neighbour(face).filter(|_| !cell.is_step(face));
            if next.is_some() && face.is_upper() {
                continue;
            }
            for towards in model
                .grid()
                .sides()
                .filter(|side| side.axis() != face.axis())
            {
                let first = self.links.len();
                self.add_beside(cell, face, towards, own);
                let second = self.links.len();
                if let Some(next) = next {
                    self.add_beside(next, face.opposite(), towards, own);
                }
                self.join_halves(first, second);
            }
        }
    }

    /// The link through a cell, from the velocity on one of its faces.
    fn add_along(&mut self, cell: AnyCell<'m>, face: Side, own: usize) {
        let (axis, towards) = (face.axis(), face.opposite());
        let (area, width) = (cell.area(axis), cell.width(axis));
        let past = |side: Side| {
            let next = cell
                .like_neighbour(side)
                .filter(|next| next.kind() == CellKind::Fluid)?;
            Some((next.wet_velocity(side)?, next.width(axis)))
        };
        let areas = [0.5 * towards.sign() * area; 2];
        match cell
            .wet_velocity(towards)
            .filter(|_| cell.kind() == CellKind::Fluid)
        {
            Some(_) if face.is_upper() => {}
            Some(other) => {
                let (ends, beyond) = ([own, other], [past(face), past(towards)]);
                self.add(ends, beyond, [0.5 * width; 2], area, (ends, areas));
            }
            None => {
                let End { length, velocity } = end_along(self.model, cell.cell, face);
                for (other, weight) in velocity {
                    let (ends, flow) = (
                        [own, other],
                        ([own, other], areas.map(|area| weight * area)),
                    );
                    self.add(
                        ends,
                        [past(face), None],
                        [0.5 * length; 2],
                        weight * area,
                        flow,
                    );
                }
            }
        }
    }

    /// The half of a link that lies in `cell`, from the velocity on its `face` sideways.
    fn add_beside(&mut self, cell: AnyCell<'m>, face: Side, towards: Side, own: usize) {
        let (model, axis) = (self.model, towards.axis());
        let (section, half) = (0.5 * cell.area(axis), 0.5 * cell.width(axis));
        let wet = cell.wet_velocity_beside(face, towards);
        if wet.is_some() && !towards.is_upper() {
            return;
        }
        let carrier = carrier(cell, towards);
        let flow = |weight: f64| ([carrier; 2], [weight * towards.sign() * section, 0.0]);
        let behind = cell.wet_velocity_beside(face, towards.opposite());
        if let Some((other, length)) = wet {
            let ahead = cell
                .neighbour(towards)
                .and_then(|next| next.wet_velocity_beside(face, towards));
            return self.add(
                [own, other],
                [behind, ahead],
                [half, length - half],
                section,
                flow(1.0),
            );
        }
        let End { length, velocity } = match cell.has_cuts() {
            true => end_beside(model, cell.cell, face, towards),
            false => End {
                length: half,
                velocity: vec![(cell.velocity_beside(face, towards).0, 1.0)],
            },
        };
        // A control volume reaches as far as a trace, but only half way to a smooth surface.
        let ends_on_trace = length == half && cell.is_step(towards);
        let ways = if ends_on_trace {
            [half, 0.0]
        } else {
            [0.5 * length; 2]
        };
        if let [(trace, _)] = velocity[..]
            && ends_on_trace
            && model.has_traction(cell.cell, towards)
        {
            // Nothing else holds the velocity along a traction boundary where fluid comes in, and it could
            // feed on the energy that it brings. So the trace is linked to fluid at rest outside, and is
            // itself the face. The link acts only on inflow, and only as far as it is upwinded.
            let outside = wall(model, None, face.axis());
            self.add([trace, outside], [None; 2], [0.0, half], section, flow(1.0));
        }
        for (other, weight) in velocity {
            self.add(
                [own, other],
                [behind, None],
                ways,
                weight * section,
                flow(weight),
            );
        }
    }

    /// `beyond` has the node past each end with its distance, and `ways` each end's distance to the face.
    fn add(
        &mut self,
        ends: [usize; 2],
        beyond: [Option<(usize, f64)>; 2],
        ways: [f64; 2],
        section: f64,
        (carriers, areas): ([usize; 2], [f64; 2]),
    ) {
        let (velocities, unknowns) = (
            self.model.pressure_range().start,
            self.model.numbering.unknowns(),
        );
        let node = |unknown| node(unknown, velocities, unknowns) as u32;
        // On a periodic axis of one cell, a velocity is its own neighbour.
        if ends[0] != ends[1] && section != 0.0 {
            self.links.push(Link {
                ends: ends.map(node),
                beyond: [0, 1].map(|k| node(beyond[k].map_or(ends[k], |past| past.0))),
                reach: [0, 1].map(|k| beyond[k].map_or(0.0, |past| ways[k] / past.1)),
                carriers: carriers.map(node),
                areas,
                conductance: section / (ways[0] + ways[1]),
                middle: ways[0] / (ways[0] + ways[1]),
            });
        }
    }

    /// Makes one link of the two halves that start at these places, if they lead the same way.
    fn join_halves(&mut self, first: usize, second: usize) {
        if let [one, other] = &mut self.links[first..]
            && second == first + 1
            && (one.ends, one.beyond, one.middle) == (other.ends, other.beyond, other.middle)
        {
            (one.carriers[1], one.areas[1]) = (other.carriers[0], other.areas[0]);
            one.conductance += other.conductance;
            self.links.pop();
        }
    }
}

/// The velocity through a face. Where a surface hides the face's centre, it is the surface's.
fn carrier(cell: AnyCell<'_>, side: Side) -> usize {
    let (model, axis) = (cell.model, side.axis());
    cell.wet_velocity(side).unwrap_or_else(|| {
        let mut cells = [cell.cell].into_iter().chain(cell.cell.neighbour(side));
        let interface =
            cells.find(|&cell| model.cuts.of(cell).is_some_and(|cut| cut.is_interface()));
        interface.map_or(wall(model, None, axis), |cell| {
            surface_velocity(model, cell, axis)
        })
    })
}
