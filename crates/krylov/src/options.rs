use crate::Error;

/// When to stop.
///
/// A solve has converged when `‖b − A x‖ ≤ max(tolerance · ‖b‖, absolute_tolerance)`, in the
/// Euclidean norm, whatever the method and the preconditioner.
#[derive(Debug, Clone, PartialEq)]
pub struct Options {
    tolerance: f64,
    absolute_tolerance: f64,
    pub(crate) max_iterations: usize,
}

impl Default for Options {
    fn default() -> Self {
        Self {
            tolerance: 1e-8,
            absolute_tolerance: 0.0,
            max_iterations: 1000,
        }
    }
}

impl Options {
    /// The residual to reach, relative to `‖b‖`. The default is `1e-8`.
    #[must_use]
    pub fn tolerance(mut self, tolerance: f64) -> Self {
        self.tolerance = tolerance;
        self
    }

    /// A residual norm that is small enough whatever `‖b‖` is. The default is zero.
    #[must_use]
    pub fn absolute_tolerance(mut self, absolute_tolerance: f64) -> Self {
        self.absolute_tolerance = absolute_tolerance;
        self
    }

    /// The most iterations, counted across restarts. The default is 1000.
    #[must_use]
    pub fn max_iterations(mut self, max_iterations: usize) -> Self {
        self.max_iterations = max_iterations;
        self
    }

    /// The residual norm to reach.
    pub(crate) fn target(&self, rhs_norm: f64) -> Result<f64, Error> {
        for (name, value) in [
            ("tolerance", self.tolerance),
            ("absolute_tolerance", self.absolute_tolerance),
        ] {
            if !(0.0..f64::INFINITY).contains(&value) {
                return Err(Error::InvalidOption {
                    name,
                    value,
                    expected: "finite and not negative",
                });
            }
        }
        Ok(self.absolute_tolerance.max(self.tolerance * rhs_norm))
    }
}
