//! Darcy's law, v = −(K/μ)(∇p − ρg): the paper's (3), and on the grid (17). It gives the block D.
//!
//! The flow between two pressures is that through the half cells between them, in series:
//!
//! ```text
//! flow = T · (p_own − p_other + ρg · (x_other − x_own)),    T = area / (μ Σ (width/2) / k)
//! ```

use mac_grid::{CellKind, Side};

use super::Row;
use crate::model::{Model, Role};
use crate::place::{AnyCell, Place, gap};

/// The flow out of a control volume through one face: `transmissibility · (p_own − p_other + head)`.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Link {
    /// The neighbour's pressure, or the face's trace.
    pub(crate) other: usize,
    pub(crate) transmissibility: f64,
    /// ρg · (x_other − x_own).
    pub(crate) head: f64,
}

/// The link through a face of a porous cell.
#[inline(always)]
pub(crate) fn link<'m>(cell: impl Place<'m>, side: Side) -> Link {
    let axis = side.axis();
    let (other, resistance, width) = match cell.like_neighbour(side) {
        Some(next) => (
            next.pressure(),
            half_resistance(next, axis),
            next.width(axis),
        ),
        None => (cell.in_full().pressure_trace(side), 0.0, 0.0),
    };
    Link {
        other,
        transmissibility: cell.section(side) * cell.area(axis)
            / (cell.fluid().viscosity * (half_resistance(cell, axis) + resistance)),
        head: cell.fluid().weight[axis] * side.sign() * gap(cell.width(axis), width),
    }
}

#[inline(always)]
fn half_resistance<'m>(cell: impl Place<'m>, axis: usize) -> f64 {
    0.5 * cell.width(axis) / cell.permeability()[axis]
}

/// The link from the trace on a face back to its cell.
fn link_from_face(cell: AnyCell<'_>, side: Side) -> Link {
    let outwards = link(cell, side);
    Link {
        other: cell.pressure(),
        head: -outwards.head,
        ..outwards
    }
}

/// All links of a porous unknown.
pub(crate) fn links<'m>(model: &'m Model, unknown: usize) -> impl Iterator<Item = Link> {
    let (cell, from_face) = match model.role(unknown) {
        Role::PorousCell(cell) => (Some(AnyCell { model, cell }), None),
        Role::PorousFace(cell, side) => (None, Some(link_from_face(AnyCell { model, cell }, side))),
        Role::PorousCorner(..)
        | Role::Face(..)
        | Role::Trace(_)
        | Role::FluidCell(_)
        | Role::Reservoir(_)
        | Role::Surface(..) => (None, None),
    };
    let of_cell = move |cell: AnyCell<'m>| {
        let sides = model.grid().sides().filter(move |&side| !cell.is_cut(side));
        sides.map(move |side| link(cell, side))
    };
    let of_whole_cells = cell.into_iter().flat_map(of_cell).chain(from_face);
    let of_reservoir = (model.reservoir(unknown).into_iter())
        .flat_map(|reservoir| reservoir.faces(model.grid()))
        .filter(|face| model.labels().kind(face.0) == CellKind::Porous)
        .map(move |(cell, side)| link_from_face(AnyCell { model, cell }, side));
    (of_whole_cells.chain(of_reservoir)).chain(model.cut_links.of(unknown))
}

#[inline(always)]
pub(super) fn net_inflow<'m>(cell: impl Place<'m>, row: &mut Row) {
    cell.for_each_side(
        #[inline(always)]
        |side| {
            if !cell.is_cut(side) {
                inflow(link(cell, side), row)
            }
        },
    );
}

pub(super) fn flow_through_cuts(model: &Model, row: &mut Row) {
    model
        .cut_links
        .of(row.unknown())
        .for_each(|link| inflow(link, row));
}

pub(super) fn flow_to_face(cell: AnyCell<'_>, side: Side, row: &mut Row) {
    inflow(link_from_face(cell, side), row);
}

#[inline(always)]
fn inflow(link: Link, row: &mut Row) {
    row.add_difference(link.transmissibility, link.other, row.unknown());
}

/// The flow that gravity alone drives out of a porous unknown's control volume.
pub(crate) fn gravity(model: &Model, unknown: usize) -> f64 {
    let flows = links(model, unknown).map(|link| link.transmissibility * link.head);
    flows.sum()
}
