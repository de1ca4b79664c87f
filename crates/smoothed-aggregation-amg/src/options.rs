//! What a user can choose.

use std::ops::RangeInclusive;

use crate::{Error, NearNullSpace};

/// How often each level visits the next.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Default)]
#[non_exhaustive]
pub enum Cycle {
    /// Once.
    #[default]
    V,
    /// Twice, wherever the next level is small enough to keep the work linear in the unknowns.
    W,
}

/// The relaxation before and after each coarse correction. Both keep the cycle symmetric.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Smoother {
    /// See [`Smoother::chebyshev`].
    #[non_exhaustive]
    Chebyshev {
        /// The polynomial's degree on the finest level.
        degree: usize,
    },
    /// See [`Smoother::gauss_seidel`].
    #[non_exhaustive]
    GaussSeidel {
        /// The number of symmetric sweeps.
        sweeps: usize,
    },
}

impl Smoother {
    /// A Chebyshev polynomial of this degree, from 1 to 8, and of one more on the coarse levels. It
    /// vectorises, and is the faster choice.
    pub const fn chebyshev(degree: usize) -> Self {
        Self::Chebyshev { degree }
    }

    /// This many symmetric Gauss–Seidel sweeps, from 1 to 8. It suits unsymmetric matrices better.
    pub const fn gauss_seidel(sweeps: usize) -> Self {
        Self::GaussSeidel { sweeps }
    }
}

/// The precision of the cycles. The levels are always computed in double precision.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Default)]
#[non_exhaustive]
pub enum Precision {
    /// Single, unless the matrix is too ill-conditioned for it.
    #[default]
    Automatic,
    /// Double. The cycle is then linear to round-off, as GMRES and MINRES assume.
    Double,
}

/// Options for [`Amg::with_options`](crate::Amg::with_options).
#[derive(Debug, Clone, PartialEq)]
#[must_use]
pub struct Options {
    pub(crate) strength_threshold: f64,
    pub(crate) coarsest_size: usize,
    pub(crate) max_levels: usize,
    pub(crate) cycle: Cycle,
    pub(crate) smoother: Smoother,
    pub(crate) precision: Precision,
    pub(crate) near_null_space: Option<NearNullSpace>,
}

impl Default for Options {
    fn default() -> Self {
        Self {
            strength_threshold: 0.25,
            coarsest_size: 100,
            max_levels: 25,
            cycle: Cycle::V,
            smoother: Smoother::chebyshev(2),
            precision: Precision::Automatic,
            near_null_space: None,
        }
    }
}

impl Options {
    /// A connection is strong if it is at least this share of its row's largest. From 0 to 1; default 0.25.
    pub fn strength_threshold(mut self, threshold: f64) -> Self {
        self.strength_threshold = threshold;
        self
    }

    /// A level with at most this many rows is solved directly. From 1 to 2000; default 100.
    pub fn coarsest_size(mut self, rows: usize) -> Self {
        self.coarsest_size = rows;
        self
    }

    /// The most levels; default 25. A last level above the coarsest size is only smoothed.
    pub fn max_levels(mut self, levels: usize) -> Self {
        self.max_levels = levels;
        self
    }

    /// The shape of the cycle; default V.
    pub fn cycle(mut self, cycle: Cycle) -> Self {
        self.cycle = cycle;
        self
    }

    /// The smoother; default Chebyshev of degree 2.
    pub fn smoother(mut self, smoother: Smoother) -> Self {
        self.smoother = smoother;
        self
    }

    /// The precision of the cycles; default automatic.
    pub fn precision(mut self, precision: Precision) -> Self {
        self.precision = precision;
        self
    }

    /// The vectors that the coarse levels must represent; default the constant.
    pub fn near_null_space(mut self, space: NearNullSpace) -> Self {
        self.near_null_space = Some(space);
        self
    }

    pub(crate) fn check(&self) -> Result<(), Error> {
        let within = |name, value: f64, range: RangeInclusive<f64>, expected| {
            Error::unless(range.contains(&value), name, value, expected)
        };
        let (threshold, rows) = (self.strength_threshold, self.coarsest_size as f64);
        within("strength_threshold", threshold, 0.0..=1.0, "from 0 to 1")?;
        // The coarsest level is factorised as a dense matrix, in time that grows with the cube.
        within("coarsest_size", rows, 1.0..=2000.0, "from 1 to 2000")?;
        Error::unless(self.max_levels > 0, "max_levels", 0.0, "at least 1")?;
        let (Smoother::Chebyshev { degree: steps } | Smoother::GaussSeidel { sweeps: steps }) =
            self.smoother;
        within("smoother", steps as f64, 1.0..=8.0, "from 1 to 8")
    }
}
