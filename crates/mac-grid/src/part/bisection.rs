//! Splits a grid into one block for each rank, by halving the ranks and cutting each block across its
//! longest axis in the same ratio.

use std::ops::Range;

use super::{Block, Reduction, Team};

/// A block that some ranks have yet to split among them.
type Group = (Range<usize>, Block);

/// Blocks with about equal numbers of cells.
pub(super) fn even(shape: [usize; 3], ranks: usize) -> Vec<Block> {
    bisect(shape, ranks, |groups| {
        let layers = groups.iter().map(|(_, block)| block[longest(block)].len());
        vec![1.0; layers.sum()]
    })
}

/// Blocks with about equal weights. Each rank knows the `weight` of the cells in its `own` block.
pub(super) fn weighted(
    shape: [usize; 3],
    team: Team,
    own: &Block,
    weight: impl Fn([usize; 3]) -> f64,
) -> Vec<Block> {
    bisect(shape, team.count(), |groups| {
        let mut layers = Vec::new();
        for (_, block) in groups {
            let (axis, first) = (longest(block), layers.len());
            layers.resize(first + block[axis].len(), 0.0);
            let [is, js, ks] =
                [0, 1, 2].map(|a| block[a].start.max(own[a].start)..block[a].end.min(own[a].end));
            for (j, k) in ks.flat_map(|k| js.clone().map(move |j| (j, k))) {
                for at in is.clone().map(|i| [i, j, k]) {
                    layers[first + at[axis] - block[axis].start] += weight(at);
                }
            }
        }
        team.reduce(&mut layers, Reduction::Sum);
        layers
    })
}

/// `weigh` gives the weight of each layer across the longest axis, for one block after another.
fn bisect(shape: [usize; 3], ranks: usize, weigh: impl Fn(&[Group]) -> Vec<f64>) -> Vec<Block> {
    let mut groups = vec![(0..ranks, shape.map(|layers| 0..layers))];
    while groups.len() < ranks {
        let weights = weigh(&groups);
        let mut rest = &weights[..];
        for (ranks, block) in std::mem::take(&mut groups) {
            let (axis, layers) = (longest(&block), rest);
            let own;
            (own, rest) = layers.split_at(block[axis].len());
            if ranks.len() == 1 {
                groups.push((ranks, block));
                continue;
            }
            let middle = ranks.start + ranks.len() / 2;
            let share = (middle - ranks.start) as f64 / ranks.len() as f64;
            let cut = block[axis].start + layers_in_share(own, share);
            let (mut lower, mut upper) = (block.clone(), block);
            (lower[axis].end, upper[axis].start) = (cut, cut);
            groups.extend([(ranks.start..middle, lower), (middle..ranks.end, upper)]);
        }
    }
    groups.into_iter().map(|(_, block)| block).collect()
}

/// Of equally long axes it is the last, along which files hold their slices.
fn longest(block: &Block) -> usize {
    (0..3).max_by_key(|&axis| block[axis].len()).unwrap_or(0)
}

/// How many of the first layers come nearest to a share of the weight.
fn layers_in_share(weights: &[f64], share: f64) -> usize {
    let mut left = share * weights.iter().sum::<f64>();
    let is_nearer = |&&weight: &&f64| {
        left -= weight;
        left > -0.5 * weight
    };
    weights.iter().take_while(is_nearer).count()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn blocks_hold_each_cell_once_and_are_nearly_equal() {
        for (shape, ranks) in [([30, 40, 50], 7), ([64, 64, 1], 8), ([2, 1, 1], 5)] {
            let blocks = even(shape, ranks);
            assert_eq!(blocks.len(), ranks);
            let cells: usize = shape.iter().product();
            for index in 0..cells {
                let at = [
                    index % shape[0],
                    index / shape[0] % shape[1],
                    index / shape[0] / shape[1],
                ];
                let holds = |block: &&Block| (0..3).all(|axis| block[axis].contains(&at[axis]));
                assert_eq!(blocks.iter().filter(holds).count(), 1);
            }
            let size = |block: &Block| block.iter().map(Range::len).product::<usize>();
            let largest = blocks.iter().map(size).max().unwrap();
            assert!(largest <= 1 + cells / ranks * 11 / 10, "{blocks:?}");
        }
    }

    #[test]
    fn a_cut_follows_the_weights() {
        assert_eq!(
            layers_in_share(&[0.0, 0.0, 9.0, 1.0, 1.0, 1.0, 6.0], 0.5),
            3
        );
        assert_eq!(layers_in_share(&[1.0; 9], 1.0 / 3.0), 3);
    }
}
