//! The viscous stress, −∇·μ(∇v + ∇vᵀ): the paper's (11), and on the grid (12) and (14). It gives
//! the block A.
//!
//! That block is the matrix of the dissipation, which is a sum of squares:
//!
//! ```text
//! 2μ (∂v_a/∂x_a)² · volume                     for each fluid cell and axis a
//!  μ (∂v_a/∂x_b + ∂v_b/∂x_a)² · volume / 4     for each quarter of a fluid cell round an edge
//! ```
//!
//! A row collects the squares that hold its unknown.

use mac_grid::{CellKind, Side};

use super::Row;
use crate::place::{Place, gap};

/// The normal and shear stresses on the half cells on either side of a face.
#[inline(always)]
pub(super) fn on_face<'m>(cell: impl Place<'m>, face: Side, row: &mut Row) {
    stretching(cell, face, row);
    if let Some(next) = cell.like_neighbour(face) {
        stretching(next, face.opposite(), row);
    }
    cell.for_each_side(
        #[inline(always)]
        |across| {
            if across.axis() != face.axis() {
                shear(cell, [face, across], row);
            }
        },
    );
}

/// The square of a cell's stretching along the axis of one of its faces.
#[inline(always)]
fn stretching<'m>(cell: impl Place<'m>, face: Side, row: &mut Row) {
    let weight = 2.0 * cell.fluid().viscosity * (cell.area(face.axis()) / cell.width(face.axis()));
    row.add_difference(weight, row.unknown(), cell.velocity(face.opposite()));
}

/// The squares of the shear rate round the edge where the sides `a` and `b` of a fluid cell meet.
#[inline(always)]
pub(super) fn shear<'m, P: Place<'m>>(cell: P, [a, b]: [Side; 2], row: &mut Row) {
    let fluid = |cell: Option<P>| cell.filter(|cell| cell.kind() == CellKind::Fluid);
    let (beside_a, beside_b) = (fluid(cell.neighbour(a)), fluid(cell.neighbour(b)));
    let opposite = fluid(cell.neighbour(a).and_then(|next| next.neighbour(b)));
    let along = cell.width(3 - a.axis() - b.axis());
    if beside_a.is_some() && beside_b.is_some() && opposite.is_some() {
        // Four fluid quarters have one shear rate, and count as one box.
        let rates = [Derivative::new(cell, a, b), Derivative::new(cell, b, a)];
        let weight = cell.fluid().viscosity * (rates[0].distance * rates[1].distance * along);
        return add_shear_rate(weight, &rates, row);
    }
    for (cell, a, b) in [
        (Some(cell), a, b),
        (beside_a, a.opposite(), b),
        (beside_b, a, b.opposite()),
        (opposite, a.opposite(), b.opposite()),
    ] {
        let Some(cell) = cell.map(P::in_full) else {
            continue;
        };
        let rates = [Derivative::new(cell, a, b), Derivative::new(cell, b, a)];
        let across = [a, b].map(|side| 0.5 * cell.width(side.axis()));
        let weight = cell.fluid().viscosity * (across[0] * across[1] * along);
        if cell.model.has_traction(cell.cell, a) && cell.model.has_traction(cell.cell, b) {
            // Where two traction boundaries meet, one square cannot determine both traces.
            // Splitting it does, and leaves the stress on every other unknown as prescribed.
            rates
                .iter()
                .for_each(|rate| row.add_square(2.0 * weight, rate.terms()));
        } else {
            add_shear_rate(weight, &rates, row);
        }
    }
}

#[inline(always)]
fn add_shear_rate(weight: f64, rates: &[Derivative; 2], row: &mut Row) {
    match (rates[0].terms(), rates[1].terms()) {
        (&[p, q], &[r, s]) => row.add_square(weight, &[p, q, r, s]),
        (only, []) | (_, only) => row.add_square(weight, only),
    }
}

/// A velocity's derivative across an edge, as the non-zeros of a linear form.
struct Derivative {
    terms: [(usize, f64); 2],
    distance: f64,
}

impl Derivative {
    /// Of the velocity on a fluid cell's `face`, towards the next cell across `towards` if that is
    /// fluid, and otherwise over half a cell towards the trace.
    #[inline(always)]
    fn new<'m>(cell: impl Place<'m>, face: Side, towards: Side) -> Self {
        let (far, next_width) = cell.velocity_beside(face, towards);
        let distance = gap(cell.width(towards.axis()), next_width);
        let slope = towards.sign() / distance;
        Self {
            terms: [(far, slope), (cell.velocity(face), -slope)],
            distance,
        }
    }

    /// Empty on a periodic axis of one cell.
    #[inline(always)]
    fn terms(&self) -> &[(usize, f64)] {
        let differ = self.terms[0].0 != self.terms[1].0;
        if differ { &self.terms } else { &[] }
    }
}
