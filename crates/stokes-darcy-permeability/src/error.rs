//! Why a sample has no result.

/// Why a sample has no result. A solve that does not converge is no error: see
/// [`Report::converged`](crate::Report::converged).
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The shape is not that of the labels.
    #[error(
        "the shape {shape:?} must give two or three positive extents whose product is the number \
         of labels, {labels}"
    )]
    #[non_exhaustive]
    Shape {
        /// The extents that were given.
        shape: Vec<usize>,
        /// The number of labels.
        labels: usize,
    },
    /// The size of a voxel is not valid.
    #[error(
        "the voxel size is {edges:?}, but must be one length, or one for each of the {dimension} \
         axes, from 1e-12 to 1e6"
    )]
    #[non_exhaustive]
    VoxelSize {
        /// The edges that were given.
        edges: Vec<f64>,
        /// The number of axes.
        dimension: usize,
    },
    /// A micro-porous label has no valid permeability.
    #[error("the permeability of the label {label} is {value:e}, but must be finite and positive")]
    #[non_exhaustive]
    Permeability {
        /// The label.
        label: u8,
        /// Its permeability.
        value: f64,
    },
    /// The options name an axis that the sample lacks.
    #[error(
        "the sample has {dimension} dimensions, so it has no axis {}",
        ["x", "y", "z"].get(*axis).map_or(axis.to_string(), ToString::to_string)
    )]
    #[non_exhaustive]
    NoSuchAxis {
        /// The axis, counted from 0.
        axis: usize,
        /// The number of axes.
        dimension: usize,
    },
    /// The refinement is zero.
    #[error("the refinement must be at least 1")]
    NoRefinement,
    /// Every voxel is pore, and no wall resists the flow.
    #[error("every voxel is pore, so nothing resists the flow and the permeability is infinite")]
    AllPore,
    /// The work is expected to need more than [`Options::memory_limit`](crate::Options::memory_limit).
    #[error("{cells} cells need about {needed} bytes of memory, above the limit of {limit}")]
    #[non_exhaustive]
    TooLarge {
        /// The number of voxels, times the parts that each is split into.
        cells: usize,
        /// The bytes that are expected, without the sample's own labels.
        needed: u64,
        /// The bytes that are allowed.
        limit: u64,
    },
    /// The callback asked to stop.
    #[error("the computation was stopped")]
    Stopped,
    /// The grid is too large, or a solve could not start.
    #[error(transparent)]
    Solver(#[from] stokes_darcy_solver::Error),
}

impl From<mac_grid::Error> for Error {
    fn from(error: mac_grid::Error) -> Self {
        Self::Solver(error.into())
    }
}

impl From<stokes_darcy_assembly::Error> for Error {
    fn from(error: stokes_darcy_assembly::Error) -> Self {
        Self::Solver(error.into())
    }
}
