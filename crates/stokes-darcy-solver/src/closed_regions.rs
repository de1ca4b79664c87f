//! The mass balance that a closed region imposes on a residual.

use rayon::prelude::*;
use stokes_darcy_assembly::refinement::{ClosedRows, FreeSystem};

use crate::scaling::{Scaling, row_weights};

/// Shares out a closed region's net mass source by row weight, which is the smallest such change in
/// the scaled norm.
pub(crate) struct Balance<'a> {
    rows: &'a [u32],
    /// Each row's share of a unit source, scaled.
    shares: Vec<f64>,
    norm_of_shares: f64,
}

impl<'a> Balance<'a> {
    pub(crate) fn of_each_region(system: FreeSystem<'a>, scaling: &Scaling) -> Vec<Self> {
        let weight = row_weights(system);
        let new = |ClosedRows { rows, .. }: &'a ClosedRows| {
            let mut shares = Vec::from_iter(rows.iter().map(|&row| weight(row as usize)));
            let total: f64 = shares.iter().sum();
            for (share, &row) in shares.iter_mut().zip(rows) {
                *share = scaling.of(row as usize) * (*share / total);
            }
            Self {
                rows,
                norm_of_shares: shares.iter().map(|share| share * share).sum::<f64>().sqrt(),
                shares,
            }
        };
        system.closed_regions().par_iter().map(new).collect()
    }

    /// Removes the net source from a scaled residual, since no correction can change it. Returns the
    /// norm of what was removed.
    pub(crate) fn remove_net_source(&self, scaling: &Scaling, r: &mut [f64]) -> f64 {
        let rows = self.rows.iter().map(|&row| row as usize);
        let net: f64 = rows.clone().map(|row| r[row] / scaling.of(row)).sum();
        (rows.zip(&self.shares)).for_each(|(row, share)| r[row] -= net * share);
        net.abs() * self.norm_of_shares
    }
}
