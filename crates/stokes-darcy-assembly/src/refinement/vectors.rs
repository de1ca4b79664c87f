//! Vectors over all unknowns, stored as their free part and the few fixed values that are not zero.

use std::ops::{Index, Range};
use std::sync::Arc;

use sparse_ops::kernels::CompensatedSum;
use sparse_ops::vector;

use super::FreeSystem;
use crate::subset::Subset;
use crate::{Error, Fields, System};

/// The values of the fixed unknowns. Most lie on walls, and are zero.
#[derive(Debug)]
pub(crate) struct FixedValues {
    stored: Subset,
    values: Vec<f64>,
}

impl FixedValues {
    /// The norm of those among some unknowns, on all ranks.
    fn norm(&self, system: &System, unknowns: Range<usize>) -> f64 {
        let (model, places) = (&*system.model, self.stored.places(unknowns));
        let values = self
            .stored
            .members_from(places.start)
            .zip(&self.values[places]);
        let own = values.filter_map(|(unknown, &value)| model.owns(unknown).then_some(value));
        model.part.team().norm(vector::norm(&Vec::from_iter(own)))
    }

    pub(crate) fn new(free: &Subset, value: impl Fn(usize) -> f64 + Sync) -> Self {
        let stored = free.others_with(|unknown| value(unknown).to_bits() != 0);
        Self {
            values: stored.map(value),
            stored,
        }
    }

    /// Zero for a free unknown.
    #[inline]
    pub(crate) fn of(&self, unknown: usize) -> &f64 {
        (self.stored.place(unknown)).map_or(&0.0, |place| &self.values[place])
    }

    fn non_zeros(&self) -> impl Iterator<Item = (usize, &f64)> {
        (self.stored.members_from(0).zip(&self.values)).filter(|entry| *entry.1 != 0.0)
    }
}

/// A right-hand side.
#[derive(Debug, Clone)]
pub struct RightHandSide {
    /// Its free rows.
    pub free: Vec<f64>,
    /// The solution of its other rows.
    pub(crate) fixed: Arc<FixedValues>,
}

impl RightHandSide {
    /// Splits a vector with one value for each of the system's unknowns.
    pub fn new(system: &System, rhs: &[f64]) -> Self {
        let solve = |row: usize| system.times_fixed_diagonal(row, rhs[row]);
        Self {
            free: system.free.map(|row| rhs[row]),
            fixed: Arc::new(FixedValues::new(&system.free, solve)),
        }
    }

    /// The norm of its fixed rows.
    pub fn fixed_norm(&self, system: &System) -> f64 {
        self.fixed.norm(system, 0..system.unknowns())
    }
}

impl PartialEq for RightHandSide {
    fn eq(&self, other: &Self) -> bool {
        self.free == other.free && self.fixed.non_zeros().eq(other.fixed.non_zeros())
    }
}

/// A solution, whose free unknowns are held in twice the working precision: the unevaluated sum
/// `high + low`. Indexing it takes any unknown of the whole system, and gives the nearest `f64`.
#[derive(Debug, Clone)]
pub struct Iterate {
    /// The nearest `f64` to each free unknown.
    pub high: Vec<f64>,
    /// What rounding took from `high`; empty for zeros.
    pub low: Vec<f64>,
    /// Whether the unknowns [at rest](super::FreeSystem::at_rest) hold their exact solution, so that
    /// no flow is read from the round-off in them.
    pub knows_rest: bool,
    /// The share of the problem's inertia, if it has any, that this is a solution for.
    pub inertia: f64,
    pub(crate) free: Arc<Subset>,
    fixed: Arc<FixedValues>,
}

impl Iterate {
    /// The iterate with these free unknowns, whose fixed ones solve their rows of `rhs`.
    pub fn new(system: &System, rhs: &RightHandSide, high: Vec<f64>) -> Self {
        Self::from_parts(system, high, rhs.fixed.clone())
    }

    /// Splits a vector with one value for each of the system's unknowns.
    pub(crate) fn from_whole(system: &System, x: &[f64]) -> Self {
        let fixed = FixedValues::new(&system.free, |unknown| x[unknown]);
        Self::from_parts(system, system.free.map(|unknown| x[unknown]), fixed.into())
    }

    fn from_parts(system: &System, high: Vec<f64>, fixed: Arc<FixedValues>) -> Self {
        Self {
            high,
            low: Vec::new(),
            knows_rest: false,
            inertia: 1.0,
            free: system.free.clone(),
            fixed,
        }
    }

    /// One value for each unknown of the whole system.
    pub fn to_whole(&self) -> Vec<f64> {
        vector::from_fn(self.free.len(), |unknown| self[unknown])
    }

    /// The fields, without a copy. The mean pressures of closed regions must be zero already.
    ///
    /// # Errors
    /// As [`System::fields`].
    pub fn into_fields(self, system: &System) -> Result<Fields, Error> {
        Fields::from_iterate(system, self)
    }

    /// The iterate behind some fields.
    pub fn of(fields: &Fields) -> &Self {
        &fields.iterate
    }

    /// The norms of its velocities and of its pressures, fixed or not.
    pub fn norms(&self, system: &System) -> [f64; 2] {
        let first = system.fluid_pressure_range().start;
        [0..first, first..system.unknowns()].map(|unknowns| {
            let free = FreeSystem::of(system).norm(self.free.places(unknowns.clone()), &self.high);
            free.hypot(self.fixed.norm(system, unknowns))
        })
    }

    /// The values before an unknown of the whole system, and those from it on. Each part comes as its
    /// free values and its fixed ones, and leaves out fixed zeros.
    pub(crate) fn split_at(&self, unknown: usize) -> [[&[f64]; 2]; 2] {
        let free = self.high.split_at(self.free.count_below(unknown));
        let fixed = (self.fixed.values).split_at(self.fixed.stored.count_below(unknown));
        [[free.0, fixed.0], [free.1, fixed.1]]
    }

    /// `x[i] − x[j] + offset` for two free unknowns, accurate however much cancels.
    #[inline]
    pub fn free_difference(&self, i: usize, j: usize, offset: f64) -> f64 {
        difference(self.free_parts(i), self.free_parts(j), offset)
    }

    /// The same for two unknowns of the whole system.
    #[inline]
    pub(crate) fn difference(&self, i: usize, j: usize, offset: f64) -> f64 {
        difference(self.parts(i), self.parts(j), offset)
    }

    /// The nearest `f64` to an unknown of the whole system, and the rest.
    #[inline(always)]
    pub(crate) fn parts(&self, unknown: usize) -> [f64; 2] {
        match self.free.place(unknown) {
            Some(row) => self.free_parts(row),
            None => [*self.fixed.of(unknown), 0.0],
        }
    }

    #[inline(always)]
    fn free_parts(&self, row: usize) -> [f64; 2] {
        [self.high[row], self.low.get(row).copied().unwrap_or(0.0)]
    }
}

#[inline]
fn difference(a: [f64; 2], b: [f64; 2], offset: f64) -> f64 {
    CompensatedSum::from_iter([a[0], -b[0], offset, a[1] - b[1]]).value()
}

impl Index<usize> for Iterate {
    type Output = f64;

    #[inline]
    fn index(&self, unknown: usize) -> &f64 {
        match self.free.place(unknown) {
            Some(row) => &self.high[row],
            None => self.fixed.of(unknown),
        }
    }
}
