//! Greedy aggregation, after Vaněk, Mandel and Brezina (1996). Each node whose strong neighbours are
//! all free forms an aggregate with them, and the other nodes then join their strongest neighbour's.

use sparse_ops::vector;

use crate::strength::Strength;

/// Stands for the aggregate of a node that is in none.
const NONE: u32 = u32::MAX;

/// Disjoint groups of strongly connected nodes. Isolated nodes belong to none.
#[derive(Debug, Clone)]
pub(crate) struct Aggregates {
    of_node: Vec<u32>,
    count: usize,
}

impl Aggregates {
    pub(crate) fn new(strength: &Strength) -> Self {
        let _span = tracing::trace_span!("aggregation").entered();
        let mut aggregates = Self {
            of_node: vector::from_fn(strength.matrix.nrows(), |_| NONE),
            count: 0,
        };
        aggregates.take_free_neighbourhoods(strength);
        aggregates.join_strongest_neighbours(strength);
        aggregates.place_the_rest(strength);
        aggregates
    }

    pub(crate) fn count(&self) -> usize {
        self.count
    }

    pub(crate) fn nodes(&self) -> usize {
        self.of_node.len()
    }

    #[inline]
    pub(crate) fn of(&self, node: usize) -> Option<usize> {
        let aggregate = self.of_node[node];
        (aggregate != NONE).then_some(aggregate as usize)
    }

    /// The sum of `value(node)` over each aggregate.
    pub(crate) fn sum(&self, value: impl Fn(usize) -> f64) -> Vec<f64> {
        let mut sums = vec![0.0; self.count];
        for node in 0..self.nodes() {
            if let Some(aggregate) = self.of(node) {
                sums[aggregate] += value(node);
            }
        }
        sums
    }

    fn start(&mut self, members: impl Iterator<Item = usize>) {
        members.for_each(|node| self.of_node[node] = self.count as u32);
        self.count += 1;
    }

    fn take_free_neighbourhoods(&mut self, strength: &Strength) {
        for root in 0..self.nodes() {
            if self.of_node[root] != NONE {
                continue;
            }
            let entries = strength.matrix.entries(root);
            let is_neighbour =
                |&(node, value): &(usize, f64)| strength.is_mutual(root, node, value);
            let is_taken =
                |entry: (usize, f64)| self.of_node[entry.0] != NONE && is_neighbour(&entry);
            if !entries.clone().any(is_taken) {
                let mut neighbours = entries.filter(is_neighbour).map(|entry| entry.0).peekable();
                if neighbours.peek().is_some() {
                    self.start(neighbours.chain([root]));
                }
            }
        }
    }

    /// The aggregate of the neighbour that `node` depends on most, among those that have one.
    #[inline]
    fn strongest_aggregate(&self, strength: &Strength, node: usize) -> u32 {
        let (mut best, mut best_strength) = (NONE, 0.0);
        for (neighbour, value) in strength.matrix.entries(node) {
            let aggregate = self.of_node[neighbour];
            // The margin lets the first of equals win, whatever the round-off.
            if aggregate != NONE && -value > best_strength && strength.depends(node, value) {
                (best, best_strength) = (aggregate, -value * (1.0 + 1e-9));
            }
        }
        best
    }

    fn join_strongest_neighbours(&mut self, strength: &Strength) {
        self.of_node = vector::from_fn(self.nodes(), |node| match self.of_node[node] {
            NONE => self.strongest_aggregate(strength, node),
            aggregate => aggregate,
        });
    }

    /// Only nodes whose connections are all one-sided get this far.
    fn place_the_rest(&mut self, strength: &Strength) {
        for node in 0..self.nodes() {
            if self.of_node[node] == NONE && !strength.is_isolated(node) {
                match self.strongest_aggregate(strength, node) {
                    NONE => self.start([node].into_iter()),
                    aggregate => self.of_node[node] = aggregate,
                }
            }
        }
    }
}
