//! Fluxes through boundaries and interfaces.

use std::ops::Range;

use mac_grid::part::Reduction;
use mac_grid::{Axis, Cell, CellKind, Side};
use sparse_ops::vector;

use super::Fields;
use crate::cut::CutCell;
use crate::place::AnyCell;
use crate::terms::darcy;

/// Fluid is at rest while μ·speed/size is below this share of the largest stress.
const FLUID_ROUND_OFF: f64 = 1e-14;

/// A Darcy flux is at rest while the difference that drives it is below this share of that stress.
const DARCY_ROUND_OFF: f64 = 1e-12;

/// The rounds of averaging over neighbours that tell where fluid enters a smooth interface. They
/// spread a value over about three cells each way, which is more than the wavelength of its roughness.
const SMOOTHINGS: usize = 12;

/// The values of each name summed by `add`, in the order in which the names first come.
pub(super) fn sum_by_name<'a, T>(
    items: impl Iterator<Item = (Option<&'a str>, T)>,
    add: impl Fn(&mut T, T),
) -> Vec<(&'a str, T)> {
    let mut named: Vec<(&str, T)> = Vec::new();
    for (name, value) in items.filter_map(|item| Some((item.0?, item.1))) {
        match named.iter_mut().find(|known| known.0 == name) {
            Some(known) => add(&mut known.1, value),
            None => named.push((name, value)),
        }
    }
    named
}

impl Fields {
    fn outflow(&self, cell: Cell<'_>, side: Side) -> f64 {
        self.flows().outflow(cell, side)
    }

    /// The sum of every rank's flows.
    fn total(&self, flows: impl Iterator<Item = f64>) -> f64 {
        (self.part().team()).sum([flows.fold(0.0, |sum, flow| sum + flow)])[0]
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
        (self.flows().through_boundaries()).for_each(|(index, _, flow)| per_entry[index] += flow);
        self.part().team().reduce(&mut per_entry, Reduction::Sum);
        let names = entries.iter().map(|entry| entry.name.as_deref());
        sum_by_name(names.zip(per_entry), |sum, flux| *sum += flux)
    }

    /// The net flow from the fluid into the porous medium.
    pub fn interface_flux(&self) -> f64 {
        let flows = self.flows();
        let pieces = flows
            .through_interface_steps()
            .chain(flows.through_cut_interfaces());
        self.total(pieces)
    }

    /// The gross flow from the fluid into the porous medium: all that enters, whatever comes back.
    pub fn exchange(&self) -> f64 {
        let (flows, cuts) = (self.flows(), &self.model.cuts);
        let neighbours = |cut: &CutCell| -> Vec<usize> {
            let beside = cuts.along_surface(self.grid().cell(cut.index));
            let cells = beside
                .filter(|next| next.2.is_interface())
                .map(|next| next.1.index());
            cells
                .chain([cut.index])
                .filter_map(|cell| cuts.place(cell))
                .collect()
        };
        let neighbours: Vec<Vec<usize>> = cuts.cells().iter().map(neighbours).collect();
        let smoothed = |values: Vec<f64>| {
            (0..SMOOTHINGS).fold(values, |mut values, _| {
                cuts.share(&self.model, &mut values);
                let mean = |cells: &Vec<usize>| {
                    cells.iter().map(|&k| values[k]).sum::<f64>() / cells.len() as f64
                };
                neighbours.iter().map(mean).collect()
            })
        };
        // The flow through a single cut cell is rough, and often enters where the true one leaves. So
        // the mean along the surface tells where fluid enters, and the border of that part is blurred.
        let own: Vec<f64> = flows.through_cut_interfaces().collect();
        let enters = smoothed(own.clone())
            .into_iter()
            .map(|flow| f64::from(flow > 0.0));
        let entering = own
            .iter()
            .zip(smoothed(enters.collect()))
            .map(|(flow, share)| flow * share);
        let steps = flows.through_interface_steps().map(|flow| flow.max(0.0));
        self.total(steps.chain(entering)).max(0.0)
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
        let parts = self.values().split_at(model.pressure_range().start);
        let [velocity, pressure] =
            parts.map(|[free, fixed]| vector::max_abs(free).max(vector::max_abs(fixed)));
        let team = self.part().team();
        let ([velocity, pressure], narrowest) =
            (team.max([velocity, pressure]), team.min(narrowest));
        // A moving wall sets a scale of stress even if it drives no flow.
        let viscous = model.fluid.viscosity * velocity / narrowest;
        let stress = pressure.max(viscous);
        // Round-off drives eddies as wide as the grid's second-longest axis.
        let mut lengths: Vec<f64> = axes.map(Axis::length).collect();
        lengths.sort_by(|a, b| b.total_cmp(a));
        let slowest_flow = FLUID_ROUND_OFF * stress * lengths[1] / model.fluid.viscosity;

        let is_still = |cell: Cell<'_>, side| match self.kind(cell.index()) {
            CellKind::Porous => {
                let noise = DARCY_ROUND_OFF
                    * stress
                    * darcy::link(AnyCell { model, cell }, side).transmissibility;
                self.outflow(cell, side).abs() <= noise
                    && self
                        .flows()
                        .prescribed_outflow(model.numbering.pressure(cell))
                        == 0.0
            }
            _ => self.velocity_through(cell, side).abs() <= slowest_flow,
        };
        let are_still = |cells: Range<usize>| {
            (model.open_cells(cells)).all(|cell| grid.sides().all(|side| is_still(cell, side)))
        };
        team.all(vector::reduce(grid.cell_count(), are_still, |a, b| a && b))
    }
}
