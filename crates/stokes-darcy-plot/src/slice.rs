//! A plane of cells: a whole 2D grid, or a cut through a 3D one.

use std::collections::HashMap;

use stokes_darcy_assembly::{CellKind, Point, Side};

use crate::geometry::Geometry;
use crate::scale::{Extent, within};

pub(crate) const BOTH_MEDIA: [CellKind; 2] = [CellKind::Fluid, CellKind::Porous];
pub(crate) const AXIS_NAMES: [&str; 3] = ["x", "y", "z"];

/// The cells of a plane are numbered along its horizontal axis first.
pub(crate) struct Slice<'a> {
    geometry: &'a dyn Geometry,
    /// The grid's axes that run across and up the picture.
    pub(crate) axes: [usize; 2],
    pub(crate) extents: [Extent; 2],
    /// The nodes along each of them, as fractions of its length.
    pub(crate) nodes: [Vec<f64>; 2],
    /// Each cell's index in the grid. The [stand-ins](Self::stand_in) follow the plane's own cells.
    pub(crate) cells: Vec<usize>,
    pub(crate) kinds: Vec<CellKind>,
    /// For each of the plane's own cells, whether a smooth surface passes through it.
    pub(crate) is_cut: Vec<bool>,
    stand_ins: HashMap<(usize, CellKind), usize>,
    /// The plane's coordinate along the third axis.
    level: f64,
    /// Where a 3D grid is cut, such as `z = 0.5`.
    pub(crate) position: Option<String>,
}

impl<'a> Slice<'a> {
    /// The one plane of a 2D grid, or the three mid-planes of a 3D one.
    pub(crate) fn all(geometry: &'a dyn Geometry) -> Vec<Self> {
        let planes: &[[usize; 3]] = match geometry.grid().dimension() {
            2 => &[[0, 1, 2]],
            _ => &[[0, 1, 2], [0, 2, 1], [1, 2, 0]],
        };
        let cut = |&axes| Self::new(geometry, axes);
        planes.iter().map(cut).collect()
    }

    fn new(geometry: &'a dyn Geometry, [across, up, normal]: [usize; 3]) -> Self {
        let grid = geometry.grid();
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
        let mut cells: Vec<usize> = in_layer
            .map(|cell| cell + layer * strides[normal])
            .collect();
        let centre = grid.axis(normal).centre(layer);

        let is_cut: Vec<bool> = cells.iter().map(|&cell| geometry.is_cut(cell)).collect();
        let mut stand_ins = HashMap::new();
        for index in (0..is_cut.len()).filter(|&index| is_cut[index]) {
            let cell = cells[index];
            for medium in BOTH_MEDIA
                .into_iter()
                .filter(|&medium| medium != geometry.kind(cell))
            {
                if let Some(nearest) = nearest_centre(geometry, cell, medium) {
                    stand_ins.insert((index, medium), cells.len());
                    cells.push(nearest);
                }
            }
        }

        let position = format!("{} = {}", AXIS_NAMES[normal], within(centre, to - from));
        Self {
            geometry,
            axes: [across, up],
            extents: [across, up].map(ends),
            nodes: [across, up].map(fractions),
            kinds: cells.iter().map(|&cell| geometry.kind(cell)).collect(),
            cells,
            is_cut,
            stand_ins,
            level: centre,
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

    /// The point at fractions of the plane's width and height.
    pub(crate) fn point(&self, fractions: [f64; 2]) -> Point {
        let mut point = [self.level; 3];
        for (axis, [from, to]) in self.extents.into_iter().enumerate() {
            point[self.axes[axis]] = (from + fractions[axis] * (to - from)).clamp(from, to);
        }
        point
    }

    /// What fills the point at these fractions, which lies in `cell`.
    pub(crate) fn kind_at(&self, cell: [usize; 2], fractions: [f64; 2]) -> CellKind {
        let index = self.index(cell);
        let within = self.is_cut[index].then(|| self.geometry.kind_at(self.point(fractions)));
        within.flatten().unwrap_or(self.kinds[index])
    }

    /// The index of the cell whose value stands for a medium in a cut cell that has another kind at
    /// its centre. Where the plane grazes a surface, that cell lies off the plane.
    pub(crate) fn stand_in(&self, index: usize, medium: CellKind) -> Option<usize> {
        self.stand_ins.get(&(index, medium)).copied()
    }

    /// The middle of a cell along `axis`, as a fraction of the length.
    pub(crate) fn centre(&self, axis: usize, cell: usize) -> f64 {
        self.nodes[axis][cell].midpoint(self.nodes[axis][cell + 1])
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

    /// Whether a cell, or the one before it along `axis`, is cut.
    pub(crate) fn is_cut_beside(&self, axis: usize, cell: [usize; 2]) -> bool {
        let index = self.index(cell);
        self.is_cut[index] || self.is_cut[index - [1, self.shape()[0]][axis]]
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

/// Among the cells that touch `cell`, the one with a `medium` at its centre that takes the fewest
/// steps to reach.
fn nearest_centre(geometry: &dyn Geometry, cell: usize, medium: CellKind) -> Option<usize> {
    let grid = geometry.grid();
    let mut around = vec![(0, grid.cell(cell))];
    for side in (0..grid.dimension()).map(Side::along) {
        let further = around
            .iter()
            .flat_map(|&(steps, cell)| side.map(|side| Some((steps + 1, cell.neighbour(side)?))));
        around.extend(Vec::from_iter(further.flatten()));
    }
    let cells = around
        .into_iter()
        .map(|(steps, cell)| (steps, cell.index()));
    let nearest = cells.filter(|found| geometry.kind(found.1) == medium).min();
    nearest.map(|found| found.1)
}
