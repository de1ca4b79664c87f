//! One rank's part of a grid that is split among several. It is not part of the public API.
//!
//! Each rank *owns* a block of cells, and also holds a *halo* of its neighbours' cells round it. Its
//! *window* is a grid over the whole domain, in which each stretch of an axis beyond the halo is one wide
//! *filler* cell. With the fillers solid, a window is an ordinary problem: its sides, periodic seams and
//! coordinates are the true ones, and the equations of the owned cells are those of the whole grid.
//!
//! ```text
//! whole    | | | | | | | | | | | | | | | | | | |
//! window   |  filler   |h|h|o|o|o|o|h|h|filler |
//! ```

mod bisection;
mod joined;
mod team;

use std::ops::Range;
use std::sync::Arc;

use crate::{Cell, Error, Grid};
pub use joined::Joined;
pub use team::{Peers, Reduction, Team};

/// A box of cells, as their range along each axis.
pub type Block = [Range<usize>; 3];

/// This rank's part. The default is the whole grid, in a process that is alone.
#[derive(Debug, Clone, Default)]
pub struct Part(Option<Arc<Split>>);

#[derive(Debug)]
struct Split {
    team: Team,
    layout: Layout,
    lanes: [Lane; 3],
    /// The other ranks whose windows hold some of this one's cells.
    neighbours: Vec<usize>,
}

/// What every rank knows of all parts.
#[derive(Debug, Clone)]
struct Layout {
    shape: [usize; 3],
    periodic: [bool; 3],
    halo: usize,
    /// Per rank. Some may be empty.
    blocks: Vec<Block>,
}

/// One axis of the window.
#[derive(Debug)]
struct Lane {
    /// The nodes of the whole axis that it keeps.
    nodes: Vec<usize>,
    is_filler: Vec<bool>,
    /// Per cell of the whole axis, the window's cell that holds it.
    places: Vec<usize>,
    owned: Range<usize>,
}

impl Layout {
    /// Whether a rank's block or halo takes in a layer of cells.
    fn reaches(&self, rank: usize, axis: usize, layer: usize) -> bool {
        let (block, period) = (&self.blocks[rank], self.shape[axis]);
        let own = &block[axis];
        // Everything is moved up by a period, so that no number is negative.
        let is_near = |layer: usize| {
            own.start + period <= layer + self.halo && layer < own.end + period + self.halo
        };
        let is_near_an_image = || is_near(layer) || is_near(layer + 2 * period);
        !block.iter().any(Range::is_empty)
            && (is_near(layer + period) || (self.periodic[axis] && is_near_an_image()))
    }

    fn lane(&self, rank: usize, axis: usize) -> Lane {
        let (mut nodes, mut is_filler, mut places) = (Vec::new(), Vec::new(), Vec::new());
        for layer in 0..self.shape[axis] {
            let is_held = self.reaches(rank, axis, layer);
            if is_held || is_filler.last() != Some(&true) {
                nodes.push(layer);
                is_filler.push(!is_held);
            }
            places.push(nodes.len() - 1);
        }
        nodes.push(self.shape[axis]);
        let own = &self.blocks[rank][axis];
        Lane {
            owned: match self.blocks[rank].iter().any(Range::is_empty) {
                true => 0..0,
                false => places[own.start]..places[own.start] + own.len(),
            },
            nodes,
            is_filler,
            places,
        }
    }
}

impl Part {
    /// Blocks with equal numbers of cells, and a `halo` of this many layers.
    pub fn even(team: Team, shape: [usize; 3], periodic: [bool; 3], halo: usize) -> Self {
        if team.is_alone() {
            return Self::default();
        }
        let layout = Layout {
            shape,
            periodic,
            halo,
            blocks: bisection::even(shape, team.count()),
        };
        Self::new(team, layout)
    }

    /// Other blocks of the same grid, with equal sums of the `weight` of their cells. That is asked of
    /// the cells that this rank owns now, by their index in its window.
    #[must_use]
    pub fn balanced(&self, halo: usize, weight: impl Fn(usize) -> f64) -> Self {
        let Some(split) = &self.0 else {
            return Self::default();
        };
        let (own, [nx, ny, _]) = (
            &split.layout.blocks[split.team.rank()],
            split.window_shape(),
        );
        let weight = |at: [usize; 3]| {
            let [i, j, k] = [0, 1, 2].map(|axis| split.lanes[axis].places[at[axis]]);
            weight(i + nx * (j + ny * k))
        };
        let layout = Layout {
            blocks: bisection::weighted(split.layout.shape, split.team, own, weight),
            halo,
            ..split.layout
        };
        Self::new(split.team, layout)
    }

    /// The same part of a grid whose cells are each split into `factors` along the axes.
    #[must_use]
    pub fn refined(&self, factors: [usize; 3]) -> Self {
        let Some(Split { team, layout, .. }) = self.0.as_deref() else {
            return Self::default();
        };
        let refined = |block: &Block| {
            [0, 1, 2].map(|axis| block[axis].start * factors[axis]..block[axis].end * factors[axis])
        };
        let layout = Layout {
            shape: [0, 1, 2].map(|axis| layout.shape[axis] * factors[axis]),
            blocks: layout.blocks.iter().map(refined).collect(),
            ..*layout
        };
        Self::new(*team, layout)
    }

    fn new(team: Team, layout: Layout) -> Self {
        let own = &layout.blocks[team.rank()];
        let is_neighbour = |&rank: &usize| {
            let reaches = |axis: usize| own[axis].clone().any(|i| layout.reaches(rank, axis, i));
            rank != team.rank() && (0..3).all(reaches)
        };
        Self(Some(Arc::new(Split {
            team,
            lanes: [0, 1, 2].map(|axis| layout.lane(team.rank(), axis)),
            neighbours: (0..team.count()).filter(is_neighbour).collect(),
            layout,
        })))
    }

    /// The ranks.
    #[inline]
    pub fn team(&self) -> Team {
        self.0
            .as_ref()
            .map_or_else(Team::default, |split| split.team)
    }

    /// Whether this is the whole grid, in a process that is alone.
    #[inline]
    pub fn is_whole(&self) -> bool {
        self.0.is_none()
    }

    /// The window on the whole grid.
    ///
    /// # Errors
    /// If a filler is wider than a cell may be.
    pub fn window(&self, whole: Grid) -> Result<Grid, Error> {
        let Some(split) = &self.0 else {
            return Ok(whole);
        };
        let axis = |axis: usize| whole.axis(axis).with_nodes(&split.lanes[axis].nodes);
        Grid::new((0..whole.dimension()).map(axis))
    }

    /// The axis and the index of each layer of fillers in the window.
    pub fn fillers(&self) -> impl Iterator<Item = (usize, usize)> {
        let lanes = self
            .0
            .iter()
            .flat_map(|split| split.lanes.iter().enumerate());
        lanes.flat_map(|(axis, lane)| {
            let layers = 0..lane.is_filler.len();
            (layers.filter(|&layer| lane.is_filler[layer])).map(move |layer| (axis, layer))
        })
    }

    /// The stretches of a whole axis with this many `layers` that the block and the halo take in.
    pub fn held(&self, axis: usize, layers: usize) -> Vec<Range<usize>> {
        let Some(split) = &self.0 else {
            return std::iter::once(0..layers).collect();
        };
        let (lane, mut stretches, mut first) = (&split.lanes[axis], Vec::new(), 0);
        for alike in lane.is_filler.chunk_by(|a, b| a == b) {
            let end = first + alike.len();
            stretches.extend((!alike[0]).then(|| lane.nodes[first]..lane.nodes[end]));
            first = end;
        }
        stretches
    }

    /// The layer of the window that holds a layer of the whole grid.
    #[inline]
    pub fn place(&self, axis: usize, layer: usize) -> usize {
        (self.0.as_ref()).map_or(layer, |split| split.lanes[axis].places[layer])
    }

    /// The shape of the window on a grid of the shape `whole`.
    pub fn window_shape(&self, whole: [usize; 3]) -> [usize; 3] {
        self.0.as_ref().map_or(whole, |split| split.window_shape())
    }

    /// The shape of the grid that `window` is the window on.
    pub fn whole_shape(&self, window: &Grid) -> [usize; 3] {
        (self.0.as_ref()).map_or(window.shape(), |split| split.layout.shape)
    }

    /// Per rank, the block that it owns of a grid of the shape `whole`.
    pub fn blocks(&self, whole: [usize; 3]) -> Vec<Block> {
        (self.0.as_ref()).map_or_else(
            || vec![whole.map(|layers| 0..layers)],
            |split| split.layout.blocks.clone(),
        )
    }

    /// The block that this rank owns of a grid of the shape `whole`.
    pub fn block(&self, whole: [usize; 3]) -> Block {
        self.blocks(whole).swap_remove(self.team().rank())
    }

    /// Whether this rank owns a cell of its window.
    #[inline]
    pub fn owns(&self, cell: Cell<'_>) -> bool {
        self.0.as_ref().is_none_or(|split| {
            (split.lanes.iter().zip(cell.coordinates())).all(|(lane, i)| lane.owned.contains(&i))
        })
    }

    /// The coordinates in the whole grid of a cell of the window.
    #[inline]
    pub fn coordinates(&self, cell: Cell<'_>) -> [usize; 3] {
        let at = cell.coordinates();
        (self.0.as_ref()).map_or(at, |split| [0, 1, 2].map(|a| split.lanes[a].nodes[at[a]]))
    }

    /// Its index in the whole grid.
    pub fn index(&self, cell: Cell<'_>) -> usize {
        let Some(split) = &self.0 else {
            return cell.index();
        };
        let ([i, j, k], [nx, ny, _]) = (self.coordinates(cell), split.layout.shape);
        i + nx * (j + ny * k)
    }

    /// Tells each rank of those `items` whose cells this rank owns and that one holds. Returns what the
    /// owners tell of this rank's halo: the owner, the cell, and the item's words.
    pub fn share<'g, const N: usize>(
        &self,
        window: &'g Grid,
        items: impl Iterator<Item = (Cell<'g>, [u64; N])>,
    ) -> Vec<(usize, Cell<'g>, [u64; N])> {
        let Some(split) = &self.0 else {
            return Vec::new();
        };
        let (layout, mut outgoing) = (&split.layout, vec![Vec::new(); split.team.count()]);
        for (cell, words) in items.filter(|item| self.owns(item.0)) {
            let at = self.coordinates(cell);
            for &rank in &split.neighbours {
                if (0..3).all(|axis| layout.reaches(rank, axis, at[axis])) {
                    outgoing[rank].extend([self.index(cell) as u64].into_iter().chain(words));
                }
            }
        }
        let ([nx, ny, _], mut told) = (layout.shape, Vec::new());
        for (owner, words) in split.team.exchange(&outgoing).into_iter().enumerate() {
            told.extend(words.chunks(N + 1).map(|item| {
                let index = item[0] as usize;
                let at = [index % nx, index / nx % ny, index / nx / ny];
                let cell = window.cell_at([0, 1, 2].map(|axis| self.place(axis, at[axis])));
                (owner, cell, std::array::from_fn(|k| item[k + 1]))
            }));
        }
        told
    }
}

impl Split {
    fn window_shape(&self) -> [usize; 3] {
        self.lanes.each_ref().map(|lane| lane.is_filler.len())
    }
}
