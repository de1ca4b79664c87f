//! The friction of a smooth interface, with the law of `terms/slip.rs`.
//!
//! On a piece of area |Γ| with the projection P = I − n nᵀ on to its plane, the force is
//!
//! ```text
//! μα |Γ| (P K P)^(−1/2) (w − v₀),
//! ```
//!
//! which is μα/√k_τ along each principal direction of the permeability in that plane.

use mac_grid::{Cell, Point};
use sparse_ops::nalgebra::{Matrix3, Vector3};

use super::scatter::Scatter;
use super::{index_of, interface_cells, surface_velocity, wall};
use crate::InterfaceCondition;
use crate::cut::{Fit, Medium, minus, walk};
use crate::model::Model;

pub(super) fn friction(model: &Model, scatter: &mut Scatter) {
    let dimension = model.grid().dimension();
    scatter.each(&interface_cells(model), index_of, |&(cell, cut), share| {
        let (home, way) = model.home(cell, Medium::Porous);
        let permeability = model.surface_permeability(cell);
        let scale = model.fluid.viscosity * model.materials.alpha(home.index()) * cut.area;
        let friction =
            scale * inverse_root_in_plane(permeability, cut.normal(cell, Medium::Fluid), dimension);
        let gradient = match model.interface {
            InterfaceCondition::BeaversJosephSaffman => Vec::new(),
            InterfaceCondition::BeaversJoseph => {
                pressure_gradient(model, home, minus(cut.surface_offset(cell), way))
            }
        };
        for (a, b) in (0..dimension).flat_map(|a| (0..dimension).map(move |b| (a, b))) {
            let friction = friction[(a.min(b), a.max(b))];
            // v₀ = −(K/μ)(∇p − ρg).
            let mobility = permeability[b] / model.fluid.viscosity;
            for (row, sign) in [
                (surface_velocity(model, cell, a), 1.0),
                (wall(model, cut.region(), a), -1.0),
            ] {
                share.add(row, surface_velocity(model, cell, b), sign * friction);
                let factor = sign * friction * mobility;
                for (pressure, weights, head) in &gradient {
                    share.add(row, *pressure, factor * weights[b]);
                    share
                        .loads
                        .extend((*head != 0.0).then_some((row, factor * weights[b] * head)));
                }
            }
        }
    });
}

/// `(P K P)^(−1/2)` in the plane with this normal, and zero across it.
fn inverse_root_in_plane(permeability: [f64; 3], normal: Point, dimension: usize) -> Matrix3<f64> {
    let normal = Vector3::from(normal).normalize();
    // Any two directions in the plane. The second is z in 2D, where nothing moves along it.
    let first = normal.cross(&Vector3::ith(
        if dimension == 2 { 2 } else { normal.iamin() },
        1.0,
    ));
    let (first, second) = (first.normalize(), normal.cross(&first).normalize());
    let between =
        |a: &Vector3<f64>, b: &Vector3<f64>| a.component_mul(b).dot(&Vector3::from(permeability));
    if dimension == 2 {
        return first * first.transpose() / between(&first, &first).sqrt();
    }
    // The rotation that makes the 2 × 2 block diagonal.
    let difference = between(&first, &first) - between(&second, &second);
    let (sin, cos) = (0.5 * (2.0 * between(&first, &second)).atan2(difference)).sin_cos();
    let principal = [cos * first + sin * second, cos * second - sin * first];
    principal
        .iter()
        .map(|t| t * t.transpose() / between(t, t).sqrt())
        .sum()
}

/// The gradient of p − ρg·x at an offset from a porous cell's centre: per pressure, its weight along
/// each axis, and ρg·x there.
pub(crate) fn pressure_gradient(
    model: &Model,
    home: Cell<'_>,
    offset: Point,
) -> Vec<(usize, [f64; 3], f64)> {
    let cells = Fit::neighbourhood(model.labels(), &model.materials, home);
    let offsets = Vec::from_iter(cells.iter().map(|cell| minus(walk(home, cell.1).1, offset)));
    let samples = cells
        .iter()
        .zip(&offsets)
        .zip(Fit::new(home, &offsets).weights);
    let term = |((cell, offset), weights): ((&(Cell<'_>, _), &Point), (f64, _))| {
        (
            model.numbering.pressure(cell.0),
            weights.1,
            crate::cut::dot(model.fluid.weight, *offset),
        )
    };
    samples.map(term).collect()
}
