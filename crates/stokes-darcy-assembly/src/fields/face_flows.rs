//! The flow through each face, from a solution.

use mac_grid::{Cell, CellKind, Side, Variable};

use crate::System;
use crate::assemble::Rest;
use crate::model::{Beyond, Model};
use crate::place::AnyCell;
use crate::refinement::Iterate;
use crate::terms::darcy::{self, Link};

#[derive(Clone, Copy)]
pub(crate) struct FaceFlows<'a> {
    pub(super) model: &'a Model,
    pub(super) porous_loads: &'a [f64],
    pub(super) rest: &'a Rest,
    pub(super) iterate: &'a Iterate,
}

impl<'a> FaceFlows<'a> {
    pub(crate) fn of(system: &'a System, iterate: &'a Iterate) -> Self {
        Self {
            model: &system.model,
            porous_loads: &system.porous_loads,
            rest: &system.rest,
            iterate,
        }
    }

    /// The velocity normal to a face, positive towards larger coordinates.
    pub(super) fn velocity(&self, cell: Cell<'_>, side: Side) -> f64 {
        match self.model.labels().kind(cell) {
            _ if side.axis() >= self.model.grid().dimension() => 0.0,
            CellKind::Fluid => self.iterate.high[self.model.numbering.velocity(cell, side)],
            // Adding zero turns −0 into 0.
            CellKind::Porous => {
                side.sign() * self.darcy_outflow(cell, side) / cell.area(side.axis()) + 0.0
            }
            _ => 0.0,
        }
    }

    pub(crate) fn outflow(&self, cell: Cell<'_>, side: Side) -> f64 {
        side.sign() * cell.area(side.axis()) * self.velocity(cell, side)
    }

    /// What adding `change` to the solution adds to the outflow through a face that is no wall.
    pub(crate) fn change_in_outflow(&self, change: &[f64], cell: Cell<'_>, side: Side) -> f64 {
        let numbering = &self.model.numbering;
        if self.model.labels().kind(cell) == CellKind::Fluid {
            return side.sign() * cell.area(side.axis()) * change[numbering.velocity(cell, side)];
        }
        self.free_link(cell, side).map_or(0.0, |link| {
            link.transmissibility * (change[numbering.pressure(cell)] - change[link.other])
        })
    }

    /// The link through a porous cell's face, unless the flow there is prescribed.
    fn free_link(&self, cell: Cell<'_>, side: Side) -> Option<Link> {
        let is_free = match self.model.beyond(cell, side) {
            Beyond::Like(_) | Beyond::Interface(_) => true,
            Beyond::Boundary(_, condition) => condition.is_open(),
            Beyond::Wall => false,
        };
        is_free.then(|| {
            darcy::link(
                AnyCell {
                    model: self.model,
                    cell,
                },
                side,
            )
        })
    }

    pub(super) fn darcy_outflow(&self, cell: Cell<'_>, side: Side) -> f64 {
        let own = self.model.numbering.pressure(cell);
        if self.iterate.knows_rest && self.rest.unknowns.get(own) == Some(&true) {
            return 0.0;
        }
        match self.free_link(cell, side) {
            Some(link) => {
                link.transmissibility * self.iterate.difference(own, link.other, link.head)
            }
            None => self.prescribed_outflow(self.model.numbering.pressure_trace(cell, side)),
        }
    }

    /// Into the sink of a porous cell, or through a wall or a face with a given flux.
    pub(super) fn prescribed_outflow(&self, unknown: usize) -> f64 {
        self.porous_loads[unknown - self.model.numbering.range(Variable::PorousPressure).start]
    }
}
