//! Sets up the levels, in the form that a cycle reads.

use std::ops::Range;

use sparse_ops::vector;

use crate::aggregation::{Aggregates, NONE};
use crate::coarsening::coarsen;
use crate::colouring::Colouring;
use crate::elimination::{self, Elimination};
use crate::network::Network;
use crate::slots::{LANES, Slots};
use crate::weight::Weight;

/// Coarsening that has not ended by this depth has stalled, and the last level is then only smoothed.
/// Even 2³¹ cells in a row need only half as many levels.
const MOST_LEVELS: u8 = 62;

#[derive(Debug, Clone)]
pub(crate) enum Level {
    Smoothed(Smoothed),
    Exact(Elimination),
}

/// A network whose nodes are in the order of their colours.
#[derive(Debug, Clone)]
pub(crate) struct Smoothed {
    /// Each colour's places and links. The columns of the first are counted from its end.
    pub colours: Vec<(Range<usize>, Slots)>,
    pub leaks: Vec<Weight>,
    /// Of the first colour alone.
    pub inverse_diagonals: Vec<f32>,
    /// For each place on the next level, the places of its members. Those of the last colour are left
    /// out, since smoothing leaves them no residual.
    pub members: Slots,
    /// For each place before the last colour, that of its aggregate, or one that always holds zero.
    pub aggregates: Vec<u32>,
}

#[derive(Debug)]
pub(crate) struct Hierarchy {
    /// From coarse to fine, with the number of nodes and of places.
    pub levels: Vec<(Level, [usize; 2])>,
    /// Of the finest level.
    pub colouring: Colouring,
    /// A lower bound for the condition number of the finest level, scaled to a unit diagonal.
    pub condition: f64,
}

impl Hierarchy {
    pub(crate) fn new(network: Network) -> Self {
        let masses = vector::from_fn(network.len(), |node| network.nodes[node].diagonal);
        Self::descend(network, masses)
    }

    /// A node's mass is the sum of the finest diagonals in it. Its mass over its own diagonal is the
    /// reciprocal of a Rayleigh quotient, which bounds the condition number.
    fn descend(network: Network, masses: Vec<f32>) -> Self {
        let size = network.len();
        if size <= elimination::MOST_NODES {
            return Self::coarsest(&network, &masses);
        }
        let condition = vector::max_abs(&vector::from_fn(size.div_ceil(LANES), |slice| {
            let nodes = slice * LANES..size.min((slice + 1) * LANES);
            let ratios = nodes.map(|i| masses[i] * inverse(network.nodes[i].diagonal));
            f64::from(ratios.fold(0.0, f32::max))
        }));
        let smoother = || {
            let colouring = Colouring::new(&network);
            (Smoothed::new(&network, &colouring), colouring)
        };
        let next = || {
            let aggregates = match network.depth < MOST_LEVELS {
                true => Aggregates::new(&network),
                false => Aggregates::none(size),
            };
            let sum = |k| aggregates.members(k).map(|node| masses[node]).sum();
            let masses = vector::from_fn(aggregates.roots.len(), sum);
            (coarsen(&network, &aggregates), masses, aggregates)
        };
        let ((mut level, colouring), (coarse, coarse_masses, aggregates)) =
            rayon::join(smoother, next);
        drop((network, masses));
        let mut hierarchy = Self::descend(coarse, coarse_masses);
        level.connect(&colouring, &aggregates, &hierarchy.colouring);
        let sizes = [size, colouring.nodes.len()];
        hierarchy.levels.push((Level::Smoothed(level), sizes));
        hierarchy.colouring = colouring;
        hierarchy.condition = hierarchy.condition.max(condition);
        hierarchy
    }

    fn coarsest(network: &Network, masses: &[f32]) -> Self {
        let (exact, colouring) = (Elimination::new(network), Colouring::natural(network.len()));
        let masses = Vec::from_iter(masses.iter().map(|&mass| f64::from(mass)));
        let mut response = vec![0.0; masses.len()];
        exact.solve(&masses, &mut response);
        Self {
            levels: vec![(Level::Exact(exact), [network.len(), colouring.nodes.len()])],
            colouring,
            condition: vector::max_abs(&response),
        }
    }
}

/// A node without links or leak is held at zero.
#[inline(always)]
fn inverse(diagonal: f32) -> f32 {
    if diagonal >= f32::MIN_POSITIVE {
        diagonal.recip()
    } else {
        0.0
    }
}

impl Smoothed {
    fn new(
        network: &Network,
        Colouring {
            colours,
            places,
            nodes,
        }: &Colouring,
    ) -> Self {
        let links = |(index, colour): (usize, &Range<usize>)| {
            let first_column = if index == 0 { colour.end as u32 } else { 0 };
            Slots::new(colour.clone(), |place, entries| {
                if nodes[place] != NONE {
                    let links = network.links(nodes[place] as usize).iter();
                    let links = links.map(|link| (places[link.other()], link.weight));
                    // Only a link that its other end lacks can stay within a colour.
                    let links = links.filter(|link| !colour.contains(&(link.0 as usize)));
                    entries.extend(links.map(|(place, weight)| (place - first_column, weight)));
                }
            })
        };
        let node = |place: usize| network.nodes.get(nodes[place] as usize);
        Self {
            colours: colours
                .iter()
                .cloned()
                .zip(colours.iter().enumerate().map(links))
                .collect(),
            leaks: vector::from_fn(nodes.len(), |k| {
                node(k).map_or(Weight::default(), |node| node.leak)
            }),
            inverse_diagonals: vector::from_fn(colours[0].end, |k| {
                node(k).map_or(0.0, |node| inverse(node.diagonal))
            }),
            members: Slots::default(),
            aggregates: Vec::new(),
        }
    }

    fn connect(&mut self, own: &Colouring, aggregates: &Aggregates, next: &Colouring) {
        let last_colour = own.colours[own.colours.len() - 1].start;
        self.members = Slots::new(0..next.nodes.len(), |place, entries| {
            if next.nodes[place] != NONE {
                let members = aggregates.members(next.nodes[place] as usize);
                let places = members.map(|node| (own.places[node], Weight::ONE));
                entries.extend(places.filter(|entry| (entry.0 as usize) < last_colour));
            }
        });
        let margin = next.nodes.len() as u32 - 1;
        self.aggregates = vector::from_fn(last_colour, |place| {
            let aggregate = aggregates.of.get(own.nodes[place] as usize);
            let place = aggregate.and_then(|&aggregate| next.places.get(aggregate as usize));
            place.copied().unwrap_or(margin)
        });
    }
}
