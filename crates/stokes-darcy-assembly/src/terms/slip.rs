//! The friction of the interface on the fluid that slips along it.
//!
//! ```text
//! τ·T·n = (μα/√k_τ)(v − v₀)·τ
//! ```
//!
//! With Saffman's condition v₀ is zero: the paper's (8), and on the grid (21). With Beavers and
//! Joseph's it is the Darcy velocity: (7) and (20). That part gives the block E = C2 − C1.

use mac_grid::Cell;

use super::{Row, darcy};
use crate::InterfaceCondition;
use crate::model::{Model, Trace};
use crate::place::{AnyCell, Place};

/// The friction on a trace, which carries half of the face of each porous cell behind it.
pub(super) fn friction(model: &Model, trace: Trace<'_>, row: &mut Row) {
    let (axis, normal) = (trace.face.axis(), trace.wall.axis());
    // Beside a smooth surface, the interface may begin only in the second cell.
    let face = match (AnyCell {
        model,
        cell: trace.cell,
    })
    .across_interface(trace.wall)
    {
        Some(_) => trace.face,
        None => trace.face.opposite(),
    };
    let mut behind = model
        .cells_along(trace)
        .filter_map(|cell| Some(AnyCell { model, cell }.across_interface(trace.wall)?.cell));
    let Some(first) = behind.next() else { return };
    let second = behind.next();
    let friction_of = |porous: Cell<'_>| {
        let permeability = model.materials.permeability(porous.index())[axis];
        let alpha = model.materials.alpha(porous.index());
        model.fluid.viscosity * alpha / permeability.sqrt() * (0.5 * porous.area(normal))
    };
    let friction = friction_of(first) + second.map_or(0.0, friction_of);
    row.add(row.unknown(), friction);

    match model.interface {
        InterfaceCondition::BeaversJosephSaffman => {}
        InterfaceCondition::BeaversJoseph => {
            // v₀ comes from the interface pressures on either side. Where the interface ends there
            // is only one, and v₀ is the Darcy velocity half a cell below the trace.
            let link = darcy::link(AnyCell { model, cell: first }, face);
            let on_interface = |cell| AnyCell { model, cell }.pressure_trace(trace.wall.opposite());
            let (near, far) = match second {
                Some(second) => (on_interface(first), on_interface(second)),
                // Where it ends at a smooth surface, there is no such link.
                None if AnyCell { model, cell: first }.is_cut(face) => return,
                None => (model.numbering.pressure(first), link.other),
            };
            let factor = face.sign()
                * friction
                * (link.transmissibility
                    / (AnyCell { model, cell: first }.section(face) * first.area(axis)));
            row.add_difference(factor, far, near);
            row.load += factor * link.head;
        }
    }
}
