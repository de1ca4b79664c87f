//! The clusters of pore and micro-porous voxels that share faces, and which of them can carry a flow.

use mac_grid::{CellKind, Components, Grid, LabelledGrid};
use rayon::prelude::*;

use crate::{Error, Sample, Sides};

/// Numbers of voxels.
#[derive(Debug, Clone, Copy, Default)]
pub(crate) struct Counts {
    pub(crate) pore: usize,
    pub(crate) porous: usize,
}

pub(crate) struct Clusters {
    components: Components,
    voxels: usize,
    counts: Vec<Counts>,
    /// Per cluster and axis, whether it joins the two ends, or leads round if the axis is periodic.
    percolates: Vec<[bool; 3]>,
}

impl Clusters {
    pub(crate) fn find(sample: &Sample, sides: Sides) -> Result<Self, Error> {
        let _span = tracing::info_span!("clusters").entered();
        let kinds = sample.labels.par_iter().map(|&label| sample.kind_of(label));
        let labels = LabelledGrid::new(sample.grid(sides, 1)?, kinds.collect())?;
        let components = Components::new(&labels, |kind| kind != CellKind::Solid);
        let mut counts = vec![Counts::default(); components.count()];
        for (voxels, cluster) in components.runs() {
            let kinds = &labels.kinds()[voxels];
            let pore = kinds
                .iter()
                .filter(|&&kind| kind == CellKind::Fluid)
                .count();
            counts[cluster].pore += pore;
            counts[cluster].porous += kinds.len() - pore;
        }
        let percolates = match sides {
            Sides::Periodic => (0..components.count())
                .map(|cluster| components.wraps(cluster))
                .collect(),
            Sides::Symmetry | Sides::Wall => touch_both_ends(&components, labels.grid()),
        };
        Ok(Self {
            components,
            voxels: sample.labels.len(),
            counts,
            percolates,
        })
    }

    /// The voxels of all clusters.
    pub(crate) fn total(&self) -> Counts {
        self.count(|_| true)
    }

    /// The voxels of the clusters that percolate along any of `axes`.
    pub(crate) fn connected(&self, axes: &[usize]) -> Counts {
        self.count(|cluster| self.carries_flow(cluster, axes))
    }

    /// Per voxel, whether it is one of those.
    pub(crate) fn mask(&self, axes: &[usize]) -> Vec<bool> {
        let mut mask = vec![false; self.voxels];
        for (voxels, cluster) in self.components.runs() {
            mask[voxels].fill(self.carries_flow(cluster, axes));
        }
        mask
    }

    pub(crate) fn percolate(&self, axis: usize) -> bool {
        self.percolates.iter().any(|along| along[axis])
    }

    fn carries_flow(&self, cluster: usize, axes: &[usize]) -> bool {
        axes.iter().any(|&axis| self.percolates[cluster][axis])
    }

    fn count(&self, is_counted: impl Fn(usize) -> bool) -> Counts {
        let clusters = (0..self.counts.len()).filter(|&cluster| is_counted(cluster));
        clusters.fold(Counts::default(), |sum, cluster| Counts {
            pore: sum.pore + self.counts[cluster].pore,
            porous: sum.porous + self.counts[cluster].porous,
        })
    }
}

fn touch_both_ends(components: &Components, grid: &Grid) -> Vec<[bool; 3]> {
    let mut touches = vec![[[false; 2]; 3]; components.count()];
    for (voxels, cluster) in components.runs() {
        let [first, last] = [voxels.start, voxels.end - 1].map(|i| grid.cell(i).coordinates());
        for (axis, [lower, upper]) in touches[cluster].iter_mut().enumerate() {
            *lower |= first[axis] == 0;
            *upper |= last[axis] + 1 == grid.shape()[axis];
        }
    }
    let both = |ends: [[bool; 2]; 3]| ends.map(|[lower, upper]| lower && upper);
    touches.into_iter().map(both).collect()
}
