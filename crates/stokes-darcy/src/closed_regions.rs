//! The free pressure constant of a closed region, and the balance that goes with it.

use crate::scaling::Scaling;
use crate::{System, measure};

/// Shifts the pressure of each closed region to a mean of zero.
pub(crate) fn remove_mean_pressure(system: &System, x: &mut [f64]) {
    let volumes = system.control_volumes();
    for region in system.closed_regions() {
        let sum =
            |term: &dyn Fn(usize) -> f64| region.pressures().iter().map(|&i| term(i)).sum::<f64>();
        let mean = sum(&|i| volumes[i] * x[i]) / sum(&|i| volumes[i]);
        region.pressures().iter().for_each(|&i| x[i] -= mean);
    }
}

/// Removes each closed region's net mass source from a scaled residual, since no correction can change it.
/// Sharing it out by row weight is the smallest such change in the scaled norm.
pub(crate) fn remove_net_source(system: &System, scaling: &Scaling, r: &mut [f64]) {
    for region in system.closed_regions() {
        let rows = region
            .pressures()
            .iter()
            .map(|&i| (i, measure::row_weight(system, i)));
        let (net, total) = rows.clone().fold((0.0, 0.0), |sums, (i, weight)| {
            (sums.0 + r[i] / scaling.of(i), sums.1 + weight)
        });
        rows.for_each(|(i, weight)| r[i] -= scaling.of(i) * net * (weight / total));
    }
}
