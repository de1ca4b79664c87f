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
//! A row collects the squares that hold its unknown. With smooth surfaces the same dissipation is
//! written as a Laplacian and a term on the surface; see `cut/stress.rs`.

use mac_grid::{CellKind, Side};

use super::Row;
use crate::place::{AnyCell, Place, gap};

/// The normal and shear stresses on the half cells on either side of a face.
#[inline(always)]
pub(super) fn on_face<'m>(cell: impl Place<'m>, face: Side, row: &mut Row) {
    if cell.has_cuts() {
        return laplacian(cell, face, row);
    }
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

/// The links μ (section/length)(v − v_other)² from a face to the wet nodes round it.
#[inline(always)]
fn laplacian<'m>(cell: impl Place<'m>, face: Side, row: &mut Row) {
    let (axis, viscosity, own) = (face.axis(), cell.fluid().viscosity, row.unknown());
    let beyond = cell.neighbour(face).filter(|_| !cell.is_step(face));
    if let Some(other) = cell.wet_velocity(face.opposite()) {
        row.add_difference(viscosity * (cell.area(axis) / cell.width(axis)), own, other);
    }
    if let Some(next) = beyond.filter(|next| next.kind() == CellKind::Fluid)
        && let Some(other) = next.wet_velocity(face)
    {
        row.add_difference(viscosity * (next.area(axis) / next.width(axis)), own, other);
    }
    cell.for_each_side(
        #[inline(always)]
        |towards| {
            if towards.axis() == axis {
                return;
            }
            // Each half of the control volume has its own link, and both nearly always have one end.
            let near = half_link(cell, face, towards);
            let far = beyond.and_then(|next| half_link(next, face.opposite(), towards));
            match (near, far) {
                (Some(near), Some(far)) if near.0 == far.0 => {
                    row.add_difference(near.1 + far.1, own, near.0)
                }
                _ => near
                    .into_iter()
                    .chain(far)
                    .for_each(|(other, weight)| row.add_difference(weight, own, other)),
            }
        },
    );
}

#[inline(always)]
fn half_link<'m>(cell: impl Place<'m>, face: Side, towards: Side) -> Option<(usize, f64)> {
    let (other, distance) = cell.wet_velocity_beside(face, towards)?;
    Some((
        other,
        cell.fluid().viscosity * (0.5 * cell.area(towards.axis()) / distance),
    ))
}

/// The stress on a trace.
pub(super) fn on_trace<'m>(cell: impl Place<'m>, sides: [Side; 2], row: &mut Row) {
    // With smooth surfaces, the links to traces are scattered with those to the surfaces.
    if !cell.has_cuts() {
        shear(cell, sides, row);
    }
}

/// The square of a cell's stretching along the axis of one of its faces.
#[inline(always)]
fn stretching<'m>(cell: impl Place<'m>, face: Side, row: &mut Row) {
    let weight = 2.0 * cell.fluid().viscosity * (cell.area(face.axis()) / cell.width(face.axis()));
    row.add_difference(weight, row.unknown(), cell.velocity(face.opposite()));
}

/// The squares of the shear rate round the edge where the sides `a` and `b` of a fluid cell meet.
#[inline(always)]
fn shear<'m, P: Place<'m>>(cell: P, [a, b]: [Side; 2], row: &mut Row) {
    let next = cell.neighbour(a);
    let (beside_a, beside_b) = (if_fluid(next), if_fluid(cell.neighbour(b)));
    let opposite = match next {
        Some(next) => if_fluid(next.neighbour(b)),
        None => None,
    };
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
        let is_free_corner =
            cell.model.has_traction(cell.cell, a) && cell.model.has_traction(cell.cell, b);
        let has_interface = !cell.model.interface_steps.is_empty();
        if is_free_corner || (has_interface && is_foot_of_step(cell, [a, b])) {
            // One square leaves the two traces free to turn together. Where two traction boundaries
            // meet, nothing else determines them. Splitting the square does, and leaves the stress on
            // every other unknown as prescribed.
            rates
                .iter()
                .for_each(|rate| row.add_square(2.0 * weight, rate.terms()));
        } else {
            add_shear_rate(weight, &rates, row);
        }
    }
}

#[inline(always)]
fn if_fluid<'m, P: Place<'m>>(cell: Option<P>) -> Option<P> {
    let cell = cell?;
    (cell.kind() == CellKind::Fluid).then_some(cell)
}

/// Whether two faces of an interface meet here, and one of them is a single cell long, as in the
/// staircase of a slope. If the traces there could turn together, the fluid would slip twice as far.
fn is_foot_of_step(cell: AnyCell<'_>, [a, b]: [Side; 2]) -> bool {
    let ends = |face: Side, away: Side| {
        let next = cell.like_neighbour(away);
        next.is_some_and(|next| next.like_neighbour(face).is_some())
    };
    [a, b]
        .iter()
        .all(|&side| cell.across_interface(side).is_some())
        && (ends(a, b.opposite()) || ends(b, a.opposite()))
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
