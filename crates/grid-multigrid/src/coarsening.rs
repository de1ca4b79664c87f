//! The network between the aggregates.
//!
//! Adding up the links between two aggregates gives Galerkin's operator, which is twice too stiff: the
//! aggregates' centres lie twice as far apart as the nodes. So each link is first put in series with
//! the way from its ends to those centres, which is half of the link behind each end:
//!
//! ```text
//! 1/W = 1/w + 1/(2 w_behind one end) + 1/(2 w_behind the other)
//! ```
//!
//! On even cells that is the equation on a grid twice as coarse. Between two well-conducting
//! aggregates it leaves a weak link as it is. No level has more links per node than a grid has.

use std::borrow::Cow;
use std::convert::Infallible;

use sparse_ops::vector;

use crate::aggregation::{Aggregates, NONE};
use crate::network::{Network, OpenNode};
use crate::weight::Weight;

/// The way to a centre adds at most this share to a link's resistance. A longer one would make the
/// cycle overshoot.
const LONGEST_WAY: f32 = 0.5;

pub(crate) fn coarsen(fine: &Network, aggregates: &Aggregates) -> Network<'static> {
    let (of, roots) = (&aggregates.of[..], &aggregates.roots);
    let members = vector::from_fn(fine.len(), |node| Member::new(fine, of, node));
    let cells = vector::from_fn(roots.len(), |k| fine.cells[roots[k] as usize]);
    let built = Network::build(
        Cow::Owned(cells),
        fine.depth + 1,
        |aggregate, links, stored| {
            for node in aggregates.members(aggregate) {
                if members[node].leak > 0.0 {
                    links.add_leak(leak_from_centre(fine, of, &members, node).into());
                }
                for link in fine.links(node) {
                    let (other, crossing, w) =
                        (of[link.other()], link.crossing, link.conductance());
                    if other as usize != aggregate && other != NONE {
                        let way = |end: usize| match w.abs() * members[end].way(crossing.axis()) {
                            share if share < LONGEST_WAY => share,
                            _ => LONGEST_WAY,
                        };
                        let conductance = w / (1.0 + (way(node) + way(link.other())));
                        links.add_across(other, conductance.into(), crossing);
                    }
                }
            }
            let mut open = OpenNode::new(links.leak);
            // Leaving out negative links keeps every coarse level positive.
            for entry in links.entries.iter().filter(|entry| entry.conductance > 0.0) {
                open.push(entry.other, entry.conductance, entry.crossing, stored);
            }
            Ok::<_, Infallible>(open)
        },
    );
    let Ok(network) = built;
    network
}

/// A node as a part of its aggregate.
#[derive(Debug, Clone, Copy, Default)]
struct Member {
    /// Along each axis, the resistance of the way to the aggregate's centre. A link within a cell has
    /// no way to go, and finds the last, which is zero.
    ways: [Weight; 4],
    /// Its own leak, and those through neighbours that have no aggregate.
    leak: f32,
}

impl Member {
    #[inline(always)]
    fn new(fine: &Network, of: &[u32], node: usize) -> Self {
        let (mut leak, mut behind) = (fine.nodes[node].leak.get(), [0.0_f32; 4]);
        for link in fine.links(node).iter().filter(|l| l.conductance() > 0.0) {
            let (w, other) = (link.conductance(), of[link.other()]);
            if other == NONE {
                leak += w / (1.0 + w / fine.nodes[link.other()].leak.get());
            }
            let (axis, inner) = (link.crossing.axis(), w * f32::from(other == of[node]));
            behind = std::array::from_fn(|a| behind[a] + inner * ONE_HOT[axis][a]);
        }
        Self {
            ways: behind.map(|w| Weight::at_least(if w > 0.0 { 0.5 / w } else { 0.0 })),
            leak,
        }
    }

    #[inline(always)]
    fn way(&self, axis: usize) -> f32 {
        self.ways[axis].get()
    }
}

/// Adds to one axis's sum without an index, so that the sums stay in a register.
const ONE_HOT: [[f32; 4]; 4] = [
    [1.0, 0.0, 0.0, 0.0],
    [0.0, 1.0, 0.0, 0.0],
    [0.0, 0.0, 1.0, 0.0],
    [0.0; 4],
];

/// A node's leak in series with the way from its aggregate's centre.
///
/// The leak is fed through each link in so far as it exceeds the leak at the link's other end. At a
/// flat wall that is one link, and at a well all of them. The centre is half a link away, if the
/// aggregate reaches along a link that feeds.
#[inline(always)]
fn leak_from_centre(fine: &Network, of: &[u32], members: &[Member], node: usize) -> f32 {
    let leak = members[node].leak;
    let (mut feed, mut reach) = (0.0, 0.0_f32);
    for link in fine.links(node).iter().filter(|l| of[l.other()] != NONE) {
        let excess = (1.0 - members[link.other()].leak / leak).max(0.0);
        feed += excess * link.conductance().max(0.0);
        let is_behind = of[link.other()] == of[node] && link.crossing.rank() > 0;
        reach = reach.max(excess * f32::from(is_behind));
    }
    match feed > 0.0 {
        true => leak / (1.0 + (0.5 * reach * reach * leak / feed).min(2.0 * LONGEST_WAY)),
        false => leak,
    }
}
