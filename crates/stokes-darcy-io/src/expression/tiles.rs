//! Evaluates a long expression quickly, by keeping a pruned copy for each tile of a box.

use super::interval::Extent;
use super::{Expression, MOST_COPIED_OPS, Op};

/// An expression of this many operations, about two discs, is as quick as finding its tile.
const SHORT: usize = 20;
/// The tiles' copies together are at most this many times as long as the expression.
const GROWTH: usize = 64;

/// An expression that gives the same values as the plain one, but faster inside a box.
#[derive(Debug)]
pub(crate) struct Tiled {
    whole: Expression,
    extent: Extent,
    root: Tile,
}

#[derive(Debug)]
enum Tile {
    Leaf(Expression),
    Halved {
        axis: usize,
        middle: f64,
        halves: Box<[Tile; 2]>,
    },
}

impl Tiled {
    pub(crate) fn new(whole: Expression, extent: Extent) -> Self {
        let allowance = (GROWTH * whole.ops.len()).min(MOST_COPIED_OPS);
        Self {
            root: Tile::new(&whole, extent, allowance),
            whole,
            extent,
        }
    }

    pub(crate) fn whole(&self) -> &Expression {
        &self.whole
    }

    pub(crate) fn at(&self, point: [f64; 3]) -> f64 {
        if !(0..3).all(|axis| self.extent[axis].contains(point[axis])) {
            return self.whole.at(point);
        }
        let mut tile = &self.root;
        loop {
            match tile {
                Tile::Leaf(expression) => return expression.at(point),
                Tile::Halved {
                    axis,
                    middle,
                    halves,
                } => tile = &halves[usize::from(point[*axis] > *middle)],
            }
        }
    }
}

impl Tile {
    /// Halves `extent` until the expression is short, or the copies would pass `allowance`.
    fn new(expression: &Expression, extent: Extent, allowance: usize) -> Self {
        let (mut expression, _) = expression.pruned(&extent);
        expression.ops.shrink_to_fit();
        let length = expression.ops.len();
        let used = (0..3).filter(|&axis| expression.ops.contains(&Op::Coordinate(axis)));
        let longest = used.max_by(|&a, &b| extent[a].width().total_cmp(&extent[b].width()));
        let Some(axis) = longest.filter(|_| SHORT < length && 2 * length <= allowance) else {
            return Self::Leaf(expression);
        };
        let halves = extent[axis].halves().map(|half| {
            let mut extent = extent;
            extent[axis] = half;
            Self::new(&expression, extent, allowance / 2)
        });
        let gains_nothing =
            |half: &Self| matches!(half, Self::Leaf(own) if own.ops.len() == length);
        if halves.iter().all(gains_nothing) {
            return Self::Leaf(expression);
        }
        Self::Halved {
            axis,
            middle: extent[axis].middle(),
            halves: Box::new(halves),
        }
    }
}
