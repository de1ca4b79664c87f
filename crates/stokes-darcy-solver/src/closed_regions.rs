//! The mass balance that a closed region imposes on a residual.

use mac_grid::part::Reduction;
use rayon::prelude::*;
use stokes_darcy_assembly::refinement::{ClosedRows, FreeSystem};

use crate::scaling::{Scaling, row_weights};

/// Shares out each closed region's net mass source by row weight, which is the smallest such change in
/// the scaled norm.
pub(crate) struct Balances {
    /// Per region, each row's share of a unit source, scaled.
    shares: Vec<Vec<f64>>,
    /// The sum of their squares.
    squares: Vec<[f64; 1]>,
}

impl Balances {
    pub(crate) fn new(system: FreeSystem, scaling: &Scaling) -> Self {
        let (regions, weight) = (system.closed_regions(), row_weights(system));
        let own_weight = |&row: &u32| f64::from(system.owns(row as usize)) * weight(row as usize);
        let weights = |region: &ClosedRows| Vec::from_iter(region.rows.iter().map(own_weight));
        let mut shares: Vec<_> = regions.par_iter().map(weights).collect();
        let sum_of = |shares: &[Vec<f64>], term: fn(&f64) -> f64| {
            let mut sums = Vec::from_iter(shares.iter().map(|own| [own.iter().map(term).sum()]));
            system.reduce_closed_regions(&mut sums, Reduction::Sum);
            sums
        };
        let totals = sum_of(&shares, |&weight| weight);
        for ((shares, region), [total]) in shares.iter_mut().zip(regions).zip(totals) {
            for (share, &row) in shares.iter_mut().zip(&region.rows) {
                *share = scaling.of(row as usize) * (*share / total);
            }
        }
        Self {
            squares: sum_of(&shares, |share| share * share),
            shares,
        }
    }

    /// Removes the net sources from a scaled residual, since no correction can change them. Returns the
    /// norm of what was removed.
    pub(crate) fn remove_net_sources(
        &self,
        system: FreeSystem,
        scaling: &Scaling,
        r: &mut [f64],
    ) -> f64 {
        let rows = |region: usize| {
            system.closed_regions()[region]
                .rows
                .iter()
                .map(|&row| row as usize)
        };
        let net = |region| [rows(region).map(|row| r[row] / scaling.of(row)).sum()];
        let (mut nets, mut removed) = (Vec::from_iter((0..self.shares.len()).map(net)), 0.0_f64);
        system.reduce_closed_regions(&mut nets, Reduction::Sum);
        for (region, [net]) in nets.into_iter().enumerate() {
            (rows(region).zip(&self.shares[region])).for_each(|(row, share)| r[row] -= net * share);
            if system.leads_closed_region(region) {
                removed = removed.hypot(net * self.squares[region][0].sqrt());
            }
        }
        system.team().norm(removed)
    }
}
