//! A cell as the terms of the equations see it.
//!
//! A term reads the problem only through [`Place`], which has two implementations. [`AnyCell`] works
//! everywhere. [`InnerCell`](inner::InnerCell) is for cells far from every boundary, which are nearly all of them: there
//! the compiler drops each special case from the same code.

mod inner;

use mac_grid::{Cell, CellKind, Side};

use crate::model::{Beyond, Fluid, Model};
pub(crate) use inner::Neighbourhood;

/// The distance between the centres of two adjacent cells.
#[inline(always)]
pub(crate) fn gap(width: f64, next_width: f64) -> f64 {
    0.5 * (width + next_width)
}

pub(crate) trait Place<'m>: Copy {
    fn dimension(self) -> usize;
    fn fluid(self) -> &'m Fluid;
    fn kind(self) -> CellKind;
    fn width(self, axis: usize) -> f64;
    fn permeability(self) -> &'m [f64; 3];
    fn neighbour(self, side: Side) -> Option<Self>;
    /// The unknown at the centre.
    fn pressure(self) -> usize;
    /// The unknown on a face of a fluid cell.
    fn velocity(self, face: Side) -> usize;
    /// Whether the problem has smooth surfaces anywhere.
    fn has_cuts(self) -> bool;
    /// The unknown on a face, if the face's centre lies in the fluid.
    #[inline(always)]
    fn wet_velocity(self, face: Side) -> Option<usize> {
        Some(self.velocity(face))
    }
    /// Whether the medium ends at a smooth surface near this face; see `terms/cut`.
    #[inline(always)]
    fn is_cut(self, _face: Side) -> bool {
        false
    }
    /// Whether a face is a step between two kinds, or an outer face.
    #[inline(always)]
    fn is_step(self, _face: Side) -> bool {
        false
    }
    /// The share of a porous cell's face that its link has.
    #[inline(always)]
    fn section(self, _face: Side) -> f64 {
        1.0
    }
    /// The cell with the whole model, for anything else, such as its position.
    fn in_full(self) -> AnyCell<'m>;

    /// Visits each side in turn. Without a loop, the compiler knows the side at every call.
    #[inline(always)]
    fn for_each_side(self, mut visit: impl FnMut(Side)) {
        visit(Side::XMin);
        visit(Side::XMax);
        visit(Side::YMin);
        visit(Side::YMax);
        if self.dimension() == 3 {
            visit(Side::ZMin);
            visit(Side::ZMax);
        }
    }

    /// The area of each face normal to an axis.
    #[inline(always)]
    fn area(self, axis: usize) -> f64 {
        let [first, second] = [[1, 2], [0, 2], [0, 1]][axis];
        self.width(first) * self.width(second)
    }

    /// The cell across a side, if it is of the same medium.
    #[inline(always)]
    fn like_neighbour(self, side: Side) -> Option<Self> {
        let next = self.neighbour(side)?;
        (next.kind() == self.kind()).then_some(next)
    }

    /// The cell across a side, if it is of the other medium.
    #[inline(always)]
    fn across_interface(self, side: Side) -> Option<AnyCell<'m>> {
        if self.like_neighbour(side).is_some() {
            return None;
        }
        let AnyCell { model, cell } = self.in_full();
        match model.beyond(cell, side) {
            Beyond::Interface(cell) => Some(AnyCell { model, cell }),
            Beyond::Like(_) | Beyond::Wall | Beyond::Boundary(..) | Beyond::Cut => None,
        }
    }

    /// The wet velocity like that on `face` in the next cell `towards` a side, and the distance to it.
    #[inline(always)]
    fn wet_velocity_beside(self, face: Side, towards: Side) -> Option<(usize, f64)> {
        let next = self.neighbour(towards).filter(|_| !self.is_step(towards))?;
        let axis = towards.axis();
        Some((
            next.wet_velocity(face)?,
            gap(self.width(axis), next.width(axis)),
        ))
    }

    /// The next velocity like that on a fluid cell's `face`, in the direction `towards`, and the
    /// width of its cell: the fluid neighbour's, or else the trace and zero.
    #[inline(always)]
    fn velocity_beside(self, face: Side, towards: Side) -> (usize, f64) {
        if let Some(next) = self.like_neighbour(towards) {
            return (next.velocity(face), next.width(towards.axis()));
        }
        let AnyCell { model, cell } = self.in_full();
        (model.numbering.velocity_trace(cell, face, towards), 0.0)
    }
}

#[derive(Clone, Copy)]
pub(crate) struct AnyCell<'m> {
    pub(crate) model: &'m Model,
    pub(crate) cell: Cell<'m>,
}

impl AnyCell<'_> {
    /// The unknown on a porous cell's face that has no porous neighbour. The faces of a boundary
    /// with a flow rate share one.
    pub(crate) fn pressure_trace(self, side: Side) -> usize {
        let shared = self.model.reservoir_behind(self.cell, side);
        shared.unwrap_or_else(|| self.model.numbering.pressure_trace(self.cell, side))
    }
}

impl<'m> Place<'m> for AnyCell<'m> {
    #[inline(always)]
    fn dimension(self) -> usize {
        self.model.grid().dimension()
    }

    #[inline(always)]
    fn fluid(self) -> &'m Fluid {
        &self.model.fluid
    }

    #[inline(always)]
    fn kind(self) -> CellKind {
        self.model.labels().kind(self.cell)
    }

    #[inline(always)]
    fn width(self, axis: usize) -> f64 {
        self.cell.width(axis)
    }

    #[inline(always)]
    fn permeability(self) -> &'m [f64; 3] {
        self.model.materials.permeability(self.cell.index())
    }

    #[inline(always)]
    fn neighbour(self, side: Side) -> Option<Self> {
        let cell = self.cell.neighbour(side)?;
        Some(Self { cell, ..self })
    }

    #[inline(always)]
    fn pressure(self) -> usize {
        self.model.numbering.pressure(self.cell)
    }

    #[inline(always)]
    fn velocity(self, face: Side) -> usize {
        self.model.numbering.velocity(self.cell, face)
    }

    #[inline(always)]
    fn has_cuts(self) -> bool {
        !self.model.cuts.is_empty()
    }

    fn wet_velocity(self, face: Side) -> Option<usize> {
        self.model.wet_velocity(self.cell, face)
    }

    fn is_cut(self, face: Side) -> bool {
        self.has_cuts() && matches!(self.model.beyond(self.cell, face), Beyond::Cut)
    }

    fn is_step(self, face: Side) -> bool {
        (self.model.cuts).is_step_between_kinds(self.model.labels(), self.cell, face)
    }

    fn section(self, face: Side) -> f64 {
        self.model.cut_links.section(self.cell, face)
    }

    #[inline(always)]
    fn in_full(self) -> Self {
        self
    }
}
