//! Splits the Darcy terms on a surface into links between two pressures, and sums those of each pair.
//!
//! A link and its mirror image get the same terms in the same order, so the matrix is symmetric.

use mac_grid::{Cell, Point};
use rayon::prelude::*;

use crate::cut::{Steps, minus, plus, walk};
use crate::model::Model;
use crate::terms::cut::surface_pressure;

/// Pressures per task.
const TASK: usize = 256;

/// A pressure, as seen from the cell in hand.
#[derive(Clone, Copy)]
pub(super) struct Node {
    pressure: u32,
    /// To the pressure's cell.
    pub(super) steps: Steps,
    /// From the centre of the cell in hand to where the pressure lies.
    pub(super) way: Point,
}

/// Pressures, each with a weight.
pub(super) type Nodes = Vec<(Node, f64)>;

impl Node {
    pub(super) fn centre(model: &Model, cell: Cell<'_>, steps: Steps) -> Self {
        let (cell, way) = walk(cell, steps);
        Self {
            pressure: model.numbering.pressure(cell) as u32,
            steps,
            way,
        }
    }

    pub(super) fn surface(model: &Model, cell: Cell<'_>, steps: Steps) -> Self {
        let (cell, way) = walk(cell, steps);
        Self {
            pressure: surface_pressure(model, cell) as u32,
            steps,
            way: plus(way, model.surface_offset(cell)),
        }
    }

    /// The same, as seen from another cell. These `steps` and this `way` lead from there to the first.
    pub(super) fn moved(self, steps: Steps, way: Point) -> Self {
        Self {
            steps: [0, 1, 2].map(|axis| self.steps[axis] + steps[axis]),
            way: plus(self.way, way),
            ..self
        }
    }
}

/// The sum over its `starts`, with their stiffnesses K, of `K (p_start − Σ ω p_end)²`.
pub(super) struct Term {
    /// The starts, and then the ends with their weights ω, which sum to 1.
    nodes: Nodes,
    starts: usize,
}

impl Term {
    pub(super) fn new(starts: &[(Node, f64)], ends: &[(Node, f64)]) -> Self {
        Self {
            nodes: [starts, ends].concat(),
            starts: starts.len(),
        }
    }

    pub(super) fn link(one: Node, other: Node, transmissibility: f64) -> Self {
        Self::new(&[(one, transmissibility)], &[(other, 1.0)])
    }

    pub(super) fn stiffness(&self) -> f64 {
        self.nodes[..self.starts].iter().map(|start| start.1).sum()
    }

    pub(super) fn ends(&self) -> &[(Node, f64)] {
        &self.nodes[self.starts..]
    }

    /// The links of one of its nodes: K ω between a start and an end, and −(Σ K) ω ω between two ends.
    fn links_of(&self, own: usize) -> impl Iterator<Item = (&Node, f64)> {
        let (weight, is_end) = (self.nodes[own].1, own >= self.starts);
        let among_ends = if is_end { -self.stiffness() } else { 1.0 };
        let first = if is_end { 0 } else { self.starts };
        let others = (first..self.nodes.len()).filter(move |&other| other != own);
        others.map(move |other| {
            let (node, part) = &self.nodes[other];
            let factor = if other < self.starts { 1.0 } else { among_ends };
            (node, factor * (weight * part))
        })
    }
}

/// The flow from one pressure to another is `transmissibility · (p_from − p_to + ρg · way)`.
#[derive(Debug, Clone, Copy)]
pub(crate) struct CutLink {
    pub(crate) from: u32,
    pub(crate) to: u32,
    pub(crate) transmissibility: f64,
    pub(crate) way: Point,
}

/// Each link from both of its ends, in ascending order of the first. Those between the same two nodes
/// are summed, so that the matrix holds just what is read back.
pub(super) fn from_terms(terms: &[Term]) -> Vec<CutLink> {
    let members = (0_u32..).zip(terms).flat_map(|(term, Term { nodes, .. })| {
        (0_u32..)
            .zip(nodes)
            .map(move |(place, node)| (node.0.pressure, term, place))
    });
    let mut members = Vec::from_iter(members);
    members.par_sort_unstable();
    let rows = Vec::from_iter(members.chunk_by(|a, b| a.0 == b.0));
    let tasks = rows.par_chunks(TASK).map(|rows| {
        let (mut links, mut known) = (Vec::new(), Vec::new());
        for row in rows {
            known.clear();
            for &(_, term, own) in *row {
                add_links(&terms[term as usize], own as usize, &mut known, &mut links);
            }
        }
        links.retain(|link| link.transmissibility != 0.0);
        links
    });
    tasks.collect::<Vec<_>>().concat()
}

/// `known` has the far ends of this pressure's links so far, in ascending order, with their places in
/// `links`. On a periodic axis, the steps tell apart the two ways round to one pressure.
fn add_links(term: &Term, own: usize, known: &mut Vec<(u64, usize)>, links: &mut Vec<CutLink>) {
    let from = term.nodes[own].0;
    for (to, transmissibility) in term.links_of(own) {
        let steps = [0, 1, 2].map(|axis| (to.steps[axis] - from.steps[axis]) as u8);
        if steps == [0; 3] && to.pressure == from.pressure {
            continue;
        }
        let key = (steps.iter()).fold(u64::from(to.pressure), |key, &step| {
            key << 8 | u64::from(step)
        });
        match known.binary_search_by_key(&key, |end| end.0) {
            Ok(found) => links[known[found].1].transmissibility += transmissibility,
            Err(place) => {
                known.insert(place, (key, links.len()));
                links.push(CutLink {
                    from: from.pressure,
                    to: to.pressure,
                    transmissibility,
                    way: minus(to.way, from.way),
                });
            }
        }
    }
}
