//! An array laid over a box. This is where "which way up" is decided.
//!
//! Arrays lie as they read. The fastest index runs along x. The slowest runs *down* the vertical
//! axis, which is y for two extents and z for three. The middle one of three runs along y.

use std::ops::Range;

use mac_grid::part::Part;
use stokes_darcy::{Grid, Point};
use voxel_scans::Excerpt;

use crate::expression::Interval;

#[derive(Debug)]
pub(super) struct Raster {
    divisions: Vec<Division>,
}

/// How one axis is divided among the values.
#[derive(Debug)]
enum Division {
    Even { start: f64, end: f64, parts: usize },
    AtNodes(Vec<f64>),
}

impl Division {
    fn parts(&self) -> usize {
        match self {
            Self::Even { parts, .. } => *parts,
            Self::AtNodes(nodes) => nodes.len() - 1,
        }
    }

    /// Where a part starts, counted from the lowest coordinate.
    fn border(&self, part: usize) -> f64 {
        match *self {
            // The shift settles points on a border, such as the centres of cells two pixels wide,
            // all the same way whatever their round-off.
            Self::Even { start, end, parts } => {
                start + (end - start) * (part as f64 - 1e-6) / parts as f64
            }
            Self::AtNodes(ref nodes) => nodes[part],
        }
    }

    /// The part that holds a coordinate, or the nearest one.
    #[inline]
    fn part_at(&self, coordinate: f64) -> usize {
        let last = self.parts() - 1;
        match *self {
            Self::Even { start, end, parts } => {
                let estimate = (coordinate - start) / (end - start) * parts as f64;
                let mut part = (estimate as usize).min(last);
                // Far from both borders, round-off cannot matter.
                if (0.25..0.75).contains(&(estimate - part as f64)) {
                    return part;
                }
                while part < last && self.border(part + 1) <= coordinate {
                    part += 1;
                }
                while part > 0 && self.border(part) > coordinate {
                    part -= 1;
                }
                part
            }
            Self::AtNodes(ref nodes) => nodes[1..=last].partition_point(|&node| node <= coordinate),
        }
    }
}

impl Raster {
    /// Divides the box from the first to the last of each axis's nodes into `shape` equal parts.
    pub(super) fn even<'a>(shape: &[usize], nodes: impl IntoIterator<Item = &'a [f64]>) -> Self {
        let divide = |(&parts, nodes): (&usize, &[f64])| Division::Even {
            start: nodes[0],
            end: nodes[nodes.len() - 1],
            parts,
        };
        Self {
            divisions: shape.iter().zip(nodes).map(divide).collect(),
        }
    }

    /// One value for each cell between these nodes.
    pub(super) fn on_cells(nodes: &[&[f64]]) -> Self {
        let divisions = nodes.iter().map(|nodes| Division::AtNodes(nodes.to_vec()));
        Self {
            divisions: divisions.collect(),
        }
    }

    /// The number of extents.
    pub(super) fn dimension(&self) -> usize {
        self.divisions.len()
    }

    /// The number of values along each axis, with 1 for an axis that the array lacks.
    #[inline]
    pub(super) fn shape(&self) -> [usize; 3] {
        [0, 1, 2].map(|axis| self.divisions.get(axis).map_or(1, Division::parts))
    }

    /// Turns an index along an axis into a count from the lowest coordinate, or back.
    fn turned(&self, axis: usize, index: usize) -> usize {
        if axis + 1 == self.dimension() {
            self.divisions[axis].parts() - 1 - index
        } else {
            index
        }
    }

    /// The coordinates that the values with this index along `axis` cover.
    pub(super) fn span(&self, axis: usize, index: usize) -> Interval {
        let part = self.turned(axis, index);
        Interval {
            lower: self.divisions[axis].border(part),
            upper: self.divisions[axis].border(part + 1),
        }
    }

    /// The index along `axis` of the values at a coordinate; outside the box, of the nearest.
    #[inline]
    pub(super) fn index_along(&self, axis: usize, coordinate: f64) -> usize {
        self.turned(axis, self.divisions[axis].part_at(coordinate))
    }

    /// The position, in reading order, of the value at `point`; outside the box, of the nearest.
    #[inline]
    pub(super) fn index(&self, point: Point) -> usize {
        (0..self.dimension()).rfold(0, |index, axis| {
            index * self.divisions[axis].parts() + self.index_along(axis, point[axis])
        })
    }

    /// The same as its index along each axis.
    #[inline]
    pub(super) fn indices(&self, point: Point) -> [usize; 3] {
        [0, 1, 2].map(|axis| match axis < self.dimension() {
            true => self.index_along(axis, point[axis]),
            false => 0,
        })
    }

    /// The values that reach into the cells which a part of the grid holds, packed closely.
    pub(super) fn excerpt(&self, grid: &Grid, part: &Part) -> Excerpt {
        let mut excerpt = Excerpt::whole(self.shape());
        for axis in 0..self.dimension() {
            let (nodes, mut is_held) = (grid.axis(axis).nodes(), vec![false; excerpt.shape[axis]]);
            for Range { start, end } in part.held(axis, nodes.len() - 1) {
                let [one, other] = [start, end].map(|node| self.index_along(axis, nodes[node]));
                is_held[one.min(other)..=one.max(other)].fill(true);
            }
            let (mut stretches, mut first, mut held) = (Vec::new(), 0, 0);
            for alike in is_held.chunk_by(|a, b| a == b) {
                stretches.extend(alike[0].then_some((first..first + alike.len(), held)));
                first += alike.len();
                held += usize::from(alike[0]) * alike.len();
            }
            (excerpt.stretches[axis], excerpt.shape[axis]) = (stretches, held);
        }
        excerpt
    }

    /// The middle of the value with these indices.
    pub(super) fn centre(&self, indices: [usize; 3]) -> Point {
        let mut centre = [0.0; 3];
        for axis in 0..self.dimension() {
            centre[axis] = self.span(axis, indices[axis]).middle();
        }
        centre
    }
}
