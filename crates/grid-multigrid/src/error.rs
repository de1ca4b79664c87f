//! Why a network may be refused.

/// A fault in a network.
#[derive(Debug, Clone, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// A link does not lead to another node.
    #[error("node {node} has a link to node {other}, but needs another one of the {nodes} nodes")]
    #[non_exhaustive]
    InvalidLink {
        /// The node that has the link.
        node: usize,
        /// Where it leads.
        other: usize,
        /// The number of nodes.
        nodes: usize,
    },
    /// A node's conductances have a sum that is negative, not finite, or too far from the others'.
    #[error(
        "the conductances of node {node} add up to {sum:e}; the sum must be zero, or within a factor \
         of 1e24 of the typical one, {typical:e}"
    )]
    #[non_exhaustive]
    OutOfRange {
        /// The node.
        node: usize,
        /// The sum over its links and its leak.
        sum: f64,
        /// A typical such sum, from a sample of the nodes.
        typical: f64,
    },
    /// Nodes are numbered with 31 bits.
    #[error("there are {nodes} nodes, but at most 2147483647 are possible")]
    #[non_exhaustive]
    TooManyNodes {
        /// The number of nodes.
        nodes: usize,
    },
}
