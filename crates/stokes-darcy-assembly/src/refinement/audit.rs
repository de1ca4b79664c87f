//! Checks the numbers that users read from an iterate: the fluxes, and the balance of mass.
//!
//! A flux is wrong by at most the mass that the iterate creates or loses. That bound needs no
//! preconditioner, so it catches what an error estimate cannot see: an open pore at the wrong
//! pressure. Errors that cancel inside one well-connected piece of medium do not reach the boundary,
//! so the mass is first summed over such pieces, here called compartments.

use std::ops::Range;

use mac_grid::part::{Reduction, Team};
use mac_grid::{Cell, CellKind, Side, Variable};
use rayon::prelude::*;
use sparse_ops::vector;

use super::ponds::Ponds;
use super::{FreeSystem, Iterate};
use crate::System;
use crate::fields::{FaceFlows, Values};

/// Within a compartment of porous cells, conductances along x stay within this factor of those of its
/// first cell, and no cell's are this much weaker than its conductances across x.
const COMPARTMENT_CONTRAST: f64 = 100.0;

/// A flux is judged against its own size, unless it is below this share of the throughput. That
/// leaves room for the tight one of two layers with a contrast of 1e12.
const LEAST_SHARE: f64 = 1e-13;

/// The planes across each axis on which the throughput is measured.
const PLANES: usize = 4;

/// Measures the errors of a system's iterates.
#[derive(Debug)]
pub struct FlowAudit<'s> {
    system: &'s System,
    /// Stretches of porous rows. Each body of fluid is a compartment too.
    compartments: Vec<Range<u32>>,
    /// Wells may feed each other with a flow that crosses none of the planes.
    strongest_source: f64,
    ponds: Ponds,
}

/// The errors of what users read from an iterate.
#[derive(Debug, Clone, Copy)]
pub struct FlowErrors {
    /// The estimated error of the worst reported flux, relative to its own size.
    pub fluxes: f64,
    /// A bound on the mass that is created or lost, relative to the throughput; or that lost in ponds,
    /// relative to the seepage; or the most by which a given flow rate is missed, relative to itself.
    pub mass: f64,
    /// The flow through the domain.
    pub throughput: f64,
}

/// The flow through some faces.
#[derive(Clone, Copy, Default)]
struct Passage {
    forward: f64,
    backward: f64,
}

impl Passage {
    fn add(&mut self, flow: f64) {
        self.forward += flow.max(0.0);
        self.backward += (-flow).max(0.0);
    }

    /// Adds up the ranks' shares of some passages.
    fn join<'p>(team: Team, passages: impl Iterator<Item = &'p mut Self>) {
        let passages = Vec::from_iter(passages);
        let mut sums = Vec::from_iter(passages.iter().map(|own| [own.forward, own.backward]));
        team.reduce(sums.as_flattened_mut(), Reduction::Sum);
        for (passage, [forward, backward]) in passages.into_iter().zip(sums) {
            *passage = Self { forward, backward };
        }
    }

    fn larger(self) -> f64 {
        self.forward.max(self.backward)
    }

    fn net(self) -> f64 {
        self.forward - self.backward
    }
}

/// The flow through each boundary name, through the interface, and in or out of the whole domain.
struct Surfaces {
    named: Vec<Passage>,
    interface: Passage,
    /// Through the boundaries of both media, and through those of the porous one.
    exchange: [Passage; 2],
}

impl<'s> FlowAudit<'s> {
    /// Finds the compartments.
    pub fn new(system: &'s System) -> Self {
        let (model, rows) = (
            &*system.model,
            FreeSystem::of(system).porous_pressure_range(),
        );
        let grid = model.grid();
        let conductances = |cell: Cell<'_>| {
            let k = model.materials.permeability(cell.index());
            let [along, y, z] = [0, 1, 2].map(|axis| k[axis] / cell.width(axis).powi(2));
            (along * cell.volume(), y.max(z) * cell.volume())
        };
        let mut compartments: Vec<Range<u32>> = Vec::new();
        // The last unknown's cell, and the conductance of its compartment's first cell.
        let mut last: Option<(Cell<'_>, f64)> = None;
        let reservoirs = FreeSystem::of(system).flow_rate_pressure_range();
        for row in rows.start..reservoirs.start {
            let index = model.anchor_cell(system.free_unknowns[row] as usize);
            let joined = last.and_then(|(before, first)| {
                let cell = match index == before.index() {
                    true => before,
                    false => before
                        .neighbour(Side::XMax)
                        .filter(|c| c.index() == index)?,
                };
                let (along, across) = conductances(cell);
                let is_alike = first.max(across) <= COMPARTMENT_CONTRAST * along
                    && along <= COMPARTMENT_CONTRAST * first;
                is_alike.then_some((cell, first))
            });
            match compartments.last_mut().filter(|_| joined.is_some()) {
                Some(compartment) => compartment.end += 1,
                None => compartments.push(row as u32..row as u32 + 1),
            }
            last = joined.or_else(|| Some((grid.cell(index), conductances(grid.cell(index)).0)));
        }
        compartments.extend(reservoirs.map(|row| row as u32..row as u32 + 1));
        let free = system.free_unknowns[rows].iter();
        let sources = free.map(|&unknown| system.porous_load(unknown as usize).abs());
        Self {
            system,
            strongest_source: model.part.team().max([sources.fold(0.0, f64::max)])[0],
            compartments,
            ponds: Ponds::find(system),
        }
    }

    /// Measures `x`, given its estimated `error` and its unscaled `residual` in the free rows. No flow counts as less
    /// than `least_flow`.
    pub fn errors(
        &self,
        x: &Iterate,
        error: &[f64],
        residual: impl Fn(usize) -> f64 + Sync,
        least_flow: f64,
    ) -> FlowErrors {
        let flows = FaceFlows::of(self.system, Values::Solution(x));
        let own = self.surfaces(&flows);
        let wrong = self.surfaces(&FaceFlows::of(self.system, Values::Change(error)));
        let [throughput, seepage] = self.throughputs(&flows, &own);
        let throughput = throughput.max(least_flow);
        let relative = |error: f64, size: f64| match error {
            0.0 => 0.0,
            _ => error / size.max(LEAST_SHARE * throughput).max(least_flow),
        };
        let named = wrong.named.iter().zip(&own.named);
        let fluxes = named.map(|(wrong, own)| relative(wrong.larger(), own.larger()));
        // The net flow into the medium is often zero, so it is judged against the flow inside.
        let seepage = seepage.max(own.interface.larger());
        let interface = relative(wrong.interface.net().abs(), seepage);
        let reservoirs = self.system.model.reservoirs.iter();
        let missed_rates = reservoirs.filter(|own| own.rate != 0.0).map(|own| {
            let missed = residual(self.system.free.count_below(own.unknown));
            relative(missed.abs(), own.rate.abs())
        });
        let (lost, in_ponds) = self.lost_mass(&residual);
        let mass = relative(lost, throughput).max(relative(in_ponds, seepage));
        let mass = missed_rates.fold(mass, f64::max);
        FlowErrors {
            fluxes: fluxes.fold(interface, f64::max),
            mass: self.system.model.part.team().max([mass])[0],
            throughput,
        }
    }

    fn surfaces(&self, flows: &FaceFlows<'_>) -> Surfaces {
        let entries = self.system.model.boundaries.entries();
        let first_of_name = |index: usize| {
            let name = entries[index].name.as_ref()?;
            entries.iter().position(|e| e.name.as_ref() == Some(name))
        };
        let slots: Vec<_> = (0..entries.len()).map(first_of_name).collect();
        let mut surfaces = Surfaces {
            named: vec![Passage::default(); entries.len()],
            interface: Passage::default(),
            exchange: Default::default(),
        };
        for (index, is_porous, flow) in flows.through_boundaries() {
            let named = slots[index].map(|slot| &mut surfaces.named[slot]);
            let exchanges = &mut surfaces.exchange[..1 + usize::from(is_porous)];
            (exchanges.iter_mut().chain(named)).for_each(|passage| passage.add(flow));
        }
        let pieces = flows
            .through_interface_steps()
            .chain(flows.through_cut_interfaces());
        pieces.for_each(|flow| surfaces.interface.add(flow));
        let all = surfaces.named.iter_mut().chain(&mut surfaces.exchange);
        Passage::join(
            self.system.model.part.team(),
            all.chain([&mut surfaces.interface]),
        );
        surfaces
    }

    /// The throughput of both media, and of the porous one. Only a few planes are looked at, so each
    /// is at most what [`Fields::mass_imbalance`](crate::Fields::mass_imbalance) divides by.
    fn throughputs(&self, flows: &FaceFlows<'_>, surfaces: &Surfaces) -> [f64; 2] {
        let model = &*self.system.model;
        let (grid, shape) = (model.grid(), model.grid().shape());
        let through_plane = |(axis, layer): (usize, usize)| {
            let [first, second] = [[1, 2], [0, 2], [0, 1]][axis];
            let (mut passages, mut at) =
                ([Passage::default(); 2], [model.part.place(axis, layer); 3]);
            for (j, i) in (0..shape[second]).flat_map(|j| (0..shape[first]).map(move |i| (j, i))) {
                (at[first], at[second]) = (i, j);
                let cell = grid.cell_at(at);
                let media = match model.labels().kind(cell) {
                    CellKind::Solid => continue,
                    _ if !model.part.owns(cell) => continue,
                    kind => 1 + usize::from(kind == CellKind::Porous),
                };
                let flow = flows.outflow(cell, Side::along(axis)[0]);
                passages[..media]
                    .iter_mut()
                    .for_each(|passage| passage.add(flow));
            }
            passages
        };
        let whole = model.part.whole_shape(grid);
        let layers = |axis: usize| (0..whole[axis]).step_by(whole[axis].div_ceil(PLANES));
        let planes =
            (0..grid.dimension()).flat_map(|axis| layers(axis).map(move |layer| (axis, layer)));
        let planes = Vec::from_iter(planes).into_par_iter();
        let mut planes: Vec<[Passage; 2]> = planes.map(through_plane).collect();
        Passage::join(model.part.team(), planes.iter_mut().flatten());
        let most = (planes.into_iter().map(|plane| plane.map(Passage::larger)))
            .fold(surfaces.exchange.map(Passage::larger), |a, b| {
                [a[0].max(b[0]), a[1].max(b[1])]
            });
        most.map(|most| most.max(self.strongest_source))
    }

    /// The mass that the compartments create or lose, plus the most that any one cell does; and the
    /// mass that the ponds do.
    fn lost_mass(&self, residual: impl Fn(usize) -> f64 + Sync) -> (f64, f64) {
        let model = &*self.system.model;
        // The net loss of some rows, and the largest of any one.
        let tally = |rows: Range<usize>| {
            rows.map(&residual).fold((0.0, 0.0_f64), |(net, most), r| {
                (net + r, most.max(r.abs()))
            })
        };
        let bodies = &self.system.connected.fluid_bodies;
        let pressures = model.numbering.by_cell(Variable::FluidPressure);
        let (mut nets, mut most) = (vec![[0.0]; bodies.count()], 0.0_f64);
        for (cells, body) in bodies.runs() {
            let first = (self.system.free).count_below(pressures[cells.start] as usize);
            let (net, largest) = tally(first..first + cells.len());
            nets[body][0] += net;
            most = most.max(largest);
        }
        let combine = |a: (f64, f64), b: (f64, f64)| (a.0 + b.0.abs(), a.1.max(b.1));
        let in_piece = |piece: Range<usize>| {
            let rows = self.compartments[piece].iter();
            (rows.map(|rows| tally(rows.start as usize..rows.end as usize)))
                .fold((0.0, 0.0), combine)
        };
        let porous = vector::reduce(self.compartments.len(), in_piece, combine);
        let (joined, team) = (&self.system.connected.bodies, model.part.team());
        joined.reduce(&mut nets, Reduction::Sum);
        let led = (0..nets.len()).filter(|&body| joined.leads(body));
        let in_fluid: f64 = led.map(|body| nets[body][0].abs()).sum();
        let in_ponds = self.ponds.lost_mass(joined, &nets, &residual);
        let [lost, in_ponds] = team.sum([in_fluid + porous.0, in_ponds]);
        (lost + team.max([most.max(porous.1)])[0], in_ponds)
    }
}
