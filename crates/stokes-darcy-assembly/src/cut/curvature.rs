//! How a surface bends, from the turning of its normal between neighbouring cut cells.

use mac_grid::{Grid, Point};
use sparse_ops::nalgebra::{Matrix3, Vector3};

use super::{CutCell, Cuts, plus, stepped, walk};

/// It leaves the normal constant in directions in which the neighbours spread by less than about a
/// thirtieth of a cell, as they do across the surface.
const RIDGE: f64 = 1e-3;

impl Cuts {
    /// [`CutCell::bending`], from a linear fit to the normals in which each cell counts by its area.
    /// At a corner, it is limited to that of a radius of one cell.
    pub(super) fn bending(&self, grid: &Grid, own: &CutCell) -> Point {
        if !own.is_wall() {
            return [0.0; 3];
        }
        let cell = grid.cell(own.index);
        let widths = Vector3::from_fn(|axis, _| cell.width(axis));
        let across = Vector3::from(own.towards_fluid(cell))
            .component_mul(&widths)
            .normalize();
        let beside = self
            .along_surface(cell)
            .filter(|next| next.2.is_wall())
            .map(|(side, next, cut)| (walk(cell, stepped([0; 3], side)).1, next, cut));
        let (mut total, mut places, mut normals) = (0.0, Vector3::zeros(), Vector3::zeros());
        let (mut squares, mut products) = (Matrix3::zeros(), Matrix3::zeros());
        for (way, next, cut) in beside.chain([([0.0; 3], cell, own)]) {
            let place = Vector3::from(plus(way, cut.surface_offset(next))).component_div(&widths);
            let place = place - across * across.dot(&place);
            let (area, normal) = (cut.area, Vector3::from(cut.towards_fluid(next)));
            total += area;
            places += area * place;
            normals += area * normal;
            squares += area * place * place.transpose();
            products += area * place * normal.transpose();
        }
        let (place, normal) = (places / total, normals / total);
        let spread = squares / total - place * place.transpose() + RIDGE * Matrix3::identity();
        let slopes = spread.try_inverse().unwrap_or_default()
            * (products / total - place * normal.transpose());
        [0, 1, 2].map(|axis| slopes[(axis, axis)].clamp(-1.0, 1.0) / widths[axis])
    }
}
