//! Checks that the flow prescribed into each closed region balances, and makes it balance exactly.
//!
//! The scheme integrates data by the midpoint rule, so data that balance in the continuum are off
//! by O(h²). Simpson's rule tells that error from a true imbalance, face by face and cell by cell.

use mac_grid::part::{Joined, Reduction};
use mac_grid::{Cell, Point, Side};
use rayon::prelude::*;
use sparse_ops::kernels::CompensatedSum;

use super::{Connected, Loads, unbalanced};
use crate::input::Condition::{
    FlowRate, PorousFlux, PorousPressure, Pressure, Symmetry, Traction, Velocity,
};
use crate::model::Model;
use crate::terms::cut::GivenFlow;
use crate::{Error, Origin, Quantity, ScalarField};

/// Simpson's rule errs by at most this many times its distance from the midpoint rule, even for
/// data with a jump.
const SIMPSON_ERROR: f64 = 2.0;

/// The largest share of a region's flow that is put down to sampling. Data that the grid does not
/// resolve are as uncertain as they are large, and must not vanish in the adjustment.
const LARGEST_ADJUSTMENT: f64 = 0.1;

/// A cut face or cell takes its surface for flat, and its datum from nearby. That is taken to err by
/// up to this share of what the whole face or cell would carry.
const CUT_ERROR: f64 = 0.1;

/// The share of the data's size that counts as round-off.
const ROUND_OFF: f64 = 1e-12;

/// The outer samples stay this share of a width inside, because data may jump or end at the edge.
const INSET: f64 = 1e-6;

/// A prescribed flow: through a face of `cell`, or from the source inside it. A flow rate counts at the
/// first of its faces.
struct Datum<'m> {
    unknown: usize,
    cell: Cell<'m>,
    face: Option<Side>,
    origin: Origin,
    quantity: Quantity,
    field: &'m ScalarField,
    /// All the components that were given with `field`. They set the scale of its round-off.
    vector: &'m [ScalarField],
    /// The outflow per unit of the field.
    extent: f64,
    /// The outflow per unit of the unknown's load.
    outflow_per_load: f64,
}

/// What the midpoint rule misses of a datum's outflow.
struct Estimate {
    correction: f64,
    /// The error of the corrected value, round-off included.
    uncertainty: f64,
    round_off: f64,
}

impl Datum<'_> {
    fn estimate(&self, dimension: usize) -> Result<Estimate, Error> {
        let centre = self.cell.centre();
        let middle = self.face.map_or(centre, |side| self.cell.face_centre(side));
        let sample = |point: Point| self.field.sample(self.origin, self.quantity, point);
        let (value, mut correction, mut spread) = (sample(middle)?, 0.0, 0.0);
        for axis in (0..dimension).filter(|&axis| self.face.map(Side::axis) != Some(axis)) {
            let mut second_difference = 0.0;
            for side in Side::along(axis) {
                let mut point = middle;
                point[axis] += side.sign() * (0.5 - INSET) * self.cell.width(axis);
                second_difference += sample(point)? - value;
            }
            correction += second_difference / 6.0;
            spread += second_difference.abs() / 6.0;
        }
        // Data that vanish on a face, as sin(πx) does at x = 1, show their size inside the cell.
        let sizes =
            (self.vector.iter()).flat_map(|field| [middle, centre].map(|p| field.at(p).abs()));
        let size = sizes.filter(|size| size.is_finite()).fold(0.0, f64::max);
        let round_off = self.extent.abs() * ROUND_OFF * size;
        Ok(Estimate {
            correction: self.extent * correction,
            uncertainty: self.extent.abs() * SIMPSON_ERROR * spread + round_off,
            round_off,
        })
    }
}

/// The prescribed flows of the closed regions, each with its region.
fn data<'m>(model: &'m Model, connected: &Connected) -> Vec<(usize, Datum<'m>)> {
    let on_faces = model
        .boundary_faces()
        .filter_map(|(cell, side, index, condition)| {
            let (quantity, vector) = match condition {
                Velocity(field) => (Quantity::Velocity, field.components()),
                PorousFlux(field) => (Quantity::Flux, std::slice::from_ref(field)),
                Pressure(_) | Traction(_) | Symmetry | PorousPressure(_) | FlowRate(..) => {
                    return None;
                }
            };
            Some((cell, Some(side), Origin::Boundary(index), quantity, vector))
        });
    let in_cells = connected.closed_cells(model).filter_map(|(cell, _)| {
        let (origin, field) = model.materials.source(cell.index())?;
        Some((
            cell,
            None,
            origin,
            Quantity::Source,
            std::slice::from_ref(field),
        ))
    });
    let datum =
        |(cell, face, origin, quantity, vector): (Cell<'m>, Option<Side>, _, _, &'m [_])| {
            let region = connected.closed_region_of(cell.index())?;
            let (unknown, field, extent, outflow_per_load) = match face {
                None => (
                    model.numbering.pressure(cell),
                    &vector[0],
                    -cell.volume(),
                    1.0,
                ),
                Some(side) if quantity == Quantity::Flux => {
                    let trace = model.numbering.pressure_trace(cell, side);
                    (trace, &vector[0], cell.area(side.axis()), 1.0)
                }
                Some(side) => {
                    let (axis, area) = (side.axis(), side.sign() * cell.area(side.axis()));
                    (
                        model.numbering.velocity(cell, side),
                        &vector[axis],
                        area,
                        area,
                    )
                }
            };
            Some((
                region,
                Datum {
                    unknown,
                    cell,
                    face,
                    origin,
                    quantity,
                    field,
                    vector,
                    extent,
                    outflow_per_load,
                },
            ))
        };
    let of_reservoirs = model.reservoirs.iter().filter_map(|reservoir| {
        let FlowRate(_, field) = &model.boundaries.entries()[reservoir.boundary].condition else {
            return None;
        };
        let (cell, side) = (reservoir.faces(model.grid()).next()).filter(|_| reservoir.is_owned)?;
        let datum = Datum {
            unknown: reservoir.unknown,
            cell,
            face: Some(side),
            origin: Origin::Boundary(reservoir.boundary),
            quantity: Quantity::FlowRate,
            field,
            vector: std::slice::from_ref(field),
            extent: 1.0,
            outflow_per_load: 1.0,
        };
        Some((connected.closed_region_of(cell.index())?, datum))
    });
    (on_faces.chain(in_cells).filter_map(datum))
        .chain(of_reservoirs)
        .collect()
}

/// The sums of the flows into and out of a region.
#[derive(Clone, Copy, Default)]
struct Flows {
    inflow: f64,
    outflow: f64,
}

impl Flows {
    fn add(&mut self, outflow: f64) {
        self.inflow += (-outflow).max(0.0);
        self.outflow += outflow.max(0.0);
    }
}

/// The totals of one region.
#[derive(Clone, Default)]
struct Budget {
    sampled: Flows,
    corrected: Flows,
    /// The net sampled outflow.
    net: CompensatedSum,
    correction: f64,
    uncertainty: f64,
    round_off: f64,
}

impl Budget {
    fn add(&mut self, outflow: f64, estimate: &Estimate) {
        self.sampled.add(outflow);
        self.corrected.add(outflow + estimate.correction);
        self.correction += estimate.correction;
        self.uncertainty += estimate.uncertainty;
        self.round_off += estimate.round_off;
        self.net.add(outflow);
    }

    /// Adds up the ranks' budgets of each region.
    fn join(budgets: &mut [Self], regions: &Joined) {
        let mut sums = Vec::from_iter(budgets.iter_mut().map(|own| {
            let [a, b, c, d, e, f, g] = own.plain_sums().map(|sum| *sum);
            [a, b, c, d, e, f, g, own.excess()]
        }));
        regions.reduce(&mut sums, Reduction::Sum);
        for (budget, [plain @ .., excess]) in budgets.iter_mut().zip(sums) {
            (budget.plain_sums().into_iter().zip(plain)).for_each(|(sum, total)| *sum = total);
            budget.net = CompensatedSum::from_iter([excess]);
        }
    }

    fn plain_sums(&mut self) -> [&mut f64; 7] {
        [
            &mut self.sampled.inflow,
            &mut self.sampled.outflow,
            &mut self.corrected.inflow,
            &mut self.corrected.outflow,
            &mut self.correction,
            &mut self.uncertainty,
            &mut self.round_off,
        ]
    }

    fn excess(&self) -> f64 {
        self.net.value()
    }

    /// The excess as a share of the flow, unless it is round-off.
    fn adjustment(&self) -> f64 {
        if self.excess().abs() <= self.round_off {
            return 0.0;
        }
        self.excess().abs() / self.sampled.inflow.max(self.sampled.outflow)
    }

    /// The inflow and the outflow if they do not balance, and the tolerance they miss.
    fn imbalance(&self) -> Option<[f64; 3]> {
        if (self.excess() + self.correction).abs() > self.uncertainty {
            return Some([
                self.corrected.inflow,
                self.corrected.outflow,
                self.uncertainty,
            ]);
        }
        let limit =
            LARGEST_ADJUSTMENT * self.sampled.inflow.max(self.sampled.outflow) + self.round_off;
        (self.excess().abs() > limit).then_some([self.sampled.inflow, self.sampled.outflow, limit])
    }
}

/// Returns the relative adjustment of each connected region, or nothing if none is closed.
pub(super) fn enforce(
    model: &Model,
    connected: &Connected,
    loads: &mut Loads,
    in_cut_cells: &mut [GivenFlow],
) -> Result<Vec<f64>, Error> {
    if !connected.any_closed() {
        return Ok(Vec::new());
    }
    let data = data(model, connected);
    let estimate = |(_, datum): &(usize, Datum<'_>)| datum.estimate(model.grid().dimension());
    let estimates: Vec<_> = data.par_iter().map(estimate).collect();
    let estimates = estimates.into_iter().collect::<Result<Vec<_>, _>>()?;

    let mut budgets = vec![Budget::default(); connected.components.count()];
    let own = data.iter().zip(&estimates);
    for ((region, datum), estimate) in own.filter(|((_, datum), _)| model.part.owns(datum.cell)) {
        let outflow = datum.outflow_per_load * loads.values[datum.unknown];
        budgets[*region].add(outflow, estimate);
        if !(budgets[*region].excess() + budgets[*region].uncertainty).is_finite() {
            return Err(model.out_of_range(datum.unknown, f64::INFINITY));
        }
    }
    let region_of = |flow: &GivenFlow| connected.closed_region_of(model.anchor_cell(flow.from));
    for flow in in_cut_cells.iter().filter(|flow| model.owns(flow.from)) {
        let estimate = Estimate {
            correction: 0.0,
            uncertainty: CUT_ERROR * flow.size,
            round_off: ROUND_OFF * flow.size,
        };
        region_of(flow)
            .into_iter()
            .for_each(|region| budgets[region].add(flow.outflow, &estimate));
    }
    Budget::join(&mut budgets, &connected.regions);
    let imbalances = Vec::from_iter(budgets.iter().map(Budget::imbalance));
    let flows = data
        .iter()
        .filter(|(_, datum)| loads.values[datum.unknown] != 0.0);
    unbalanced::check(
        model,
        connected,
        &imbalances,
        flows.map(|(region, datum)| (*region, datum.origin)),
    )?;
    for (region, budget) in budgets.iter().enumerate() {
        if budget.adjustment() > 0.0 {
            tracing::debug!(
                region,
                excess = budget.excess(),
                "removed the sampling error of a closed region"
            );
        }
    }
    // Each datum gives way in proportion to its own uncertainty, so walls and plugs keep their values.
    for ((region, datum), estimate) in data.iter().zip(&estimates) {
        let budget = &budgets[*region];
        if estimate.uncertainty > 0.0 {
            let share = budget.excess() * (estimate.uncertainty / budget.uncertainty);
            loads.values[datum.unknown] -= share / datum.outflow_per_load;
        }
    }
    for flow in in_cut_cells.iter_mut().filter(|flow| flow.size > 0.0) {
        if let Some(budget) = region_of(flow).map(|region| &budgets[region]) {
            flow.outflow -= budget.excess() * (CUT_ERROR * flow.size / budget.uncertainty);
        }
    }
    Ok(budgets.iter().map(Budget::adjustment).collect())
}
