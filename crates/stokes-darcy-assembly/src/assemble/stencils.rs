//! The scheme: the row of any free unknown, in any geometry.
//!
//! The viscous block is the Hessian of the dissipation, a sum of squares: 2μ(∂u_a/∂x_a)² for each
//! fluid cell and axis, and μ(∂u_a/∂x_b + ∂u_b/∂x_a)² for each quarter of a fluid cell round an
//! edge. A row collects the squares that hold its unknown.

use mac_grid::{Cell, CellKind, Side};

use super::Row;
use crate::InterfaceCondition;
use crate::model::{Beyond, Model, Role, Trace};

pub(super) fn gather(model: &Model, unknown: usize, row: &mut Row) {
    row.start(unknown);
    match model.role(unknown) {
        Role::Face(cell, side) => momentum(model, cell, side, row),
        Role::Trace(trace) => {
            shear(model, trace.cell, [trace.face, trace.wall], row);
            slip(model, trace, unknown, row);
        }
        Role::FluidCell(cell) => {
            for axis in 0..model.grid().dimension() {
                let [lower, upper] = Side::along(axis).map(|s| model.numbering.velocity(cell, s));
                row.add_difference(cell.area(axis), lower, upper);
            }
        }
        Role::PorousCell(cell) => {
            for link in model.grid().sides().map(|side| model.link(cell, side)) {
                row.add_difference(link.transmissibility, link.other, unknown);
            }
        }
        Role::PorousFace(cell, side) => {
            let transmissibility = model.link(cell, side).transmissibility;
            row.add_difference(transmissibility, model.numbering.pressure(cell), unknown);
            if let Beyond::Interface(fluid) = model.beyond(cell, side) {
                let velocity = model.numbering.velocity(fluid, side.opposite());
                row.add(velocity, -side.sign() * cell.area(side.axis()));
            }
        }
        Role::PorousCorner(..) => {}
    }
}

/// The weight of a cell's (u_upper − u_lower)² along one axis.
#[inline]
pub(super) fn normal_weight(viscosity: f64, area: f64, width: f64) -> f64 {
    2.0 * viscosity * (area / width)
}

/// The distance between the centres of two adjacent cells.
#[inline]
pub(super) fn gap(width: f64, next_width: f64) -> f64 {
    0.5 * (width + next_width)
}

/// The weight of the shear rate squared, over a box of the given extents round an edge.
#[inline]
pub(super) fn shear_weight(viscosity: f64, across: [f64; 2], along: f64) -> f64 {
    viscosity * (across[0] * across[1] * along)
}

/// The balance of forces on the half cells on either side of a face.
fn momentum(model: &Model, cell: Cell<'_>, side: Side, row: &mut Row) {
    let (numbering, axis) = (&model.numbering, side.axis());
    let (area, own) = (cell.area(axis), numbering.velocity(cell, side));
    let mut half_cell = |cell: Cell<'_>, side: Side| {
        let weight = normal_weight(model.viscosity, area, cell.width(axis));
        row.add_difference(weight, own, numbering.velocity(cell, side.opposite()));
    };
    half_cell(cell, side);
    let pressure_beyond = match model.beyond(cell, side) {
        Beyond::Like(next) => {
            half_cell(next, side.opposite());
            Some(numbering.pressure(next))
        }
        Beyond::Interface(porous) => Some(numbering.pressure_trace(porous, side.opposite())),
        Beyond::Wall | Beyond::Boundary(..) => None,
    };
    match pressure_beyond {
        Some(beyond) => row.add_difference(side.sign() * area, beyond, numbering.pressure(cell)),
        None => row.add(numbering.pressure(cell), -side.sign() * area),
    }
    for across in model.grid().sides().filter(|other| other.axis() != axis) {
        shear(model, cell, [side, across], row);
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
    fn new(model: &Model, cell: Cell<'_>, face: Side, towards: Side) -> Self {
        let (far, next_width) = model.velocity_beside(cell, face, towards);
        let distance = gap(cell.width(towards.axis()), next_width);
        let slope = towards.sign() / distance;
        Self {
            terms: [(far, slope), (model.numbering.velocity(cell, face), -slope)],
            distance,
        }
    }

    /// Empty on a periodic axis of one cell.
    fn terms(&self) -> &[(usize, f64)] {
        let differ = self.terms[0].0 != self.terms[1].0;
        if differ { &self.terms } else { &[] }
    }
}

/// The shear round the edge where the sides `a` and `b` of a fluid cell meet.
fn shear(model: &Model, cell: Cell<'_>, [a, b]: [Side; 2], row: &mut Row) {
    let opposite_cell = cell.neighbour(a).and_then(|next| next.neighbour(b));
    let quarters = [
        (Some(cell), a, b),
        (cell.neighbour(a), a.opposite(), b),
        (cell.neighbour(b), a, b.opposite()),
        (opposite_cell, a.opposite(), b.opposite()),
    ];
    let is_fluid = |cell: &Cell<'_>| model.labels().kind(*cell) == CellKind::Fluid;
    let quarters = quarters.map(|(cell, a, b)| Some((cell.filter(is_fluid)?, a, b)));
    // Four fluid quarters have one shear rate, and count as one box.
    let is_one_box = quarters.iter().all(Option::is_some);
    let along = cell.width(3 - a.axis() - b.axis());
    for (cell, a, b) in quarters
        .into_iter()
        .flatten()
        .take(if is_one_box { 1 } else { 4 })
    {
        let rates = [(a, b), (b, a)].map(|(face, to)| Derivative::new(model, cell, face, to));
        let across = match is_one_box {
            true => [rates[0].distance, rates[1].distance],
            false => [a, b].map(|side| 0.5 * cell.width(side.axis())),
        };
        let weight = shear_weight(model.viscosity, across, along);
        match (rates[0].terms(), rates[1].terms()) {
            // Where two traction boundaries meet, one square cannot determine both traces.
            // Splitting it does, and leaves the stress on every other unknown as prescribed.
            (first, second) if model.has_traction(cell, a) && model.has_traction(cell, b) => {
                row.add_square(2.0 * weight, first);
                row.add_square(2.0 * weight, second);
            }
            (&[p, q], &[r, s]) => row.add_square(weight, &[p, q, r, s]),
            (only, []) | (_, only) => row.add_square(weight, only),
        }
    }
}

/// The friction μα/√k · area · (u − u₀) of the interface on a trace.
fn slip(model: &Model, trace: Trace<'_>, unknown: usize, row: &mut Row) {
    let (axis, normal) = (trace.face.axis(), trace.wall.axis());
    let mut behind = model
        .cells_along(trace)
        .filter_map(|cell| cell.neighbour(trace.wall));
    let Some(first) = behind.next() else { return };
    let second = behind.next();
    let friction_of = |porous: Cell<'_>| {
        let permeability = model.materials.permeability(porous.index())[axis];
        let alpha = model.materials.alpha(porous.index());
        model.viscosity * alpha / permeability.sqrt() * (0.5 * porous.area(normal))
    };
    let friction = friction_of(first) + second.map_or(0.0, friction_of);
    row.add(unknown, friction);

    if model.interface == InterfaceCondition::BeaversJoseph {
        // u₀ comes from the interface pressures on either side. Where the interface ends there is
        // only one, and u₀ is the Darcy velocity half a cell below the trace.
        let link = model.link(first, trace.face);
        let on_interface = |porous| (model.numbering).pressure_trace(porous, trace.wall.opposite());
        let (near, far) = match second {
            Some(second) => (on_interface(first), on_interface(second)),
            None => (model.numbering.pressure(first), link.other),
        };
        let factor = trace.face.sign() * friction * (link.transmissibility / first.area(axis));
        row.add_difference(factor, far, near);
        row.load += factor * link.head;
    }
}
