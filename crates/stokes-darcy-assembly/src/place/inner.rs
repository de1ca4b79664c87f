//! Cells far from every boundary.

use std::cell::Cell as Shared;

use mac_grid::{Cell, CellKind, Side, Variable};

use super::{AnyCell, Place};
use crate::model::{Fluid, Model};

/// The 3 × 3 × 3 cells round a row's own.
pub(crate) struct Neighbourhood<'m> {
    model: &'m Model,
    inner: &'m [bool],
    strides: [isize; 3],
    origin: Cell<'m>,
    kind: CellKind,
    has_strayed: Shared<bool>,
}

impl<'m> Neighbourhood<'m> {
    #[inline(always)]
    pub(crate) fn new(model: &'m Model, origin: Cell<'m>) -> Self {
        Self {
            model,
            inner: model.labels().inner(),
            strides: model.grid().strides().map(usize::cast_signed),
            origin,
            kind: model.labels().kind(origin),
            has_strayed: Shared::new(false),
        }
    }

    /// The row's own cell, in `D` dimensions.
    #[inline(always)]
    pub(crate) fn cell<const D: usize>(&self) -> InnerCell<'_, 'm, D> {
        InnerCell {
            around: self,
            offset: [0; 3],
        }
    }

    /// Whether each step was from an inner cell. If not, the row must be computed with [`AnyCell`].
    #[inline(always)]
    pub(crate) fn is_valid(&self) -> bool {
        !self.has_strayed.get()
    }

    #[inline(always)]
    fn index(&self, offset: [isize; 3]) -> usize {
        let [_, row, layer] = self.strides;
        (self.origin.index()).wrapping_add_signed(offset[0] + row * offset[1] + layer * offset[2])
    }
}

#[derive(Clone, Copy)]
pub(crate) struct InnerCell<'r, 'm, const D: usize> {
    around: &'r Neighbourhood<'m>,
    /// From the row's own cell, at most one step along each axis.
    offset: [isize; 3],
}

impl<const D: usize> InnerCell<'_, '_, D> {
    #[inline(always)]
    fn index(self) -> usize {
        self.around.index(self.offset)
    }
}

impl<'m, const D: usize> Place<'m> for InnerCell<'_, 'm, D> {
    #[inline(always)]
    fn dimension(self) -> usize {
        D
    }

    #[inline(always)]
    fn fluid(self) -> &'m Fluid {
        &self.around.model.fluid
    }

    #[inline(always)]
    fn kind(self) -> CellKind {
        self.around.kind
    }

    #[inline(always)]
    fn width(self, axis: usize) -> f64 {
        let place = self.around.origin.coordinates()[axis].wrapping_add_signed(self.offset[axis]);
        self.around.model.grid().axis(axis).widths()[place]
    }

    #[inline(always)]
    fn permeability(self) -> &'m [f64; 3] {
        self.around.model.materials.permeability(self.index())
    }

    /// A step from a cell that is not inner, or out of the 27 cells, voids the row.
    #[inline(always)]
    fn neighbour(mut self, side: Side) -> Option<Self> {
        let there = self.offset[side.axis()] + if side.is_upper() { 1 } else { -1 };
        if there.abs() > 1 || !self.around.inner[self.index()] {
            self.around.has_strayed.set(true);
        }
        self.offset[side.axis()] = there.clamp(-1, 1);
        Some(self)
    }

    #[inline(always)]
    fn pressure(self) -> usize {
        let variable = match self.kind() {
            CellKind::Porous => Variable::PorousPressure,
            _ => Variable::FluidPressure,
        };
        self.around.model.numbering.by_cell(variable)[self.index()] as usize
    }

    #[inline(always)]
    fn velocity(self, face: Side) -> usize {
        let above = face.is_upper().then(|| self.neighbour(face));
        let above = above.flatten().unwrap_or(self);
        self.around
            .model
            .numbering
            .by_cell(Variable::Velocity(face.axis()))[above.index()] as usize
    }

    #[inline(always)]
    fn has_cuts(self) -> bool {
        !self.around.model.cuts.is_empty()
    }

    fn in_full(self) -> AnyCell<'m> {
        let model = self.around.model;
        AnyCell {
            model,
            cell: model.grid().cell(self.index()),
        }
    }
}
