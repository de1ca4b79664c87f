//! The iterate of an ordinary solve, which changes only when `‖b − A x‖` falls.

use std::ops::ControlFlow::{Break, Continue};

use sparse_ops::{Operator, vector};

use crate::workspace::is_finite;
use crate::{Assessment, Error, Options, Refinement, Restart, Status};

pub(crate) struct PlainIterate<'a> {
    a: &'a dyn Operator,
    b: &'a [f64],
    x: &'a mut [f64],
    starts_at_zero: bool,
    rhs_norm: f64,
    /// The residual norm to reach.
    target: f64,
    /// The residual norm of `x`.
    norm: f64,
}

impl<'a> PlainIterate<'a> {
    pub(crate) fn new(
        a: &'a dyn Operator,
        b: &'a [f64],
        x: &'a mut [f64],
        options: &Options,
    ) -> Result<Self, Error> {
        let rhs_norm = finite_measure("right-hand side", b, vector::norm)?;
        Ok(Self {
            starts_at_zero: finite_measure("starting vector", x, vector::max_abs)? == 0.0,
            target: options.target(rhs_norm)?,
            norm: rhs_norm,
            rhs_norm,
            a,
            b,
            x,
        })
    }

    /// Sets `residual = b − A x`, and returns its norm, with infinity in place of NaN.
    fn residual(&self, x: &[f64], residual: &mut [f64]) -> f64 {
        self.a.apply(x, residual);
        vector::axpby(1.0, self.b, -1.0, residual);
        vector::norm(residual).min(f64::INFINITY)
    }

    fn relative(&self) -> f64 {
        if self.norm == 0.0 {
            0.0
        } else {
            self.norm / self.rhs_norm
        }
    }

    fn assess(&self, fault: Option<Status>) -> Assessment {
        let end = fault.or((self.norm <= self.target).then_some(Status::Converged));
        let next = end.map_or(Continue(self.target / self.norm), Break);
        Assessment::new(self.norm, self.relative(), next)
    }
}

impl Refinement for PlainIterate<'_> {
    fn start(&mut self, restart: Restart) -> Assessment {
        if self.rhs_norm == 0.0 {
            self.x.fill(0.0);
        } else if self.starts_at_zero {
            vector::copy_scaled(1.0, self.b, restart.residual);
        } else {
            self.norm = self.residual(self.x, restart.residual);
        }
        restart.history[0] = self.relative();
        self.assess(self.norm.is_infinite().then_some(Status::OperatorNotFinite))
    }

    fn correct(&mut self, scale: f64, restart: Restart) -> Assessment {
        let candidate = restart.correction;
        vector::axpby(1.0, self.x, scale, candidate);
        // The residual would not show a NaN that meets an empty column.
        if !is_finite(candidate) {
            return self.assess(Some(Status::Overflow));
        }
        let norm = self.residual(candidate, restart.residual);
        if norm < self.norm {
            vector::copy_scaled(1.0, candidate, self.x);
            self.norm = norm;
            restart.history[restart.history.len() - 1] = self.relative();
        } else if norm.is_finite() {
            self.residual(self.x, restart.residual);
        }
        self.assess(norm.is_infinite().then_some(Status::OperatorNotFinite))
    }
}

/// `measure(values)`, or the reason why it is not finite.
fn finite_measure(
    what: &'static str,
    values: &[f64],
    measure: fn(&[f64]) -> f64,
) -> Result<f64, Error> {
    let size = measure(values);
    if size.is_finite() {
        return Ok(size);
    }
    Err(match values.iter().position(|value| !value.is_finite()) {
        Some(index) => Error::NotFinite {
            what,
            index,
            value: values[index],
        },
        None => Error::NormOverflow,
    })
}
