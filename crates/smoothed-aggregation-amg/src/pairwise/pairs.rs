//! Joins each node with its strongest free neighbour. Doing so twice gives aggregates of four.

use sparse_ops::{Csr, vector};

/// Stands for the group of a node that is in none.
const NONE: u32 = u32::MAX;

/// A neighbour is strong enough if its link has this share of the node's strongest.
const STRONG: f64 = 0.25;

/// A later neighbour must be this much stronger to win. Nearly equal links then give regular boxes.
const MARGIN: f64 = 1.1;

/// The smoother alone solves a row whose diagonal is this many times the rest of it.
const DOMINANT: f64 = 5.0;

/// Disjoint groups of nodes.
#[derive(Debug, Clone)]
pub(super) struct Groups {
    of_node: Vec<u32>,
    /// Per group, where its part of `members` starts.
    starts: Vec<u32>,
    members: Vec<u32>,
}

impl Groups {
    /// Pairs, and single nodes. With `leaves_out_easy`, rows that need no coarse level are in no group.
    pub(super) fn pairs(matrix: &Csr, leaves_out_easy: bool) -> Self {
        let links = |node: usize| matrix.entries(node).filter(move |entry| entry.0 != node);
        let mut is_free = vector::from_fn(matrix.nrows(), |node| {
            let rest: f64 = links(node).map(|entry| entry.1.abs()).sum();
            !leaves_out_easy || matrix.get(node, node) < DOMINANT * rest
        });
        let (mut of_node, mut count) = (vec![NONE; matrix.nrows()], 0);
        for node in 0..matrix.nrows() {
            if !std::mem::take(&mut is_free[node]) {
                continue;
            }
            let (mut strongest, mut partner, mut best) = (0.0_f64, node, 0.0);
            for (other, value) in links(node) {
                // Upwind differences couple two nodes in one direction only, so both entries count.
                let strength = -(value + matrix.get(other, node));
                strongest = strongest.max(strength);
                if is_free[other] && strength > MARGIN * best {
                    (partner, best) = (other, strength);
                }
            }
            of_node[node] = count;
            if best >= STRONG * strongest {
                (of_node[partner], is_free[partner]) = (count, false);
            }
            count += 1;
        }
        Self::new(of_node, count as usize)
    }

    /// The groups of nodes that `coarser` makes of these groups.
    pub(super) fn then(&self, coarser: &Self) -> Self {
        let group = |node| self.of(node).map_or(NONE, |group| coarser.of_node[group]);
        Self::new(vector::from_fn(self.of_node.len(), group), coarser.count())
    }

    fn new(of_node: Vec<u32>, count: usize) -> Self {
        let grouped = || (0..).zip(&of_node).filter(|node| *node.1 != NONE);
        let mut starts = vec![0; count + 1];
        grouped().for_each(|(_, &group)| starts[group as usize + 1] += 1);
        (0..count).for_each(|group| starts[group + 1] += starts[group]);
        let (mut next, mut members) = (starts.clone(), vec![0; starts[count] as usize]);
        for (node, &group) in grouped() {
            members[next[group as usize] as usize] = node;
            next[group as usize] += 1;
        }
        Self {
            of_node,
            starts,
            members,
        }
    }

    pub(super) fn count(&self) -> usize {
        self.starts.len() - 1
    }

    #[inline]
    pub(super) fn of(&self, node: usize) -> Option<usize> {
        let group = self.of_node[node];
        (group != NONE).then_some(group as usize)
    }

    #[inline]
    pub(super) fn members(&self, group: usize) -> impl Iterator<Item = usize> {
        let places = self.starts[group] as usize..self.starts[group + 1] as usize;
        self.members[places].iter().map(|&node| node as usize)
    }

    /// The matrix whose entries are the sums over the groups' rows and columns.
    pub(super) fn sum(&self, matrix: &Csr) -> Csr {
        Csr::from_rows(self.count(), self.count(), |group, out| {
            for (column, value) in self.members(group).flat_map(|node| matrix.entries(node)) {
                if let Some(other) = self.of(column) {
                    out.add(other, value);
                }
            }
        })
    }
}
