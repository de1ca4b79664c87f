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
    system: &'a System,
    rule: StopRule,
    pub scaling: Scaling,
    scaled: Sliced<f64>,
    /// Under the fields rule, the equations are the exact ones and not their rounded matrix.
    remainder: Option<Remainder<'a>>,
    /// A zero right-hand side, if products must be compensated.
    zeros: Option<Vec<f64>>,
    /// Under the fields rule, the least flow per unit of pressure between any two neighbours.
    pub least_conductance: f64,
}

/// A right-hand side, with what is known about it.
pub(crate) struct Rhs<'a> {
    pub values: &'a [f64],
    remainder: Vec<(usize, f64)>,
    /// Per unknown, whether its exact value is known because nothing flows there; or empty.
    pub at_rest: &'a [bool],
}

/// The sizes of a scaled residual's parts.
pub(crate) struct Norms {
    /// What a correction can remove.
    pub removable: f64,
    /// The net flow into closed regions, which it cannot.
    pub unbalanced: f64,
    /// The whole residual of the iterate rounded to `f64`.
    pub rounded: f64,
}

impl Rhs<'_> {
    /// Zeroes `vector` in the regions at rest.
    pub(crate) fn leave_rest_alone(&self, vector: &mut [f64]) {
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
        let is_delicate = f64::EPSILON * porous > PRODUCT_ROUND_OFF * least_conductance;
        Self {
            system,
            rule,
            scaled: scaling.operator(system),
            scaling,
            remainder,
            zeros: is_delicate.then(|| vector::zeros(system.unknowns())),
            least_conductance,
        }
    }

    pub(crate) fn rhs<'b>(&self, values: &'b [f64]) -> Rhs<'b>
    where
        'a: 'b,
    {
        let at_rest = refinement::at_rest(self.system);
        let is_own = !at_rest.is_empty() && values == self.system.rhs();
        Rhs {
            values,
            remainder: (self.remainder.as_ref()).map_or(Vec::new(), |r| r.of_rhs(values)),
            at_rest: if is_own { at_rest } else { &[] },
        }
    }

    /// Sets `residual` to the part of `S (b − A x)` that a correction can remove.
    pub(crate) fn residual(&self, b: &Rhs, x: &Iterate, residual: &mut [f64]) -> Norms {
        let system = self.system;
        if self.rule == StopRule::Residual {
            self.scaled.residual(b.values, &x.high, residual);
        } else {
            kernels::compensated_residual(system.matrix(), b.values, &x.high, residual);
            self.scaling.apply(residual);
        }
        let rounded = vector::norm(residual);
        if let Some(remainder) = &self.remainder {
            for &(row, value) in &b.remainder {
                residual[row] += self.scaling.of(row) * value;
            }
            remainder.subtract_product(&x.high, |row| self.scaling.of(row), residual);
        } else if system.closed_regions().is_empty() && b.at_rest.is_empty() {
            return Norms {
                removable: rounded,
                unbalanced: 0.0,
                rounded,
            };
        }
        if !x.low.is_empty() {
            self.scaled
                .multiply_into(&x.low, residual, |_, products, residual| {
                    (residual.iter_mut().zip(products)).for_each(|(r, product)| *r -= product);
                });
        }
        b.leave_rest_alone(residual);
        let unbalanced = closed_regions::remove_net_source(system, &self.scaling, residual);
        Norms {
            removable: vector::norm(residual),
            unbalanced,
            rounded,
        }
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
    let (fluid, porous) = (
        system.fluid_pressure_range(),
        system.porous_pressure_range(),
    );
    let weight = |row: usize| scaling.of(row).powi(-2);
    let is_coupled = |&row: &usize| !system.fixed()[row] && system.matrix().entries(row).len() > 0;
    let links = |row: usize| {
        let entries = system.matrix().entries(row);
        entries
            .filter(|entry| entry.0 >= porous.start)
            .map(|entry| entry.1.abs())
    };
    let least_fluid = fluid.map(weight).fold(f64::INFINITY, f64::min);
    porous
        .clone()
        .filter(is_coupled)
        .fold([least_fluid, 0.0], |[least, sum], row| {
            [links(row).fold(least, f64::min), sum + weight(row)]
        })
}
