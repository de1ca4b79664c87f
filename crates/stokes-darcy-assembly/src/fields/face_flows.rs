//! The flows of the scheme, from a solution: through each face of whole cells, and through cut cells.

use mac_grid::{Cell, CellKind, Point, Side, Variable};
use sparse_ops::vector;

use crate::System;
use crate::assemble::Rest;
use crate::cut::Medium;
use crate::model::{Beyond, Model};
use crate::place::AnyCell;
use crate::refinement::Iterate;
use crate::subset::Subset;
use crate::terms::cut::{Destination, Patch, surface_pressure, surface_velocity};
use crate::terms::darcy::{self, Link};

#[derive(Clone, Copy)]
pub(crate) struct FaceFlows<'a> {
    pub(super) model: &'a Model,
    pub(super) porous_loads: &'a [f64],
    pub(super) free: &'a Subset,
    pub(super) rest: &'a Rest,
    pub(super) patch: &'a Patch,
    pub(super) values: Values<'a>,
}

#[derive(Clone, Copy)]
pub(crate) enum Values<'a> {
    Solution(&'a Iterate),
    /// A change to a solution's free unknowns. It leaves out all that is given: heads, sources and fluxes.
    Change(&'a [f64]),
}

/// A flow that the faces of whole cells do not account for.
#[derive(Clone, Copy)]
pub(crate) struct Transfer {
    pub(crate) from: usize,
    pub(crate) to: Destination,
    pub(crate) flow: f64,
    /// From where it leaves to where it arrives.
    pub(crate) way: Point,
}

impl<'a> FaceFlows<'a> {
    pub(crate) fn of(system: &'a System, values: Values<'a>) -> Self {
        Self {
            model: &system.model,
            porous_loads: &system.porous_loads,
            free: &system.free,
            rest: &system.rest,
            patch: &system.patch,
            values,
        }
    }

    #[inline(always)]
    fn value(&self, unknown: usize) -> f64 {
        match self.values {
            Values::Solution(iterate) => iterate[unknown],
            Values::Change(change) => self.free.place(unknown).map_or(0.0, |row| change[row]),
        }
    }

    fn given(&self, flow: f64) -> f64 {
        match self.values {
            Values::Solution(_) => flow,
            Values::Change(_) => 0.0,
        }
    }

    /// The flow out through a face. Where a smooth surface takes its place, it is zero.
    #[inline(always)]
    pub(crate) fn outflow(&self, cell: Cell<'_>, side: Side) -> f64 {
        let (model, kind) = (self.model, self.model.labels().kind(cell));
        if kind == CellKind::Solid {
            return 0.0;
        }
        let is_free = match model.beyond(cell, side) {
            Beyond::Wall | Beyond::Cut => return 0.0,
            Beyond::Like(_) | Beyond::Interface(_) => true,
            Beyond::Boundary(_, condition) => condition.is_open(),
        };
        if kind == CellKind::Fluid {
            side.sign() * cell.area(side.axis()) * self.value(model.numbering.velocity(cell, side))
        } else if is_free {
            self.seepage(cell, side)
        } else {
            self.prescribed_outflow(model.numbering.pressure_trace(cell, side))
        }
    }

    fn seepage(&self, cell: Cell<'_>, side: Side) -> f64 {
        let link = darcy::link(
            AnyCell {
                model: self.model,
                cell,
            },
            side,
        );
        self.along(self.model.numbering.pressure(cell), link)
    }

    /// The Darcy flow along a link of the pressure `own`.
    pub(crate) fn along(&self, own: usize, link: Link) -> f64 {
        link.transmissibility * self.pressure_drop(own, link.other, link.head)
    }

    /// From one pressure of the medium to another, with the head between them.
    pub(super) fn pressure_drop(&self, own: usize, other: usize, head: f64) -> f64 {
        match self.values {
            Values::Solution(x) if x.knows_rest && self.is_at_rest(own, other) => 0.0,
            Values::Solution(x) => x.difference(own, other, head),
            Values::Change(_) => self.value(own) - self.value(other),
        }
    }

    /// Both ends of a link lie in one region, and at least one of them is free.
    fn is_at_rest(&self, own: usize, other: usize) -> bool {
        let row = (self.free.place(own)).or_else(|| self.free.place(other));
        row.is_some_and(|row| self.rest.holds(row))
    }

    /// Into the sink of a porous cell, or through a face with a given flux.
    pub(super) fn prescribed_outflow(&self, unknown: usize) -> f64 {
        let first = self.model.numbering.range(Variable::PorousPressure).start;
        self.given(self.porous_loads[unknown - first])
    }

    /// Each flow through cut cells, once.
    pub(crate) fn transfers(&self) -> impl Iterator<Item = Transfer> {
        let transfer = |from, to, flow, way| Transfer {
            from,
            to,
            flow,
            way,
        };
        let of_fluid = self.patch.flows.iter().map(move |flow| {
            let terms = flow
                .rate
                .iter()
                .map(|&(unknown, area)| area * self.value(unknown));
            transfer(flow.from, flow.to, terms.sum(), flow.way)
        });
        let given = (self.patch.given.iter())
            .map(move |g| transfer(g.from, g.to, self.given(g.outflow), g.way));
        // Each link is listed from both ends. On a short periodic axis, those can be the same pressure.
        let links = self.model.cut_links.all().iter();
        let links = links.filter(|cut| (cut.from, cut.way) > (cut.to, [0.0; 3]));
        let of_medium = links.map(move |cut| {
            let (from, link) = (cut.from as usize, self.model.cut_links.with_head(cut));
            transfer(
                from,
                Destination::Medium(link.other),
                self.along(from, link),
                cut.way,
            )
        });
        of_fluid.chain(given).chain(of_medium)
    }

    /// Those that leave a pressure which this rank owns.
    pub(crate) fn own_transfers(&self) -> impl Iterator<Item = Transfer> {
        self.transfers()
            .filter(|transfer| self.model.owns(transfer.from))
    }

    /// The flow out through each of this rank's pieces of a boundary: its index, whether it is the medium's, and the flow.
    pub(crate) fn through_boundaries(&self) -> impl Iterator<Item = (usize, bool, f64)> {
        let whole = (self.model.own_boundary_faces())
            .map(|(cell, side, index, _)| (index, self.outflow(cell, side)));
        let cut = self
            .own_transfers()
            .filter_map(|transfer| match transfer.to {
                Destination::Boundary(index) => Some((index, transfer.flow)),
                Destination::Fluid(_)
                | Destination::Medium(_)
                | Destination::Sink
                | Destination::Wall => None,
            });
        let entries = self.model.boundaries.entries();
        (whole.chain(cut))
            .map(|(index, flow)| (index, !entries[index].condition.is_for_fluid(), flow))
    }

    /// A slow seepage is a tiny share of the fluid's velocity, so the Darcy flux gives it more exactly,
    /// provided that the pressures are held in twice the working precision.
    fn reads_the_medium(&self) -> bool {
        !matches!(self.values, Values::Solution(iterate) if iterate.low.is_empty())
    }

    /// The flow into the medium through each face of an interface of whole cells, or zero if
    /// another rank owns it.
    pub(crate) fn through_interface_steps(&self) -> impl Iterator<Item = f64> {
        let flows = vector::from_fn(self.model.interface_steps.len(), |step| {
            let (fluid, side, porous) = self.model.interface_step(step);
            match self.reads_the_medium() {
                _ if !self.model.part.owns(fluid) => 0.0,
                true => -self.outflow(porous, side.opposite()),
                false => self.outflow(fluid, side),
            }
        });
        flows.into_iter()
    }

    /// Per cut cell, the flow into the medium through its interface, if it has one and this rank owns it.
    pub(crate) fn through_cut_interfaces(&self) -> impl Iterator<Item = f64> {
        let model = self.model;
        model.cuts.cells().iter().map(move |cut| {
            let cell = model.grid().cell(cut.index);
            if !cut.is_interface() || !model.part.owns(cell) {
                0.0
            } else if self.reads_the_medium() {
                let own = surface_pressure(model, cell);
                model
                    .cut_links
                    .of(own)
                    .map(|link| self.along(own, link))
                    .sum()
            } else {
                let normal = cut.normal(cell, Medium::Fluid);
                let velocity = |axis| self.value(surface_velocity(model, cell, axis));
                (0..model.grid().dimension())
                    .map(|axis| normal[axis] * velocity(axis))
                    .sum()
            }
        })
    }
}
