//! Norms and sums over the rows of all ranks. In a process that is alone, they are the plain ones.
//!
//! A vector of unknowns holds the owners' values in the halo too. One of equations, such as a residual,
//! is [settled](FreeSystem::settle) before it is used.

use std::collections::HashMap;
use std::ops::Range;

use mac_grid::Variable;
use mac_grid::part::{Reduction, Team};
use sparse_ops::vector;

use super::FreeSystem;

impl FreeSystem<'_> {
    /// The ranks.
    pub fn team(self) -> Team {
        self.whole().model.part.team()
    }

    /// Whether this rank owns a row's unknown.
    #[inline]
    pub fn owns(self, row: usize) -> bool {
        self.whole().is_owned.get(row) != Some(&false)
    }

    /// The number of these rows on all ranks.
    pub fn count(self, rows: Range<usize>) -> usize {
        self.team()
            .total(rows.filter(|&row| self.owns(row)).count())
    }

    /// The same for the pressures of the whole system, fixed or not.
    pub fn count_pressures(self) -> usize {
        let model = &*self.whole().model;
        (self.team()).total(
            model
                .pressure_range()
                .filter(|&unknown| model.owns(unknown))
                .count(),
        )
    }

    /// The share of all ranks' unknowns that are fixed. Most of those lie on walls.
    pub fn fixed_share(self) -> f64 {
        1.0 - self.count(0..self.size()) as f64 / self.whole().model.all_unknowns as f64
    }

    /// The norm of `value(row)` over some rows.
    pub fn norm_of(self, rows: Range<usize>, value: impl Fn(usize) -> f64 + Sync) -> f64 {
        let own = |k: usize| match self.owns(rows.start + k) {
            true => value(rows.start + k),
            false => 0.0,
        };
        self.team().norm(vector::norm_of(rows.len(), own))
    }

    /// The norm of some rows of a vector.
    pub fn norm(self, rows: Range<usize>, values: &[f64]) -> f64 {
        match self.team().is_alone() {
            true => vector::norm(&values[rows]),
            false => self.norm_of(rows, |row| values[row]),
        }
    }

    /// The norm of a vector of equations that is not settled.
    pub fn norm_of_equations(self, value: impl Fn(usize) -> f64 + Sync) -> f64 {
        let shared = self.flow_rate_pressure_range();
        let sums = self.sum_flow_rates(&value);
        self.norm_of(0..self.size(), |row| match row.checked_sub(shared.start) {
            Some(reservoir) => sums[reservoir],
            None => value(row),
        })
    }

    /// For each row of a flow rate, the sum of every rank's `value` for it.
    pub fn sum_flow_rates(self, value: impl Fn(usize) -> f64) -> Vec<f64> {
        let (model, rows) = (&*self.whole().model, self.flow_rate_pressure_range());
        let mut sums = vec![0.0; model.boundaries.entries().len()];
        for (reservoir, row) in model.reservoirs.iter().zip(rows) {
            sums[reservoir.boundary] = value(row);
        }
        self.team().reduce(&mut sums, Reduction::Sum);
        (model.reservoirs.iter().map(|own| sums[own.boundary])).collect()
    }

    /// Leaves each equation's value on the rank that owns it, and zero on the others.
    pub fn settle(self, equations: &mut [f64]) {
        if self.team().is_alone() {
            return;
        }
        let sums = self.sum_flow_rates(|row| equations[row]);
        equations[self.flow_rate_pressure_range()].copy_from_slice(&sums);
        vector::zip_apply(&self.whole().is_owned, equations, |value, is_owned| {
            *value = if is_owned { *value } else { 0.0 }
        });
    }

    /// Given this rank's values for each of [its closed regions](Self::closed_regions), reduces them over
    /// the whole of each region.
    pub fn reduce_closed_regions<const N: usize>(self, values: &mut [[f64; N]], how: Reduction) {
        let (connected, regions) = (&self.whole().connected, self.whole().closed_regions());
        if self.team().is_alone() || !connected.any_closed() {
            return;
        }
        let nothing = if how == Reduction::Sum {
            0.0
        } else {
            f64::NEG_INFINITY
        };
        let mut all = vec![[nothing; N]; connected.components.count()];
        (regions.iter().zip(&*values)).for_each(|(region, own)| all[region.component] = *own);
        connected.regions.reduce(&mut all, how);
        (regions.iter().zip(values)).for_each(|(region, own)| *own = all[region.component]);
    }

    /// Whether this rank is the one to count one of its closed regions in a sum over all.
    pub fn leads_closed_region(self, index: usize) -> bool {
        let whole = self.whole();
        (whole.connected.regions).leads(whole.closed_regions()[index].component)
    }

    /// Per row, the rank that owns it and its place among the rows of that rank. A few rows beside the
    /// fillers exist only in the window, and have none.
    pub fn owners(self) -> Vec<Option<[u32; 2]>> {
        let (model, rank) = (&*self.whole().model, self.team().rank() as u32);
        let mut places = 0..;
        let own = |row| {
            self.owns(row)
                .then(|| [rank, places.next().unwrap_or_default()])
        };
        let mut owners = Vec::from_iter((0..self.size()).map(own));

        // A cell and a code for the variable and the site name an unknown on every rank.
        let name = |row: usize| {
            let (variable, site) = model.numbering.describe(self.unknowns()[row] as usize);
            let block = match variable {
                Variable::Velocity(axis) => axis as u64,
                Variable::FluidPressure => 3,
                _ => 4,
            };
            let sides = site.sides().map(|side| 1 << side as u64).sum::<u64>();
            (
                site.cell(),
                block << 7 | u64::from(site.is_on_surface()) << 6 | sides,
            )
        };
        let shared = self.flow_rate_pressure_range();
        let items = (0..shared.start).filter_map(|row| {
            let ([_, place], (cell, code)) = (owners[row]?, name(row));
            Some((model.grid().cell(cell), [code, place.into()]))
        });
        let told = model.part.share(model.grid(), items).into_iter();
        let told: HashMap<_, _> = told
            .map(|(rank, cell, [code, place])| ((cell.index(), code), [rank as u32, place as u32]))
            .collect();
        let [ranks, places] =
            [0, 1].map(|k| self.sum_flow_rates(|row| owners[row].map_or(0.0, |own| own[k].into())));
        for (row, owner) in owners.iter_mut().enumerate().filter(|row| row.1.is_none()) {
            *owner = match row.checked_sub(shared.start) {
                Some(k) => Some([ranks[k] as u32, places[k] as u32]),
                None => told.get(&name(row)).copied(),
            };
        }
        owners
    }
}
