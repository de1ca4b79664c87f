//! Fluxes through boundaries and interfaces, and the balance of mass.

use mac_grid::{Axis, Cell, CellKind, Side};
use sparse_ops::vector;

use super::Fields;
use crate::model::Beyond;
use crate::place::AnyCell;
use crate::terms::darcy;

/// Fluid is at rest while μ·speed/size is below this share of the largest stress.
const FLUID_ROUND_OFF: f64 = 1e-14;

/// A Darcy flux is at rest while the difference that drives it is below this share of that stress.
const DARCY_ROUND_OFF: f64 = 1e-12;

impl Fields {
    fn outflow(&self, cell: Cell<'_>, side: Side) -> f64 {
        self.flows().outflow(cell, side)
    }

    /// The flow out through the boundaries of this name, or `None` if none has it.
    pub fn flux(&self, name: &str) -> Option<f64> {
        let found = self.fluxes().into_iter().find(|flux| flux.0 == name);
        found.map(|flux| flux.1)
    }

    /// Each boundary name, in the order given, with the flow out through it.
    pub fn fluxes(&self) -> Vec<(&str, f64)> {
        let entries = self.model.boundaries.entries();
        let mut per_entry = vec![0.0; entries.len()];
        for (cell, side, beyond) in self.model.exposed_faces() {
            if let Beyond::Boundary(index, _) = beyond {
                per_entry[index] += self.outflow(cell, side);
            }
        }
        let mut named: Vec<(&str, f64)> = Vec::new();
        for (entry, flux) in entries.iter().zip(per_entry) {
            let Some(name) = entry.name.as_deref() else {
                continue;
            };
            match named.iter_mut().find(|known| known.0 == name) {
                Some(known) => known.1 += flux,
                None => named.push((name, flux)),
            }
        }
        named
    }

    /// The net flow from the fluid into the porous medium.
    pub fn interface_flux(&self) -> f64 {
        // A slow seepage is a tiny share of the fluid's velocity, so the Darcy flux gives it more
        // exactly, provided that the pressures are held in twice the working precision.
        let (medium, sign) = match self.iterate.low[..] {
            [] => (CellKind::Fluid, 1.0),
            _ => (CellKind::Porous, -1.0),
        };
        let faces = self.model.exposed_faces().filter(|(cell, _, beyond)| {
            matches!(beyond, Beyond::Interface(_)) && self.kind(cell.index()) == medium
        });
        faces.fold(0.0, |sum, (cell, side, _)| {
            sum + sign * self.outflow(cell, side)
        })
    }

    /// The worst loss or gain of mass, relative to the throughput.
    ///
    /// The loss is the largest of any cell, of any interface face, and of the whole domain. The
    /// throughput is the larger of all that enters or leaves the domain, and the most that crosses
    /// one grid plane in one direction; so circulating and periodic flows have one too. Where all
    /// flow is round-off in the pressure, as at rest under gravity, the result is zero.
    pub fn mass_imbalance(&self) -> f64 {
        let grid = self.grid();
        // Each pair is an inflow and an outflow.
        let tally = |pair: &mut [f64; 2], flow: f64| pair[usize::from(flow > 0.0)] += flow.abs();
        let layers = |side: Side| vec![[0.0; 2]; grid.shape()[side.axis()]];
        let mut planes: Vec<_> = grid.sides().map(layers).collect();
        let (mut exchange, mut worst) = ([0.0; 2], 0.0_f64);
        for cell in grid
            .cells()
            .filter(|cell| self.kind(cell.index()) != CellKind::Solid)
        {
            let mut loss = 0.0;
            if self.kind(cell.index()) == CellKind::Porous {
                loss = self
                    .flows()
                    .prescribed_outflow(self.model.numbering.pressure(cell));
                tally(&mut exchange, loss);
            }
            for side in grid.sides() {
                let (axis, outflow) = (side.axis(), self.outflow(cell, side));
                loss += outflow;
                tally(
                    &mut planes[side as usize][cell.coordinates()[axis]],
                    outflow,
                );
                match self.model.beyond(cell, side) {
                    Beyond::Boundary(..) => tally(&mut exchange, outflow),
                    Beyond::Interface(other) => {
                        worst = worst.max((outflow + self.outflow(other, side.opposite())).abs());
                    }
                    Beyond::Like(_) | Beyond::Wall => {}
                }
            }
            worst = worst.max(loss.abs());
        }
        let flows = planes.iter().flatten().chain([&exchange]).flatten();
        let throughput = flows.copied().fold(0.0, f64::max);
        if throughput == 0.0 || self.is_at_rest() {
            return 0.0;
        }
        worst.max((exchange[1] - exchange[0]).abs()) / throughput
    }

    /// Whether all flow through faces is as small as round-off in the stresses would cause, as
    /// under gravity alone.
    pub fn is_at_rest(&self) -> bool {
        let (model, grid) = (&*self.model, self.grid());
        let axes = (0..grid.dimension()).map(|axis| grid.axis(axis));
        let narrowest = axes
            .clone()
            .flat_map(Axis::widths)
            .copied()
            .fold(f64::INFINITY, f64::min);
        let (velocities, pressures) = self.values().split_at(model.pressure_range().start);
        // A moving wall sets a scale of stress even if it drives no flow.
        let viscous = model.fluid.viscosity * vector::max_abs(velocities) / narrowest;
        let stress = vector::max_abs(pressures).max(viscous);
        // Round-off drives eddies as wide as the grid's second-longest axis.
        let mut lengths: Vec<f64> = axes.map(Axis::length).collect();
        lengths.sort_by(|a, b| b.total_cmp(a));
        let slowest_flow = FLUID_ROUND_OFF * stress * lengths[1] / model.fluid.viscosity;

        let is_still = |cell: Cell<'_>, side| match self.kind(cell.index()) {
            CellKind::Porous => {
                let noise = DARCY_ROUND_OFF
                    * stress
                    * darcy::link(AnyCell { model, cell }, side).transmissibility;
                self.flows().darcy_outflow(cell, side).abs() <= noise
                    && self
                        .flows()
                        .prescribed_outflow(model.numbering.pressure(cell))
                        == 0.0
            }
            _ => self.velocity_through(cell, side).abs() <= slowest_flow,
        };
        grid.cells()
            .all(|cell| grid.sides().all(|side| is_still(cell, side)))
    }
}
