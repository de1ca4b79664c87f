//! Orders a level's nodes by colour, so that Gauss–Seidel can update all nodes of a colour at once.
//!
//! No link joins two nodes of one colour. A grid needs two, as on a chessboard. Unknowns on surfaces and
//! uneven aggregates need a few small ones more.

use std::ops::Range;

use sparse_ops::vector;

use crate::aggregation::NONE;
use crate::network::Network;
use crate::slots::{LANES, WINDOW};

/// The colour of a node that is still to get one.
const OPEN: u32 = u32::MAX;

#[derive(Debug)]
pub(crate) struct Colouring {
    /// The places of each colour. They are whole slices, and a window's width apart.
    pub colours: Vec<Range<usize>>,
    /// Per node, its place.
    pub places: Vec<u32>,
    /// Per place, its node or [`NONE`].
    pub nodes: Vec<u32>,
}

impl Colouring {
    pub(crate) fn new(network: &Network) -> Self {
        let squares = vector::from_fn(network.len(), |node| square(network, node));
        let mut colours = vector::from_fn(network.len(), |node| {
            let clashes = network.links(node).iter().fold(false, |any, link| {
                any | ((link.other() < node) & (squares[link.other()] == squares[node]))
            });
            if clashes { OPEN } else { squares[node].into() }
        });
        let (mut sizes, mut taken) = (vec![0; 2], Vec::new());
        for node in 0..network.len() {
            if colours[node] == OPEN {
                taken.clear();
                taken.extend(network.links(node).iter().map(|link| colours[link.other()]));
                colours[node] = (0..OPEN).find(|c| !taken.contains(c)).unwrap_or(0);
                sizes.resize(sizes.len().max(colours[node] as usize + 1), 0);
            }
            sizes[colours[node] as usize] += 1;
        }
        Self::in_order(colours, &sizes)
    }

    /// Places the nodes colour by colour. The two large colours come first and last.
    fn in_order(colours: Vec<u32>, sizes: &[usize]) -> Self {
        let (mut next, mut ranges, mut end) = (vec![0; sizes.len()], Vec::new(), 0);
        for colour in [0].into_iter().chain(2..sizes.len()).chain([1]) {
            next[colour] = end as u32;
            ranges.push(end..end + sizes[colour].next_multiple_of(LANES));
            end += sizes[colour].next_multiple_of(LANES) + WINDOW;
        }
        let (mut places, mut nodes) = (colours, vector::from_fn(end, |_| NONE));
        for (node, place) in places.iter_mut().enumerate() {
            let next = &mut next[*place as usize];
            (*place, nodes[*next as usize]) = (*next, node as u32);
            *next += 1;
        }
        Self {
            colours: ranges,
            places,
            nodes,
        }
    }

    /// The nodes alone, as one colour in their own order.
    pub(crate) fn natural(count: usize) -> Self {
        Self::in_order(vec![0; count], &[count, 0])
    }
}

/// A node's colour on the chessboard of its level, whose squares are as long as its aggregates.
#[inline(always)]
fn square(network: &Network, node: usize) -> u8 {
    let (cell, node) = (network.cells[node], &network.nodes[node]);
    let index = |axis: usize| cell[axis] >> (node.lowest_rank(axis) - 1).min(network.depth).min(31);
    (index(0) ^ index(1) ^ index(2)) as u8 & 1
}
