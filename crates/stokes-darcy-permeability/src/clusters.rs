//! The clusters of pore and micro-porous voxels that share faces, and which of them can carry a flow.

use mac_grid::part::{Joined, Reduction, Team};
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
    team: Team,
    voxels: usize,
    /// Per cluster, the voxels that this rank owns.
    counts: Vec<Counts>,
    /// Per cluster and axis, whether it joins the two ends, or leads round if the axis is periodic.
    percolates: Vec<[bool; 3]>,
}

impl Clusters {
    pub(crate) fn find(sample: &Sample, sides: Sides) -> Result<Self, Error> {
        let _span = tracing::info_span!("clusters").entered();
        let kinds = sample.labels.par_iter().map(|&label| sample.kind_of(label));
        let part = &sample.part;
        let labels = LabelledGrid::new(part.window(sample.grid(sides, 1)?)?, kinds.collect())?;
        let mut components = Components::new(&labels, |kind| kind != CellKind::Solid);
        let joined = Joined::new(part, labels.grid(), &mut components, std::iter::empty());
        let mut counts = vec![Counts::default(); components.count()];
        for (voxels, cluster) in components.runs() {
            for voxel in voxels.filter(|&i| part.is_whole() || part.owns(labels.grid().cell(i))) {
                let is_pore = labels.kinds()[voxel] == CellKind::Fluid;
                counts[cluster].pore += usize::from(is_pore);
                counts[cluster].porous += usize::from(!is_pore);
            }
        }
        let percolates = match sides {
            Sides::Periodic => (0..components.count())
                .map(|cluster| components.wraps(cluster))
                .collect(),
            Sides::Symmetry | Sides::Wall => touch_both_ends(&components, &joined, labels.grid()),
        };
        Ok(Self {
            components,
            team: part.team(),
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
        self.team
            .any(self.percolates.iter().any(|along| along[axis]))
    }

    fn carries_flow(&self, cluster: usize, axes: &[usize]) -> bool {
        axes.iter().any(|&axis| self.percolates[cluster][axis])
    }

    fn count(&self, is_counted: impl Fn(usize) -> bool) -> Counts {
        let clusters = (0..self.counts.len()).filter(|&cluster| is_counted(cluster));
        let own = clusters.map(|cluster| self.counts[cluster]);
        Counts {
            pore: self.team.total(own.clone().map(|counts| counts.pore).sum()),
            porous: self.team.total(own.map(|counts| counts.porous).sum()),
        }
    }
}

fn touch_both_ends(components: &Components, joined: &Joined, grid: &Grid) -> Vec<[bool; 3]> {
    // Per cluster, 1 for each side that it touches.
    let mut touches = vec![[0.0; 6]; components.count()];
    for (voxels, cluster) in components.runs() {
        let [first, last] = [voxels.start, voxels.end - 1].map(|i| grid.cell(i).coordinates());
        for (axis, [lower, upper]) in touches[cluster].as_chunks_mut().0.iter_mut().enumerate() {
            *lower = f64::from(first[axis] == 0).max(*lower);
            *upper = f64::from(last[axis] + 1 == grid.shape()[axis]).max(*upper);
        }
    }
    joined.reduce(&mut touches, Reduction::Max);
    let both = |sides: [f64; 6]| [0, 1, 2].map(|axis| sides[2 * axis] * sides[2 * axis + 1] > 0.0);
    touches.into_iter().map(both).collect()
}
