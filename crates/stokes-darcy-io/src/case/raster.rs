//! An array laid over a box. This is where "which way up" is decided.
//!
//! Arrays lie as they read. The fastest index runs along x. The slowest runs *down* the vertical
//! axis, which is y for two extents and z for three. The middle one of three runs along y.

use stokes_darcy::Point;

#[derive(Debug)]
pub(super) struct Raster {
    /// For each extent, the coordinates at which one value ends and the next begins.
    borders: Vec<Vec<f64>>,
}

impl Raster {
    /// Divides the box from the first to the last of each axis's nodes into `shape` equal parts.
    pub(super) fn even<'a>(shape: &[usize], nodes: impl IntoIterator<Item = &'a [f64]>) -> Self {
        let borders = shape.iter().zip(nodes).map(|(&parts, nodes)| {
            let (start, end) = (nodes[0], nodes[nodes.len() - 1]);
            // The shift settles points on a border, such as the centres of cells two pixels wide,
            // all the same way whatever their round-off.
            (1..parts)
                .map(|i| start + (end - start) * (i as f64 - 1e-6) / parts as f64)
                .collect()
        });
        Self {
            borders: borders.collect(),
        }
    }

    /// One value for each cell between these nodes.
    pub(super) fn on_cells(nodes: &[&[f64]]) -> Self {
        Self {
            borders: nodes
                .iter()
                .map(|nodes| nodes[1..nodes.len() - 1].to_vec())
                .collect(),
        }
    }

    /// The position, in reading order, of the value at `point`; outside the box, of the nearest.
    pub(super) fn index(&self, point: Point) -> usize {
        let vertical = self.borders.len() - 1;
        self.borders
            .iter()
            .enumerate()
            .rfold(0, |index, (axis, borders)| {
                let part = borders.partition_point(|&border| border <= point[axis]);
                let part = if axis == vertical {
                    borders.len() - part
                } else {
                    part
                };
                index * (borders.len() + 1) + part
            })
    }
}
