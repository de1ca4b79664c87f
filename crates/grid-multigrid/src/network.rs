//! One level's equations, as a network of conductances:
//!
//! ```text
//! (A x)ᵢ = leakᵢ xᵢ + Σⱼ wᵢⱼ (xᵢ − xⱼ)
//! ```
//!
//! No diagonal is stored, so no contrast can make one cancel. That is also why conductances need few
//! digits: rounding them changes the energy of every `x` by the same small share.

use std::borrow::Cow;

use rayon::prelude::*;
use sparse_ops::vector;

use crate::weight::Weight;
use crate::{Error, Links};

/// The nodes that are described together. Their links stay in the second-level cache.
const PART: usize = 4096;

/// A task takes at most this many parts, since a fluid's nodes cost far more than a porous medium's.
const PARTS_PER_TASK: usize = 8;

/// The nodes that are sampled to find a typical conductance.
const SAMPLES: usize = 64;

/// A node's conductance may differ from the typical one by this factor. Sums of 2³¹ of them and their
/// reciprocals then stay within single precision.
const RANGE: f32 = 1e24;

/// The grid plane that a link crosses: its rank, and in the lowest two bits its axis.
///
/// A plane has rank `r` if it halves a box of 2ʳ cells in the binary subdivision of its axis. So the
/// ranks along an axis run 1, 2, 1, 3, 1, 2, 1, 4, and a link within one cell has rank 0.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Crossing(u8);

impl Crossing {
    pub(crate) const NONE: Self = Self(3);

    #[inline(always)]
    fn between(one: [u32; 3], other: [u32; 3]) -> Self {
        let [x, y, z] = [one[0] ^ other[0], one[1] ^ other[1], one[2] ^ other[2]];
        let greatest = x.max(y).max(z);
        let axis = match greatest {
            0 => return Self::NONE,
            _ => 2 * u8::from(z == greatest) + u8::from((y == greatest) & (z != greatest)),
        };
        Self((greatest.ilog2().min(30) as u8 + 1) << 2 | axis)
    }

    /// 3 for a link within one cell.
    #[inline(always)]
    pub(crate) fn axis(self) -> usize {
        usize::from(self.0 & 3)
    }

    #[inline(always)]
    pub(crate) fn rank(self) -> u8 {
        self.0 >> 2
    }
}

#[derive(Debug, Clone, Copy)]
pub(crate) struct Link {
    other: u32,
    pub weight: Weight,
    pub crossing: Crossing,
}

impl Link {
    #[inline(always)]
    pub(crate) fn other(self) -> usize {
        self.other as usize
    }

    #[inline(always)]
    pub(crate) fn conductance(self) -> f32 {
        self.weight.get()
    }
}

#[derive(Debug, Clone, Copy, Default)]
pub(crate) struct Node {
    /// Where its links end in their part.
    end: u32,
    /// The sum of the leak and all links.
    pub diagonal: f32,
    pub leak: Weight,
    /// The greatest conductance of its links.
    pub strongest: Weight,
    /// For each axis, a byte with the lowest rank of its links.
    lowest_ranks: u32,
}

impl Node {
    #[inline(always)]
    pub(crate) fn lowest_rank(&self, axis: usize) -> u8 {
        (self.lowest_ranks >> (8 * axis)) as u8
    }
}

#[derive(Debug)]
pub(crate) struct Network<'a> {
    pub nodes: Vec<Node>,
    /// For each node, a cell of the grid that it covers.
    pub cells: Cow<'a, [[u32; 3]]>,
    /// How many levels are finer.
    pub depth: u8,
    parts: Vec<Vec<Link>>,
}

impl<'a> Network<'a> {
    /// The caller's network in the unit of a typical conductance, and that unit.
    pub(crate) fn finest(
        cells: &'a [[u32; 3]],
        describe: impl Fn(usize, &mut Links) + Sync,
    ) -> Result<(Self, f64), Error> {
        let nodes = cells.len();
        if nodes > i32::MAX as usize {
            return Err(Error::TooManyNodes { nodes });
        }
        let typical = typical_sum(nodes, &describe);
        let scale = typical.recip();
        let network = Self::build(Cow::Borrowed(cells), 0, |node, links, stored| {
            describe(node, links);
            let mut open = OpenNode::new(scale * links.leak);
            for entry in &links.entries {
                let other = entry.other as usize;
                let Some(&cell) = cells.get(other).filter(|_| other != node) else {
                    return Err(Error::InvalidLink { node, other, nodes });
                };
                let crossing = Crossing::between(cells[node], cell);
                open.push(entry.other, scale * entry.conductance, crossing, stored);
            }
            let is_empty =
                || links.leak == 0.0 && links.entries.iter().all(|e| e.conductance == 0.0);
            if !(RANGE.recip()..=RANGE).contains(&open.diagonal) && !is_empty() {
                let sum = links.sum();
                return Err(Error::OutOfRange { node, sum, typical });
            }
            Ok(open)
        })?;
        Ok((network, typical))
    }

    /// Has each node written in parallel, with empty [`Links`] to collect them in. An error is that of
    /// the first faulty node.
    pub(crate) fn build<E: Send>(
        cells: Cow<'a, [[u32; 3]]>,
        depth: u8,
        write: impl Fn(usize, &mut Links, &mut Vec<Link>) -> Result<OpenNode, E> + Sync,
    ) -> Result<Self, E> {
        let mut nodes: Vec<Node> = vector::zeros(cells.len());
        let parts = nodes.par_chunks_mut(PART).enumerate();
        let parts = parts.with_max_len(PARTS_PER_TASK).map_init(
            <(Links, Vec<Link>)>::default,
            |(links, stored), (part, nodes)| {
                stored.clear();
                for (index, node) in (part * PART..).zip(nodes) {
                    links.clear();
                    *node = write(index, links, stored)?.close(stored);
                }
                Ok(stored.clone())
            },
        );
        let parts = Vec::from_par_iter(parts);
        Ok(Self {
            nodes,
            cells,
            depth,
            parts: parts.into_iter().collect::<Result<_, E>>()?,
        })
    }

    pub(crate) fn len(&self) -> usize {
        self.nodes.len()
    }

    #[inline(always)]
    pub(crate) fn links(&self, node: usize) -> &[Link] {
        let start = match node % PART {
            0 => 0,
            _ => self.nodes[node - 1].end,
        };
        &self.parts[node / PART][start as usize..self.nodes[node].end as usize]
    }
}

/// A node whose links are being stored.
pub(crate) struct OpenNode {
    leak: Weight,
    diagonal: f32,
    strongest: f32,
    /// For each axis, 32 bits with one set for each rank that occurs.
    ranks: u128,
}

impl OpenNode {
    #[inline(always)]
    pub(crate) fn new(leak: f64) -> Self {
        let leak = Weight::at_least(leak as f32);
        Self {
            leak,
            diagonal: leak.get(),
            strongest: 0.0,
            ranks: 0,
        }
    }

    #[inline(always)]
    pub(crate) fn push(
        &mut self,
        other: u32,
        conductance: f64,
        crossing: Crossing,
        stored: &mut Vec<Link>,
    ) {
        let weight = Weight::at_least(conductance as f32);
        self.diagonal += weight.get();
        if weight.get() > self.strongest {
            self.strongest = weight.get();
        }
        self.ranks |= 1 << (32 * crossing.axis() + usize::from(crossing.rank()));
        stored.push(Link {
            other,
            weight,
            crossing,
        });
    }

    #[inline(always)]
    fn close(self, stored: &[Link]) -> Node {
        let lowest =
            |axis: usize| ((self.ranks >> (32 * axis)) as u32).trailing_zeros() << (8 * axis);
        Node {
            end: stored.len() as u32,
            diagonal: self.diagonal,
            leak: self.leak,
            strongest: Weight::at_least(self.strongest),
            lowest_ranks: lowest(0) | lowest(1) | lowest(2),
        }
    }
}

/// A power of four midway, in orders of magnitude, between the least and the greatest sum of
/// conductances in a sample of the nodes.
fn typical_sum(nodes: usize, describe: impl Fn(usize, &mut Links)) -> f64 {
    let mut links = Links::default();
    let (mut least, mut greatest) = (f64::INFINITY, 0.0_f64);
    for node in (0..nodes).step_by(nodes / SAMPLES + 1) {
        links.clear();
        describe(node, &mut links);
        if links.sum().is_normal() && links.sum() > 0.0 {
            (least, greatest) = (least.min(links.sum()), greatest.max(links.sum()));
        }
    }
    match greatest {
        0.0 => 1.0,
        _ => (2.0 * (0.25 * (least.log2() + greatest.log2())).floor()).exp2(),
    }
}
