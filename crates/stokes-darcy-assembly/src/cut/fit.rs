//! A quadratic fit to the values near a surface, for a field's value and gradient on it.

use mac_grid::{Cell, CellKind, LabelledGrid, Point};
use sparse_ops::nalgebra::{SMatrix, SVector};

use super::{Steps, stepped};
use crate::materials::Materials;

/// A quadratic needs three layers of cells, which takes this many steps on a diagonal surface.
const DEPTH: usize = 3;

/// Samples count nearly alike up to this many cells away, so that the roughness of the nearest ones
/// evens out.
const REACH: f64 = 3.0;

/// Penalties on the slopes and on the curvatures, relative to a sample's weight. They decide what the
/// samples leave open, as in a layer one cell thick, and are too weak to matter otherwise.
const RIDGE: [f64; 2] = [1e-9, 1e-5];

/// Linear forms in the samples.
pub(crate) struct Fit {
    /// Per sample, its weight in the value and in the derivative along each axis.
    pub(crate) weights: Vec<(f64, [f64; 3])>,
}

impl Fit {
    /// The cells that a short path through `home`'s medium leads to, each with the steps from `home`.
    /// A porous medium ends with its region, since the pressure has a kink where the permeability jumps.
    pub(crate) fn neighbourhood<'g>(
        labels: &LabelledGrid,
        materials: &Materials,
        home: Cell<'g>,
    ) -> Vec<(Cell<'g>, Steps)> {
        let region = |cell: Cell<'_>| materials.region(cell.index());
        let is_alike = |cell| labels.kind(home) == CellKind::Fluid || region(cell) == region(home);
        let mut is_found = [[[false; 2 * DEPTH + 1]; 2 * DEPTH + 1]; 2 * DEPTH + 1];
        let mut is_new = |steps: Steps| {
            let [i, j, k] = steps.map(|step| (step + DEPTH as i32) as usize);
            steps != [0; 3] && !std::mem::replace(&mut is_found[i][j][k], true)
        };
        let (mut found, mut front) = (vec![(home, [0; 3])], 0..1);
        for _ in 0..DEPTH {
            for (index, side) in front
                .clone()
                .flat_map(|i| labels.grid().sides().map(move |s| (i, s)))
            {
                let (cell, steps) = (found[index].0, stepped(found[index].1, side));
                if let Some(next) = labels
                    .like_neighbour(cell, side)
                    .filter(|&next| is_alike(next))
                    && is_new(steps)
                {
                    found.push((next, steps));
                }
            }
            front = front.end..found.len();
        }
        found
    }

    /// Weighted least squares for samples at these offsets from the point, among cells like `cell`.
    pub(crate) fn new(cell: Cell<'_>, offsets: &[Point]) -> Self {
        let basis = |offset: &Point| {
            let [x, y, z] = [0, 1, 2].map(|axis| offset[axis] / cell.width(axis));
            let terms = SVector::from([1.0, x, y, z, x * x, y * y, z * z, x * y, x * z, y * z]);
            ((REACH * REACH + x * x + y * y + z * z).powi(-2), terms)
        };
        let mut normal = SMatrix::<f64, 10, 10>::zeros();
        for (weight, terms) in offsets.iter().map(basis) {
            normal += weight * terms * terms.transpose();
        }
        let total = normal[(0, 0)];
        (1..10).for_each(|k| normal[(k, k)] += total * RIDGE[usize::from(k > 3)]);
        // The rows of the inverse that give the value and the three slopes.
        let rows =
            (normal.cholesky()).map(|factors| factors.solve(&SMatrix::<f64, 10, 4>::identity()));
        let weights = offsets.iter().map(basis).map(|(weight, terms)| {
            let Some(rows) = &rows else {
                return (weight / total, [0.0; 3]);
            };
            let shares = weight * rows.tr_mul(&terms);
            (
                shares[0],
                [0, 1, 2].map(|axis| shares[1 + axis] / cell.width(axis)),
            )
        });
        let mut weights: Vec<(f64, [f64; 3])> = weights.collect();
        // A constant has no gradient, whatever the round-off in the factors.
        let others = weights
            .iter()
            .skip(1)
            .fold([0.0; 3], |sum, weight| super::minus(sum, weight.1));
        weights
            .first_mut()
            .into_iter()
            .for_each(|first| first.1 = others);
        Self { weights }
    }
}
