//! The preconditioner: one cycle, in the precision that its network needs.

use std::fmt;

use multiversion::multiversion;
use rayon::prelude::*;
use sparse_ops::{Preconditioner, vector};

use crate::cycle::{Stage, cycle, stages};
use crate::kernels::Real;
use crate::level::Hierarchy;
use crate::network::Network;
use crate::slots::PART_ROWS;
use crate::{Error, Links};

/// Rounding a cycle's result to single precision perturbs the residual by up to the condition number
/// times 6e-8. Up to this condition number that is less than what the cycle itself leaves.
const SINGLE_PRECISION_CONDITION: f64 = 3e6;

/// The values that [`gather`] holds in the first-level cache.
const BATCH: usize = 256;

/// One multigrid cycle for a network of conductances on a grid. It is symmetric, so it suits CG.
#[derive(Clone)]
pub struct Multigrid {
    stages: Stages,
    /// On the finest level, the place of each node and the node at each place.
    places: Vec<u32>,
    nodes: Vec<u32>,
    /// The conductance that the levels count as 1.
    unit: f64,
}

#[derive(Clone)]
enum Stages {
    Single(Vec<Stage<f32>>),
    Double(Vec<Stage<f64>>),
}

impl Multigrid {
    /// Sets up the levels for the matrix with `(A x)ᵢ = leakᵢ xᵢ + Σⱼ wᵢⱼ (xᵢ − xⱼ)`.
    ///
    /// `cells` holds the grid indices of each node's cell; several nodes may share one. `describe(i, links)`
    /// adds the conductances of node `i`, and may be called more than once for it. `A` must be symmetric and
    /// positive semi-definite, though a few links may be negative. A group of linked nodes without any
    /// leak has a free constant, which the cycle chooses.
    ///
    /// Cycles are fastest if the nodes are numbered along the grid's lines.
    ///
    /// # Errors
    /// If a link leads nowhere, or a node's conductances are out of range.
    pub fn new(
        cells: &[[u32; 3]],
        describe: impl Fn(usize, &mut Links) + Sync,
    ) -> Result<Self, Error> {
        let _span = tracing::debug_span!("grid_multigrid", nodes = cells.len()).entered();
        let (network, unit) = Network::finest(cells, describe)?;
        let hierarchy = Hierarchy::new(network);
        let multigrid = Self {
            stages: match hierarchy.condition <= SINGLE_PRECISION_CONDITION {
                true => Stages::Single(stages(hierarchy.levels)),
                false => Stages::Double(stages(hierarchy.levels)),
            },
            places: hierarchy.colouring.places,
            nodes: hierarchy.colouring.nodes,
            unit,
        };
        tracing::debug!(?multigrid);
        Ok(multigrid)
    }

    /// The number of nodes on each level, from the finest on.
    pub fn level_sizes(&self) -> Vec<usize> {
        match &self.stages {
            Stages::Single(stages) => stages.iter().map(|stage| stage.nodes).collect(),
            Stages::Double(stages) => stages.iter().map(|stage| stage.nodes).collect(),
        }
    }

    /// Whether the network is well enough conditioned that the cycle runs in single precision.
    pub fn is_single_precision(&self) -> bool {
        matches!(self.stages, Stages::Single(_))
    }

    fn run<T: Real>(
        stages: &mut [Stage<T>],
        order: [&[u32]; 2],
        unit: f64,
        r: &[f64],
        z: &mut [f64],
    ) {
        let [nodes, places] = order;
        let b = &mut stages[0].b;
        let (largest, mut size) = (gather(nodes, r, 1.0 / unit.sqrt(), b), unit.sqrt());
        // A power of two brings any right-hand side well inside the range of single precision.
        if !(1e-10..1e10).contains(&largest) && vector::max_abs(r).is_normal() {
            size = vector::max_abs(r).log2().floor().exp2();
            gather(nodes, r, size.recip(), b);
        }
        cycle(stages, true);
        let (x, factor) = (&stages[0].x[..], size / unit);
        vector::zip_apply(places, z, |z, place| *z = factor * x[place as usize].into());
    }
}

/// Sets `b[place] = scale · r[nodes[place]]`, or zero if there is no such node. Returns the largest
/// magnitude.
fn gather<T: Real>(nodes: &[u32], r: &[f64], scale: f64, b: &mut [T]) -> f64 {
    let pieces = b.par_chunks_mut(PART_ROWS).zip(nodes.par_chunks(PART_ROWS));
    let largest = pieces.map(|(b, nodes)| {
        // The loads are apart from the arithmetic, so that the arithmetic vectorises.
        let (mut values, mut largest) = ([0.0; BATCH], 0);
        for (b, nodes) in b.chunks_mut(BATCH).zip(nodes.chunks(BATCH)) {
            for (value, &node) in values.iter_mut().zip(nodes) {
                *value = *r.get(node as usize).unwrap_or(&0.0);
            }
            largest = largest.max(scale_and_round(scale, &values, b));
        }
        largest
    });
    f64::from_bits(largest.max().unwrap_or(0))
}

/// Fills `b` with `scale · values`. Returns the bits of the largest magnitude, which order as it does.
#[multiversion(targets = "simd")]
fn scale_and_round<T: Real>(scale: f64, values: &[f64], b: &mut [T]) -> u64 {
    b.iter_mut().zip(values).fold(0, |largest, (b, value)| {
        *b = T::round_from(scale * value);
        largest.max((scale * value).abs().to_bits())
    })
}

impl Preconditioner for Multigrid {
    fn size(&self) -> Option<usize> {
        Some(self.places.len())
    }

    fn apply(&mut self, r: &[f64], z: &mut [f64]) {
        assert_eq!(r.len(), self.places.len());
        let order = [&self.nodes[..], &self.places];
        match &mut self.stages {
            Stages::Single(stages) => Self::run(stages, order, self.unit, r, z),
            Stages::Double(stages) => Self::run(stages, order, self.unit, r, z),
        }
    }
}

impl fmt::Debug for Multigrid {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Multigrid")
            .field("level_sizes", &self.level_sizes())
            .field("is_single_precision", &self.is_single_precision())
            .finish()
    }
}
