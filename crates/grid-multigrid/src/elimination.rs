//! The exact solve on the coarsest level.
//!
//! Eliminating a node links its neighbours to each other, and shares its leak among them. Each pivot is
//! then a sum of conductances, and nothing cancels (Grassmann, Taksar and Heyman, 1985). The last node of
//! a network without any leak has a pivot of exactly zero, and is held at zero.

use crate::kernels::Real;
use crate::network::Network;

/// The most nodes that are eliminated. A solve with so few costs about as much as one more level.
pub(crate) const MOST_NODES: usize = 64;

#[derive(Debug, Clone)]
pub(crate) struct Elimination {
    /// Row by row, each node's links to the later nodes, over its pivot.
    shares: Vec<f64>,
    inverse_pivots: Vec<f64>,
}

impl Elimination {
    pub(crate) fn new(network: &Network) -> Self {
        let size = network.len();
        let mut links = vec![0.0; size * size];
        for node in 0..size {
            for link in network.links(node) {
                links[node * size + link.other()] = f64::from(link.conductance());
            }
        }
        let mut leaks = Vec::from_iter(network.nodes.iter().map(|node| f64::from(node.leak.get())));
        let mut inverse_pivots = vec![0.0; size];
        for node in 0..size {
            let (own, later) = links[node * size..].split_at_mut(size);
            let pivot = leaks[node] + own[node + 1..].iter().sum::<f64>();
            inverse_pivots[node] = if pivot > 0.0 { pivot.recip() } else { 0.0 };
            for (other, row) in (node + 1..).zip(later.chunks_mut(size)) {
                let share = own[other] * inverse_pivots[node];
                leaks[other] += share * leaks[node];
                (other + 1..size).for_each(|third| row[third] += share * own[third]);
            }
            own.iter_mut().for_each(|w| *w *= inverse_pivots[node]);
        }
        Self {
            shares: links,
            inverse_pivots,
        }
    }

    /// Sets `x = A⁻¹ b`. Both may go on beyond the nodes.
    pub(crate) fn solve<T: Real>(&self, b: &[T], x: &mut [T]) {
        let size = self.inverse_pivots.len();
        let shares = |node: usize| &self.shares[node * size..][node + 1..size];
        let mut y = [0.0; MOST_NODES];
        (0..size).for_each(|node| y[node] = b[node].into());
        for node in 0..size {
            let flow = y[node];
            (y[node + 1..].iter_mut().zip(shares(node))).for_each(|(y, share)| *y += share * flow);
        }
        for node in (0..size).rev() {
            let later = y[node + 1..].iter().zip(shares(node));
            y[node] = later.fold(y[node] * self.inverse_pivots[node], |s, (y, w)| s + y * w);
            x[node] = T::round_from(y[node]);
        }
    }
}
