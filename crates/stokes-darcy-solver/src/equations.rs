//! The scaled system that GMRES works on, and its true residual.

use sparse_ops::kernels::{self, Sliced};
use sparse_ops::{Operator, vector};
use stokes_darcy_assembly::System;
use stokes_darcy_assembly::refinement::{self, Iterate, Remainder};

use crate::scaling::Scaling;
use crate::{StopRule, closed_regions};

/// A plain product is trusted while the round-off that it spreads over all porous rows stays below
/// this share of the weakest conductance.
const PRODUCT_ROUND_OFF: f64 = 1e-4;

/// `S A`, with `S` from the stopping rule.
pub(crate) struct Equations<'a> {
    pub system: &'a System,
    rule: StopRule,
    pub scaling: Scaling,
    scaled: Sliced<f64>,
    /// Under the fields rule, what rounding took from the matrix, so that the equations are exact.
    remainder: Option<Remainder<'a>>,
    /// Where products need twice the working precision, they are residuals against these zeros.
    zeros: Option<Vec<f64>>,
    /// Under the fields rule, the least flow per unit of pressure between any two neighbours.
    pub least_conductance: f64,
}

/// A right-hand side, with what is known about it.
pub(crate) struct Rhs<'a> {
    values: &'a [f64],
    /// The norm that residuals are relative to.
    reference: f64,
    /// What rounding took from the values, by row.
    remainder: Vec<(usize, f64)>,
    /// Per unknown, whether its exact value is known because nothing flows there; or empty.
    at_rest: &'a [bool],
}

/// The norms of a scaled residual's parts. All but `norm` are relative to the right-hand side.
#[derive(Debug, Clone, Copy, Default)]
pub(crate) struct Residual {
    /// What a correction can remove.
    pub removable: f64,
    /// The same part's absolute size.
    pub norm: f64,
    /// The net flow into closed regions, which no correction can remove.
    pub unbalanced: f64,
    /// The whole residual of the iterate rounded to `f64`.
    pub rounded: f64,
}

impl Rhs<'_> {
    pub(crate) fn zero_where_at_rest(&self, vector: &mut [f64]) {
        if !self.at_rest.is_empty() {
            vector::zip_apply(self.at_rest, vector, |value, is_at_rest| {
                *value = if is_at_rest { 0.0 } else { *value }
            });
        }
    }
}

impl<'a> Equations<'a> {
    pub(crate) fn new(system: &'a System, rule: StopRule) -> Self {
        let scaling = Scaling::new(system, rule);
        let remainder = (rule == StopRule::Fields).then(|| Remainder::new(system));
        let [least_conductance, porous] = match remainder {
            Some(_) => conductances(system, &scaling),
            None => [0.0; 2],
        };
        let needs_precision = f64::EPSILON * porous > PRODUCT_ROUND_OFF * least_conductance;
        Self {
            system,
            rule,
            scaled: scaling.operator(system),
            scaling,
            remainder,
            zeros: needs_precision.then(|| vector::zeros(system.unknowns())),
            least_conductance,
        }
    }

    pub(crate) fn rhs(&self, values: &'a [f64]) -> Rhs<'a> {
        let at_rest = refinement::at_rest(self.system);
        let is_own = !at_rest.is_empty() && values == self.system.rhs();
        Rhs {
            values,
            reference: 1.0,
            remainder: (self.remainder.as_ref()).map_or(Vec::new(), |r| r.of_rhs(values)),
            at_rest: if is_own { at_rest } else { &[] },
        }
    }

    /// Puts the known values into the start, and finds the norm that residuals are relative to.
    pub(crate) fn prepare(&self, rhs: &mut Rhs, start: &mut Iterate, scratch: &mut [f64]) {
        let (system, fixed) = (self.system, self.system.fixed());
        let (b, x) = (rhs.values, &mut start.high);
        start.knows_rest = !rhs.at_rest.is_empty();
        if start.knows_rest {
            let rows = x.iter_mut().zip(system.initial_guess()).zip(rhs.at_rest);
            (rows.filter(|row| *row.1)).for_each(|((x, exact), _)| *x = exact);
        }
        let sets_fixed = self.rule != StopRule::Residual;
        if sets_fixed {
            vector::update(scratch, |rows, free| {
                for (row, free) in rows.zip(free) {
                    let scaled = self.scaling.of(row) * b[row];
                    *free = if fixed[row] { 0.0 } else { scaled };
                }
            });
        }
        match vector::norm(if sets_fixed { scratch } else { b }) {
            0.0 => x.fill(0.0),
            norm => rhs.reference = norm,
        }
        if sets_fixed {
            vector::update(x, |rows, x| {
                for (row, x) in rows.zip(x).filter(|(row, _)| fixed[*row]) {
                    *x = b[row] / system.matrix().get(row, row);
                }
            });
        }
        system.remove_mean_pressure(x);
    }

    /// The relative residual `ε S (|b| + |A| |x|)` that one rounding of each term can leave.
    pub(crate) fn round_off(&self, b: &Rhs, x: &[f64]) -> f64 {
        let rows = vector::from_fn(x.len(), |row| {
            let entries = self.system.matrix().entries(row);
            let terms = entries.map(|(column, value)| (value * x[column]).abs());
            f64::EPSILON * self.scaling.of(row) * (b.values[row].abs() + terms.sum::<f64>())
        });
        vector::norm(&rows) / b.reference
    }

    /// Sets `residual` to the part of `S (b − A x)` that a correction can remove.
    pub(crate) fn residual(&self, b: &Rhs, x: &Iterate, residual: &mut [f64]) -> Residual {
        let system = self.system;
        if self.rule == StopRule::Residual {
            self.scaled.residual(b.values, &x.high, residual);
        } else {
            kernels::compensated_residual(system.matrix(), b.values, &x.high, residual);
            self.scaling.apply(residual);
        }
        let rounded = vector::norm(residual);
        let sizes = |norm, unbalanced| Residual {
            removable: norm / b.reference,
            norm,
            unbalanced: unbalanced / b.reference,
            rounded: rounded / b.reference,
        };
        if let Some(remainder) = &self.remainder {
            for &(row, value) in &b.remainder {
                residual[row] += self.scaling.of(row) * value;
            }
            remainder.subtract_product(&x.high, |row| self.scaling.of(row), residual);
        } else if system.closed_regions().is_empty() && b.at_rest.is_empty() {
            return sizes(rounded, 0.0);
        }
        if !x.low.is_empty() {
            self.scaled
                .multiply_into(&x.low, residual, |_, products, residual| {
                    (residual.iter_mut().zip(products)).for_each(|(r, product)| *r -= product);
                });
        }
        b.zero_where_at_rest(residual);
        let unbalanced = closed_regions::remove_net_source(system, &self.scaling, residual);
        sizes(vector::norm(residual), unbalanced)
    }
}

impl Operator for Equations<'_> {
    fn nrows(&self) -> usize {
        self.system.unknowns()
    }

    fn ncols(&self) -> usize {
        self.system.unknowns()
    }

    fn apply(&self, x: &[f64], y: &mut [f64]) {
        let (Some(zeros), Some(remainder)) = (&self.zeros, &self.remainder) else {
            return self.scaled.apply(x, y);
        };
        kernels::compensated_residual(self.system.matrix(), zeros, x, y);
        self.scaling.apply(y);
        remainder.subtract_product(x, |row| self.scaling.of(row), y);
        vector::scale(-1.0, y);
    }
}

/// The least conductance of any free pressure, and the sum of those of the porous ones.
fn conductances(system: &System, scaling: &Scaling) -> [f64; 2] {
    let porous = system.porous_pressure_range();
    let weight = |row: usize| scaling.of(row).powi(-2);
    let is_coupled = |&row: &usize| !system.fixed()[row] && system.matrix().entries(row).len() > 0;
    let links = |row: usize| {
        let entries = system.matrix().entries(row);
        entries
            .filter(|entry| entry.0 >= porous.start)
            .map(|entry| entry.1.abs())
    };
    let fluid = system.fluid_pressure_range().map(weight);
    let least_fluid = fluid.fold(f64::INFINITY, f64::min);
    porous
        .clone()
        .filter(is_coupled)
        .fold([least_fluid, 0.0], |[least, sum], row| {
            [links(row).fold(least, f64::min), sum + weight(row)]
        })
}
