//! What a solver needs to refine a solution beyond double precision, and to check what users will
//! read from it. It is shared with the solver's crate, and is not part of the public API.

mod audit;
mod remainder;

pub use audit::{FlowAudit, FlowErrors};
pub use remainder::Remainder;

use sparse_ops::vector;

use crate::fields::{FaceFlows, Values};
use crate::terms::darcy;
use crate::{Error, Fields, System};

/// A solution in twice the working precision: the unevaluated sum `high + low`.
#[derive(Debug, Clone, Default)]
pub struct Iterate {
    /// The nearest `f64` to each unknown.
    pub high: Vec<f64>,
    /// What rounding took from `high`; empty for zeros.
    pub low: Vec<f64>,
    /// Whether the unknowns [at rest](at_rest) hold their exact solution, so that no flow is read
    /// from the round-off in them.
    pub knows_rest: bool,
}

impl Iterate {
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

    /// The same, without a copy.
    pub fn from_fields(fields: Fields) -> Self {
        fields.iterate
    }

    /// `x[i] − x[j] + offset`, accurate however much cancels.
    #[inline]
    pub fn difference(&self, i: usize, j: usize, offset: f64) -> f64 {
        let mut sum = sparse_ops::kernels::CompensatedSum::default();
        let low = match self.low[..] {
            [] => 0.0,
            _ => self.low[i] - self.low[j],
        };
        for term in [self.high[i], -self.high[j], offset, low] {
            sum.add(term);
        }
        sum.value()
    }
}

/// Per unknown, whether nothing drives a flow in its connected region, so that
/// [`System::initial_guess`] is its exact value. Empty if there is no such region.
pub fn at_rest(system: &System) -> &[bool] {
    &system.rest.unknowns
}

/// The greatest permeability over the least, along any axis; 1 without a porous medium.
pub fn permeability_contrast(system: &System) -> f64 {
    let model = &*system.model;
    let values = (0..model.grid().cell_count()).flat_map(|cell| model.materials.permeability(cell));
    let (least, greatest) = values
        .filter(|&&k| k > 0.0)
        .fold((f64::INFINITY, 0.0), |range, &k| {
            (k.min(range.0), k.max(range.1))
        });
    (greatest / least).max(1.0)
}

/// How much more energy the velocity's gradient can have than its strain, because of traction
/// boundaries. A layer of thickness t and length L that is free on both sides bends like a beam, with
/// a ratio of about 12 (L/t)². Without such boundaries it is 1.
pub fn korn_ratio(system: &System) -> f64 {
    let (model, grid) = (&*system.model, system.model.grid());
    let mut is_free = [[false; 2]; 3];
    for (cell, side, _) in model.exposed_faces() {
        is_free[side.axis()][usize::from(side.is_upper())] |= model.has_traction(cell, side);
    }
    let lengths = (0..grid.dimension()).map(|axis| grid.axis(axis).length());
    let longest = lengths.clone().fold(0.0, f64::max);
    let ratio = |(thickness, sides): (f64, [bool; 2])| match sides {
        [false, false] => 1.0,
        [true, true] => 12.0 * (longest / thickness).powi(2),
        _ => 12.0,
    };
    lengths.zip(is_free).map(ratio).fold(1.0, f64::max)
}

/// The norm of the Darcy flows, if gravity acts along a periodic axis. No pressure at rest balances it
/// there, so differences of the pressure do not give the flows.
pub fn periodic_seepage(system: &System, x: &Iterate) -> Option<f64> {
    let (model, rows) = (&*system.model, system.porous_pressure_range());
    let drives =
        |axis: usize| model.grid().axis(axis).is_periodic() && model.fluid.weight[axis] != 0.0;
    let flows = FaceFlows::of(system, Values::Solution(x));
    let through = |k: usize| {
        let own = rows.start + k;
        let links = darcy::links(model, own).filter(|link| link.other >= own);
        links.map(|link| flows.along(own, link).abs()).sum()
    };
    (0..3)
        .any(drives)
        .then(|| vector::norm(&vector::from_fn(rows.len(), through)))
}
