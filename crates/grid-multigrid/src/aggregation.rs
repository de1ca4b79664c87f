//! Groups a level's nodes into those of the next.
//!
//! Where conductances are even, an aggregate is a box of two nodes along each axis. Only strong links
//! join nodes, so a box falls apart along a wall or a jump in the coefficient, and stretched cells are
//! joined across their long sides alone.

use sparse_ops::vector;

use crate::network::{Link, Network, Node};

/// The aggregate of a node that has none.
pub(crate) const NONE: u32 = u32::MAX;

/// A link is strong if it has this share of the strongest at both of its ends. Joining cells along one
/// axis changes the ratio between the axes fourfold, so a share near one half keeps it closest to 1.
const STRONG: f32 = 0.45;

/// The smoother alone solves for a node whose leak is over this share of its diagonal.
const LEAKY: f32 = 0.67;

#[derive(Debug)]
pub(crate) struct Aggregates {
    /// Per node, its aggregate or [`NONE`].
    pub of: Vec<u32>,
    /// The nodes, aggregate by aggregate.
    members: Vec<u32>,
    /// Where each aggregate's members start, and where the last one's end.
    starts: Vec<u32>,
    /// Per aggregate, the node that the others joined.
    pub roots: Vec<u32>,
}

impl Aggregates {
    pub(crate) fn new(network: &Network) -> Self {
        let parents = vector::from_fn(network.len(), |node| parent(network, node));
        let hosts = vector::from_fn(network.len(), |node| host(network, &parents, node));
        let root_in_box = |mut node: u32| {
            while parents[node as usize] != node {
                node = parents[node as usize];
            }
            node
        };
        let roots = vector::from_fn(network.len(), |node| {
            let (own, host) = (node as u32, hosts[node]);
            if parents[node] == NONE {
                return NONE;
            } else if host == NONE {
                return root_in_box(own);
            }
            // A lone node may join a box, or a pair of lone nodes that chose each other. Following
            // longer chains could join a whole line of nodes.
            match hosts[host as usize] {
                NONE => root_in_box(host),
                next if hosts[next as usize] == host => host.min(next),
                _ => own,
            }
        });
        Self::from_roots(roots, hosts)
    }

    /// Leaves all of these nodes to the smoother.
    pub(crate) fn none(nodes: usize) -> Self {
        Self::from_roots(vec![NONE; nodes], vec![0; nodes])
    }

    /// Numbers the aggregates in the order of their roots. `numbers` is scratch space.
    fn from_roots(mut of: Vec<u32>, mut numbers: Vec<u32>) -> Self {
        let mut roots = Vec::new();
        for (node, (&root, number)) in of.iter().zip(&mut numbers).enumerate() {
            *number = roots.len() as u32;
            if root as usize == node {
                roots.push(root);
            }
        }
        let mut starts = vec![0; roots.len() + 2];
        for aggregate in of.iter_mut().filter(|root| **root != NONE) {
            *aggregate = numbers[*aggregate as usize];
            starts[*aggregate as usize + 2] += 1;
        }
        (1..starts.len()).for_each(|k| starts[k] += starts[k - 1]);
        let mut members = numbers;
        for (node, &aggregate) in of.iter().enumerate().filter(|node| *node.1 != NONE) {
            let next = &mut starts[aggregate as usize + 1];
            members[*next as usize] = node as u32;
            *next += 1;
        }
        Self {
            of,
            members,
            starts,
            roots,
        }
    }

    #[inline(always)]
    pub(crate) fn members(&self, aggregate: usize) -> impl Iterator<Item = usize> {
        let members = self.starts[aggregate] as usize..self.starts[aggregate + 1] as usize;
        self.members[members].iter().map(|&node| node as usize)
    }
}

/// The earlier node of its box that a node joins; or itself; or [`NONE`] if it needs no aggregate.
#[inline(always)]
fn parent(network: &Network, index: usize) -> u32 {
    let is_held = |node: &Node| node.leak.get() > LEAKY * node.diagonal;
    let node = &network.nodes[index];
    if node.strongest.get() == 0.0 || is_held(node) {
        return NONE;
    }
    let mut best = (index, 0.0);
    for link in network.links(index) {
        let (w, axis, rank) = (
            link.conductance(),
            link.crossing.axis(),
            link.crossing.rank(),
        );
        if link.other() > index || rank > network.depth + 1 {
            continue;
        }
        let other = &network.nodes[link.other()];
        // An axis along which links were weak lags behind, and has its planes of low rank still to lose.
        let is_next = (rank <= node.lowest_rank(axis)) & (rank <= other.lowest_rank(axis));
        let is_strong =
            (w >= STRONG * node.strongest.get()) & (w >= STRONG * other.strongest.get());
        if is_next & is_strong & !is_held(other) & (w > best.1) {
            best = (link.other(), w);
        }
    }
    best.0 as u32
}

/// For a node that is alone in its box, the neighbour across its strongest link; otherwise [`NONE`].
#[inline(always)]
fn host(network: &Network, parents: &[u32], node: usize) -> u32 {
    if parents[node] as usize != node {
        return NONE;
    }
    let links = network.links(node).iter();
    let parent = |link: &Link| parents[link.other()];
    if links.clone().any(|link| parent(link) as usize == node) {
        return NONE;
    }
    let least = STRONG * network.nodes[node].strongest.get();
    let strong = links.filter(|link| parent(link) != NONE && link.conductance() >= least);
    let best = strong.max_by_key(|link| (link.conductance().to_bits(), !link.other()));
    best.map_or(NONE, |link| link.other() as u32)
}
