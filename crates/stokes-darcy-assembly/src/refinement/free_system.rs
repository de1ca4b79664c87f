//! The equations of the free unknowns, which are all that a solver works on.

use std::ops::Range;

use mac_grid::part::Reduction;
use sparse_ops::{Csr, vector};

use super::RightHandSide;
use crate::{InterfaceFace, System};

/// A system without its fixed unknowns. The others keep their order, and are numbered from zero.
/// Here a *row* is such a number, and an *unknown* is one of the whole system.
#[derive(Debug, Clone, Copy)]
pub struct FreeSystem<'s>(&'s System);

/// The pressures of a [closed region](crate::ClosedRegion).
#[derive(Debug, Clone)]
pub struct ClosedRows {
    /// Ascending.
    pub rows: Vec<u32>,
    /// The control volume of each, or zero if another rank owns it.
    pub(crate) volumes: Vec<f64>,
}

impl<'s> FreeSystem<'s> {
    /// A view, which computes nothing.
    pub fn of(system: &'s System) -> Self {
        Self(system)
    }

    /// The system with all its unknowns.
    pub fn whole(self) -> &'s System {
        self.0
    }

    /// The number of rows.
    pub fn size(self) -> usize {
        self.matrix().nrows()
    }

    /// The free rows and columns of the whole matrix.
    #[inline]
    pub fn matrix(self) -> &'s Csr {
        &self.0.free_matrix
    }

    /// The same with `convection` added to the block of the velocities.
    pub fn matrix_with(self, convection: &Csr) -> Csr {
        Csr::from_rows(self.size(), self.size(), |row, out| {
            let added = (row < convection.nrows()).then(|| convection.entries(row));
            let entries = self
                .matrix()
                .entries(row)
                .chain(added.into_iter().flatten());
            entries.for_each(|(column, value)| out.add(column, value));
        })
    }

    /// The system's own right-hand side.
    pub fn rhs(self) -> &'s RightHandSide {
        &self.0.split_rhs
    }

    /// Per row, its unknown.
    #[inline]
    pub fn unknowns(self) -> &'s [u32] {
        &self.0.free_unknowns
    }

    /// The free part of a vector over all unknowns.
    pub fn restrict(self, whole: &[f64]) -> Vec<f64> {
        self.per_row(|unknown| whole[unknown])
    }

    /// The rows of u, v and, in 3D, w. Any of them may be empty.
    pub fn velocity_ranges(self) -> Vec<Range<usize>> {
        let ranges = self.0.velocity_ranges().iter().cloned();
        ranges.map(|range| self.0.free.places(range)).collect()
    }

    /// The rows of the fluid's pressures, which follow the velocities.
    pub fn fluid_pressure_range(self) -> Range<usize> {
        self.0.free.places(self.0.fluid_pressure_range())
    }

    /// The rows of the porous medium's pressures, which come last.
    pub fn porous_pressure_range(self) -> Range<usize> {
        self.0.free.places(self.0.porous_pressure_range())
    }

    /// The rows of [`System::flow_rate_pressure_range`].
    pub fn flow_rate_pressure_range(self) -> Range<usize> {
        self.0.free.places(self.0.flow_rate_pressure_range())
    }

    /// [`System::interface_faces`], with rows in place of unknowns, none of which is fixed, and with the
    /// Robin coefficients that suit the preconditioner.
    pub fn interface_faces(self) -> impl ExactSizeIterator<Item = InterfaceFace> + Clone + 's {
        let free = &self.0.free;
        self.0.interface_faces().iter().map(|face| InterfaceFace {
            velocity: free.count_below(face.velocity),
            porous_pressure: free.count_below(face.porous_pressure),
            robin_coefficient: face.resistance,
            ..*face
        })
    }

    /// One row's entry of [`System::control_volumes`].
    #[inline]
    pub fn control_volume(self, row: usize) -> f64 {
        self.0.model.control_volume(self.unknowns()[row] as usize)
    }

    /// The control volume of each row, computed anew.
    pub fn control_volumes(self) -> Vec<f64> {
        vector::from_fn(self.size(), |row| self.control_volume(row))
    }

    /// Per row, the coordinates of the cell that its unknown belongs to, computed anew. A velocity
    /// belongs to the cell above its face if that is fluid, and a trace to a cell that it borders.
    pub fn cell_coordinates(self) -> Vec<[u32; 3]> {
        let model = &*self.0.model;
        self.per_row(|unknown| {
            let cell = model
                .grid()
                .cell(model.numbering.describe(unknown).1.cell());
            cell.coordinates().map(|place| place as u32)
        })
    }

    /// One row's entry of [`System::initial_guess`].
    #[inline]
    pub fn initial_guess(self, row: usize) -> f64 {
        self.0.value_at_rest(row)
    }

    /// Per row, whether nothing drives a flow in its connected region, so that the initial guess is
    /// its exact value. Empty if there is no such region.
    pub fn at_rest(self) -> &'s [bool] {
        &self.0.rest.rows
    }

    /// Whether gravity acts. If not, the initial guess has one pressure in each porous region.
    pub fn has_gravity(self) -> bool {
        self.0.model.has_gravity()
    }

    /// Whether the equations have [inertia](super::Inertia) besides the matrix.
    pub fn has_inertia(self) -> bool {
        self.0.convection.is_some()
    }

    /// The rows of each of [`System::closed_regions`].
    pub fn closed_regions(self) -> &'s [ClosedRows] {
        &self.0.closed_rows
    }

    /// [`System::remove_mean_pressure`] for a vector over the rows.
    pub fn remove_mean_pressure(self, x: &mut [f64]) {
        self.remove_mean_pressure_at(|row| row, x);
    }

    /// The same for a vector that holds each row at its `place`.
    pub(crate) fn remove_mean_pressure_at(self, place: impl Fn(usize) -> usize, x: &mut [f64]) {
        let places = |region: &'s ClosedRows| region.rows.iter().map(|&row| place(row as usize));
        let mut sums = Vec::from_iter(self.closed_regions().iter().map(|region| {
            let moments =
                (region.volumes.iter().zip(places(region))).map(|(volume, i)| volume * x[i]);
            [moments.sum(), region.volumes.iter().sum()]
        }));
        self.reduce_closed_regions(&mut sums, Reduction::Sum);
        for (region, [moment, volume]) in self.closed_regions().iter().zip(sums) {
            let mean = moment / volume;
            places(region).for_each(|i| x[i] -= mean);
        }
    }

    /// Whether the whole matrix, right-hand side or control volumes have been asked for, and so are
    /// held in memory.
    pub fn holds_whole_arrays(self) -> bool {
        self.0.whole.is_in_use()
    }

    fn per_row<T: Copy + Send>(self, value: impl Fn(usize) -> T + Sync) -> Vec<T> {
        let unknowns = self.unknowns();
        vector::from_fn(unknowns.len(), |k| value(unknowns[k] as usize))
    }
}
