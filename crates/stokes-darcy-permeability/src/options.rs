//! What a caller can choose.

use stokes_darcy_solver::SolverOptions;

use crate::Error;

/// The condition on the outer faces of the sample.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash, Default)]
#[non_exhaustive]
pub enum Sides {
    /// A pressure difference acts between the two ends, on both media. The other faces are mirror
    /// planes, which nothing crosses and which do not slow the flow.
    #[default]
    Symmetry,
    /// The same, but the fluid sticks to the other faces, as in a core holder.
    Wall,
    /// Every axis wraps round, and a uniform pressure gradient drives both media. It gives the whole
    /// tensor.
    Periodic,
}

/// Options for [`Sample::permeability`](crate::Sample::permeability).
#[derive(Debug, Clone, PartialEq)]
#[must_use]
pub struct Options {
    axes: Option<Vec<usize>>,
    pub(crate) sides: Sides,
    pub(crate) refine: usize,
    pub(crate) solver: SolverOptions,
    pub(crate) memory_limit: u64,
}

impl Default for Options {
    fn default() -> Self {
        Self {
            axes: None,
            sides: Sides::default(),
            refine: 1,
            solver: SolverOptions::default(),
            memory_limit: u64::MAX,
        }
    }
}

impl Options {
    /// The axes to drive a flow along, with 0 for x; by default, all. With none, the report has
    /// only the porosities and which axes percolate.
    pub fn axes(mut self, axes: impl IntoIterator<Item = usize>) -> Self {
        self.axes = Some(axes.into_iter().collect());
        self
    }

    /// The condition on the outer faces; default [`Sides::Symmetry`].
    pub fn sides(mut self, sides: Sides) -> Self {
        self.sides = sides;
        self
    }

    /// Splits each voxel into this many cells along each axis; default 1. The geometry stays the same.
    pub fn refine(mut self, cells: usize) -> Self {
        self.refine = cells;
        self
    }

    /// The options of each solve.
    pub fn solver(mut self, solver: SolverOptions) -> Self {
        self.solver = solver;
        self
    }

    /// Refuses, before any assembly, work that is expected to need more bytes than this. By default
    /// there is no limit.
    pub fn memory_limit(mut self, bytes: u64) -> Self {
        self.memory_limit = bytes;
        self
    }

    /// The chosen axes in ascending order, each once.
    pub(crate) fn chosen_axes(&self, dimension: usize) -> Result<Vec<usize>, Error> {
        let mut axes = self.axes.clone().unwrap_or((0..dimension).collect());
        axes.sort_unstable();
        axes.dedup();
        match axes.last() {
            Some(&axis) if axis >= dimension => Err(Error::NoSuchAxis { axis, dimension }),
            _ => Ok(axes),
        }
    }
}
