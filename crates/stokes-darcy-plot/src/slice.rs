//! A plane of cells: a whole 2D grid, or a cut through a 3D one.

use stokes_darcy_assembly::{CellKind, Grid};

use crate::scale::{Extent, within};

pub(crate) const AXIS_NAMES: [&str; 3] = ["x", "y", "z"];

/// The cells of a plane are numbered along its horizontal axis first.
pub(crate) struct Slice {
    /// The grid's axes that run across and up the picture.
    pub(crate) axes: [usize; 2],
    pub(crate) extents: [Extent; 2],
    /// The nodes along each of them, as fractions of its length.
    pub(crate) nodes: [Vec<f64>; 2],
    /// Each cell's index in the grid.
    pub(crate) cells: Vec<usize>,
    pub(crate) kinds: Vec<CellKind>,
    /// Where a 3D grid is cut, such as `z = 0.5`.
    pub(crate) position: Option<String>,
}

impl Slice {
    /// The one plane of a 2D grid, or the three mid-planes of a 3D one.
    pub(crate) fn all(grid: &Grid, kind: impl Fn(usize) -> CellKind) -> Vec<Self> {
        let planes: &[[usize; 3]] = match grid.dimension() {
            2 => &[[0, 1, 2]],
            _ => &[[0, 1, 2], [0, 2, 1], [1, 2, 0]],
        };
        let cut = |&axes| Self::new(grid, axes, &kind);
        planes.iter().map(cut).collect()
    }

    fn new(
        grid: &Grid,
        [across, up, normal]: [usize; 3],
        kind: impl Fn(usize) -> CellKind,
    ) -> Self {
        let ends = |axis: usize| {
            let nodes = grid.axis(axis).nodes();
            [nodes[0], nodes[nodes.len() - 1]]
        };
        let fractions = |axis: usize| {
            let [from, to] = ends(axis);
            let nodes = grid.axis(axis).nodes().iter();
            nodes.map(|node| (node - from) / (to - from)).collect()
        };
        let [from, to] = ends(normal);
        let layer = grid.axis(normal).locate(from.midpoint(to)).unwrap_or(0);
        let (shape, strides) = (grid.shape(), grid.strides());
        let row = |j| (0..shape[across]).map(move |i| i * strides[across] + j * strides[up]);
        let in_layer = (0..shape[up]).flat_map(row);
        let cells: Vec<usize> = in_layer
            .map(|cell| cell + layer * strides[normal])
            .collect();
        let centre = grid.axis(normal).centre(layer);

        let position = format!("{} = {}", AXIS_NAMES[normal], within(centre, to - from));
        Self {
            axes: [across, up],
            extents: [across, up].map(ends),
            nodes: [across, up].map(fractions),
            kinds: cells.iter().map(|&cell| kind(cell)).collect(),
            cells,
            position: (grid.dimension() == 3).then_some(position),
        }
    }

    pub(crate) fn shape(&self) -> [usize; 2] {
        self.nodes.each_ref().map(|nodes| nodes.len() - 1)
    }

    pub(crate) fn index(&self, [i, j]: [usize; 2]) -> usize {
        i + j * self.shape()[0]
    }

    pub(crate) fn kind(&self, cell: [usize; 2]) -> CellKind {
        self.kinds[self.index(cell)]
    }

    pub(crate) fn length(&self, axis: usize) -> f64 {
        self.extents[axis][1] - self.extents[axis][0]
    }

    /// The width over the height.
    pub(crate) fn aspect(&self) -> f64 {
        self.length(0) / self.length(1)
    }

    /// The cell along `axis` that holds a fraction of its length.
    pub(crate) fn locate(&self, axis: usize, fraction: f64) -> usize {
        let nodes = &self.nodes[axis];
        nodes[1..nodes.len() - 1].partition_point(|&node| node <= fraction)
    }

    /// Each face between cells of different kinds: its axis, and the cell on its upper side.
    pub(crate) fn borders(&self) -> impl Iterator<Item = (usize, [usize; 2])> {
        let [columns, rows] = self.shape();
        let cells = (0..rows).flat_map(move |j| (0..columns).map(move |i| [i, j]));
        let faces = cells.flat_map(|cell| [(0, cell), (1, cell)]);
        faces.filter(move |&(axis, cell)| {
            let index = self.index(cell);
            cell[axis] > 0 && self.kinds[index] != self.kinds[index - [1, columns][axis]]
        })
    }
}
