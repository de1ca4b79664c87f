//! Cells far from every boundary, which note what a row reads from them.

use std::cell::Cell as Shared;

use mac_grid::{Cell, CellKind, Side, Variable};
use sparse_ops::RowInputs;

use super::{AnyCell, Place};
use crate::model::{Fluid, Model};

/// What the terms of one row have read. Each mask has a bit for each of the 3 × 3 × 3 cells round
/// the row's own.
pub(crate) struct Reads<'m> {
    model: &'m Model,
    inner: &'m [bool],
    strides: [isize; 3],
    origin: Cell<'m>,
    kind: CellKind,
    /// The cells that were taken to have like neighbours.
    stepped_from: Shared<u32>,
    widths_along_x: Shared<u32>,
    permeabilities: Shared<u32>,
    /// Whether a term has looked at anything else.
    read_in_full: Shared<bool>,
    has_strayed: Shared<bool>,
}

impl<'m> Reads<'m> {
    #[inline(always)]
    pub(crate) fn new(model: &'m Model, origin: Cell<'m>) -> Self {
        Self {
            model,
            inner: model.labels().inner(),
            strides: model.grid().strides().map(usize::cast_signed),
            origin,
            kind: model.labels().kind(origin),
            stepped_from: Shared::new(0),
            widths_along_x: Shared::new(0),
            permeabilities: Shared::new(0),
            read_in_full: Shared::new(false),
            has_strayed: Shared::new(false),
        }
    }

    /// The row's own cell, in `D` dimensions.
    #[inline(always)]
    pub(crate) fn cell<const D: usize>(&self) -> InnerCell<'_, 'm, D> {
        InnerCell {
            reads: self,
            offset: [0; 3],
        }
    }

    /// Whether each step was from an inner cell. If not, the row must be computed with [`AnyCell`].
    #[inline(always)]
    pub(crate) fn is_valid(&self) -> bool {
        !self.has_strayed.get()
    }

    /// Names all that was read. Inner cells that are neighbours along x have consecutive unknowns, so
    /// the next cell's row is this one moved by a column, unless one of these differs.
    #[inline(always)]
    pub(crate) fn name(&self, inputs: &mut RowInputs) {
        if self.read_in_full.get() {
            // Nothing equals NaN, so no row is copied.
            return inputs.value(&[f64::NAN], 0);
        }
        let (widths, here) = (
            self.model.grid().axis(0).widths(),
            self.origin.coordinates()[0],
        );
        for step in -1..=1 {
            if self.widths_along_x.get() & bit([step, 0, 0]) != 0 {
                inputs.value(widths, here.wrapping_add_signed(step));
            }
        }
        if inputs.are_steady() {
            for offset in offsets(self.permeabilities.get()) {
                self.model
                    .materials
                    .name_permeability(self.index(offset), inputs);
            }
            for offset in offsets(self.stepped_from.get() | bit([0; 3])) {
                inputs.value(self.inner, self.index(offset));
            }
        }
    }

    #[inline(always)]
    fn index(&self, offset: [isize; 3]) -> usize {
        let [_, row, layer] = self.strides;
        (self.origin.index()).wrapping_add_signed(offset[0] + row * offset[1] + layer * offset[2])
    }
}

#[inline(always)]
fn bit([i, j, k]: [isize; 3]) -> u32 {
    1 << (13 + i + 3 * j + 9 * k)
}

#[inline(always)]
fn offsets(mask: u32) -> impl Iterator<Item = [isize; 3]> {
    let masks = std::iter::successors(Some(mask), |mask| Some(mask & mask.wrapping_sub(1)));
    let bits = masks.take_while(|&mask| mask != 0).map(u32::trailing_zeros);
    bits.map(|bit| [bit % 3, bit / 3 % 3, bit / 9].map(|place| place as isize - 1))
}

#[derive(Clone, Copy)]
pub(crate) struct InnerCell<'r, 'm, const D: usize> {
    reads: &'r Reads<'m>,
    /// From the row's own cell, at most one step along each axis.
    offset: [isize; 3],
}

impl<const D: usize> InnerCell<'_, '_, D> {
    #[inline(always)]
    fn index(self) -> usize {
        self.reads.index(self.offset)
    }

    #[inline(always)]
    fn note(self, mask: &Shared<u32>) {
        mask.set(mask.get() | bit(self.offset));
    }
}

impl<'m, const D: usize> Place<'m> for InnerCell<'_, 'm, D> {
    #[inline(always)]
    fn dimension(self) -> usize {
        D
    }

    #[inline(always)]
    fn fluid(self) -> &'m Fluid {
        &self.reads.model.fluid
    }

    #[inline(always)]
    fn kind(self) -> CellKind {
        self.reads.kind
    }

    #[inline(always)]
    fn width(self, axis: usize) -> f64 {
        if axis == 0 {
            let offset = [self.offset[0], 0, 0];
            Self { offset, ..self }.note(&self.reads.widths_along_x);
        }
        let place = self.reads.origin.coordinates()[axis].wrapping_add_signed(self.offset[axis]);
        self.reads.model.grid().axis(axis).widths()[place]
    }

    #[inline(always)]
    fn permeability(self) -> &'m [f64; 3] {
        self.note(&self.reads.permeabilities);
        self.reads.model.materials.permeability(self.index())
    }

    /// A step from a cell that is not inner, or out of the 27 cells, voids the row.
    #[inline(always)]
    fn neighbour(mut self, side: Side) -> Option<Self> {
        self.note(&self.reads.stepped_from);
        let there = self.offset[side.axis()] + if side.is_upper() { 1 } else { -1 };
        if there.abs() > 1 || !self.reads.inner[self.index()] {
            self.reads.has_strayed.set(true);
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
        self.reads.model.numbering.by_cell(variable)[self.index()] as usize
    }

    #[inline(always)]
    fn velocity(self, face: Side) -> usize {
        let above = face.is_upper().then(|| self.neighbour(face));
        let above = above.flatten().unwrap_or(self);
        self.reads
            .model
            .numbering
            .by_cell(Variable::Velocity(face.axis()))[above.index()] as usize
    }

    #[inline(always)]
    fn has_cuts(self) -> bool {
        !self.reads.model.cuts.is_empty()
    }

    fn in_full(self) -> AnyCell<'m> {
        self.reads.read_in_full.set(true);
        let model = self.reads.model;
        AnyCell {
            model,
            cell: model.grid().cell(self.index()),
        }
    }
}
