//! The mass balance that a closed region imposes on a residual.

use stokes_darcy_assembly::System;

use crate::scaling::{Scaling, row_weight};

/// Removes each closed region's net mass source from a scaled residual, since no correction can change it.
/// Sharing it out by row weight is the smallest such change in the scaled norm. Returns its norm.
pub(crate) fn remove_net_source(system: &System, scaling: &Scaling, r: &mut [f64]) -> f64 {
    let mut removed = 0.0_f64;
    for region in system.closed_regions() {
        let pressures = region.pressures().iter();
        let rows = pressures.map(|&i| (i, row_weight(system, i)));
        let (net, total) = rows.clone().fold((0.0, 0.0), |sums, (i, weight)| {
            (sums.0 + r[i] / scaling.of(i), sums.1 + weight)
        });
        (rows.clone()).for_each(|(i, weight)| r[i] -= scaling.of(i) * net * (weight / total));
        let shares = rows.map(|(i, weight)| scaling.of(i) * weight / total);
        removed = removed.hypot(net * shares.map(|share| share * share).sum::<f64>().sqrt());
    }
    removed
}
