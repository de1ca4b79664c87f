//! The scaled system that GMRES works on, and its true residual.

use sparse_ops::{Operator, kernels, vector};
use stokes_darcy_assembly::refinement::{FreeSystem, Inertia, Iterate, Remainder, RightHandSide};

use crate::StopRule;
use crate::closed_regions::Balances;
use crate::scaling::Scaling;

/// A plain product is trusted while the round-off that it spreads over all porous rows stays below
/// this share of the weakest conductance.
const PRODUCT_ROUND_OFF: f64 = 1e-4;

/// `S A` for the free unknowns, with `S` from the stopping rule.
pub(crate) struct Equations<'a> {
    pub system: FreeSystem<'a>,
    rule: StopRule,
    pub scaling: Scaling,
    balances: Balances,
    /// Under the fields rule, what rounding took from the matrix, so that the equations are exact.
    remainder: Option<Remainder<'a>>,
    /// Where products need twice the working precision, they are residuals against these zeros.
    zeros: Option<Vec<f64>>,
    /// Under the fields rule, the least flow per unit of pressure between any two neighbours.
    pub least_conductance: f64,
}

/// A right-hand side, with what is known about it.
pub(crate) struct Rhs<'a> {
    values: &'a RightHandSide,
    /// The norm that residuals are relative to.
    reference: f64,
    /// What rounding took from the values, by row.
    remainder: Vec<(usize, f64)>,
    /// Per row, whether its exact value is known because nothing flows there; or empty.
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
    pub(crate) fn new(system: FreeSystem<'a>, rule: StopRule) -> Self {
        let scaling = Scaling::new(system, rule);
        let remainder = (rule == StopRule::Fields).then(|| Remainder::new(system.whole()));
        let [least_conductance, porous] = match remainder {
            Some(_) => conductances(system, &scaling),
            None => [0.0; 2],
        };
        let needs_precision = system.team().is_alone()
            && f64::EPSILON * porous > PRODUCT_ROUND_OFF * least_conductance;
        Self {
            system,
            rule,
            balances: Balances::new(system, &scaling),
            scaling,
            remainder,
            zeros: needs_precision.then(|| vector::zeros(system.size())),
            least_conductance,
        }
    }

    pub(crate) fn rhs(&self, values: &'a RightHandSide) -> Rhs<'a> {
        let (at_rest, own) = (self.system.at_rest(), self.system.rhs());
        let is_own = (self.system.team()).all(std::ptr::eq(values, own) || values == own);
        Rhs {
            values,
            reference: 1.0,
            remainder: (self.remainder.as_ref()).map_or(Vec::new(), |r| r.of_rhs(values)),
            at_rest: if is_own { at_rest } else { &[] },
        }
    }

    /// Puts the known values into the start, and finds the norm that residuals are relative to.
    pub(crate) fn prepare(&self, rhs: &mut Rhs, start: &mut Iterate) {
        let (system, b, x) = (self.system, &rhs.values.free, &mut start.high);
        start.knows_rest = !rhs.at_rest.is_empty();
        if start.knows_rest {
            vector::update(x, |rows, x| {
                for (row, x) in rows.zip(x).filter(|(row, _)| rhs.at_rest[*row]) {
                    *x = system.initial_guess(row);
                }
            });
        }
        let norm = system.norm_of_equations(|row| self.scaling.of(row) * b[row]);
        if norm == 0.0 {
            x.fill(0.0);
        }
        let norm = match self.rule {
            StopRule::Residual => norm.hypot(rhs.values.fixed_norm(system.whole())),
            StopRule::Fields | StopRule::ScaledResidual => norm,
        };
        rhs.reference = if norm == 0.0 { 1.0 } else { norm };
        system.remove_mean_pressure(x);
    }

    /// The relative residual `ε S (|b| + |A| |x|)` that one rounding of each term can leave.
    pub(crate) fn round_off(&self, b: &Rhs, x: &[f64]) -> f64 {
        let norm = self.system.norm_of_equations(|row| {
            let entries = self.system.matrix().entries(row);
            let terms = entries.map(|(column, value)| (value * x[column]).abs());
            f64::EPSILON * self.scaling.of(row) * (b.values.free[row].abs() + terms.sum::<f64>())
        });
        norm / b.reference
    }

    /// Sets `residual` to the part of `S (b − A x)`, less any inertia, that a correction can remove.
    pub(crate) fn residual(&self, b: &Rhs, x: &Iterate, residual: &mut [f64]) -> Residual {
        let matrix = self.system.matrix();
        if self.rule == StopRule::Residual {
            matrix.multiply_into(&x.high, residual, |rows, products, residual| {
                for ((r, b), product) in residual.iter_mut().zip(&b.values.free[rows]).zip(products)
                {
                    *r = b - product;
                }
            });
        } else {
            kernels::compensated_residual(matrix, &b.values.free, &x.high, residual);
        }
        if let Some(inertia) = Inertia::of(self.system, x) {
            inertia.subtract_from(residual);
        }
        self.scaling.apply(residual);
        let team = self.system.team();
        self.system.settle(residual);
        let rounded = team.norm(vector::norm(residual));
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
        } else if team.all(self.system.closed_regions().is_empty() && b.at_rest.is_empty()) {
            return sizes(rounded, 0.0);
        }
        if !x.low.is_empty() {
            matrix.multiply_into(&x.low, residual, |rows, products, residual| {
                for ((row, r), product) in rows.zip(residual).zip(products) {
                    *r -= self.scaling.of(row) * product;
                }
            });
        }
        self.system.settle(residual);
        b.zero_where_at_rest(residual);
        let unbalanced = (self.balances).remove_net_sources(self.system, &self.scaling, residual);
        sizes(team.norm(vector::norm(residual)), unbalanced)
    }
}

impl Operator for Equations<'_> {
    fn nrows(&self) -> usize {
        self.system.size()
    }

    fn ncols(&self) -> usize {
        self.system.size()
    }

    fn apply(&self, x: &[f64], y: &mut [f64]) {
        let (Some(zeros), Some(remainder)) = (&self.zeros, &self.remainder) else {
            return self.scaling.multiply(self.system.matrix(), x, y);
        };
        kernels::compensated_residual(self.system.matrix(), zeros, x, y);
        self.scaling.apply(y);
        remainder.subtract_product(x, |row| self.scaling.of(row), y);
        vector::scale(-1.0, y);
    }
}

/// The least conductance of any pressure, and the sum of those of the porous ones.
fn conductances(system: FreeSystem, scaling: &Scaling) -> [f64; 2] {
    let (first, porous) = (
        system.fluid_pressure_range().start,
        system.porous_pressure_range(),
    );
    let of_row = |row: usize| {
        let weight = scaling.of(row).powi(-2);
        if !system.owns(row) {
            return [f64::INFINITY, 0.0];
        } else if row < porous.start {
            return [weight, 0.0];
        }
        let entries = system.matrix().entries(row);
        let weight = if entries.len() > 0 { weight } else { 0.0 };
        let links = entries.filter(|entry| entry.0 >= porous.start);
        [
            links.fold(f64::INFINITY, |least, link| least.min(link.1.abs())),
            weight,
        ]
    };
    let combine = |a: [f64; 2], b: [f64; 2]| [a[0].min(b[0]), a[1] + b[1]];
    let [least, sum] = vector::reduce(
        porous.end - first,
        |piece| {
            piece
                .map(|k| of_row(first + k))
                .fold([f64::INFINITY, 0.0], combine)
        },
        combine,
    );
    [system.team().min(least), system.team().sum([sum])[0]]
}
