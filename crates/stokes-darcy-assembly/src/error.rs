use std::fmt;

use mac_grid::{Point, Side, round_coordinate};

/// The part of the input that an [`Error`] is about. Entries count from 0, in the order given.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Origin {
    /// The viscosity, the force, the density or gravity.
    Fluid,
    /// A [`Region`](crate::Region).
    Region(usize),
    /// A [`Boundary`](crate::Boundary).
    Boundary(usize),
    /// An [`ExactSolution`](crate::ExactSolution).
    ExactSolution,
}

impl fmt::Display for Origin {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Fluid => write!(f, "the fluid"),
            Self::Region(index) => write!(f, "region {index}"),
            Self::Boundary(index) => write!(f, "boundary {index}"),
            Self::ExactSolution => write!(f, "the exact solution"),
        }
    }
}

/// The physical quantity that an [`Error`] is about.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Quantity {
    /// The dynamic viscosity.
    Viscosity,
    /// The density.
    Density,
    /// The acceleration of gravity.
    Gravity,
    /// The body force.
    Force,
    /// A permeability.
    Permeability,
    /// A slip coefficient.
    Alpha,
    /// A source in the porous medium.
    Source,
    /// A velocity.
    Velocity,
    /// A pressure in the free flow.
    Pressure,
    /// A traction.
    Traction,
    /// A pressure in the porous medium.
    PorousPressure,
    /// A flux out of the porous medium.
    Flux,
    /// The total flow out through a boundary.
    FlowRate,
}

impl Quantity {
    fn must_be_positive(self) -> bool {
        matches!(
            self,
            Self::Viscosity | Self::Density | Self::Permeability | Self::Alpha
        )
    }

    /// What its values must be, in words: "finite" or "finite and positive".
    pub fn requirement(self) -> &'static str {
        match self.must_be_positive() {
            true => "finite and positive",
            false => "finite",
        }
    }

    /// Passes on a value that meets the requirement.
    #[inline]
    pub(crate) fn check(self, origin: Origin, value: f64, at: Option<Point>) -> Result<f64, Error> {
        if value.is_finite() && (value > 0.0 || !self.must_be_positive()) {
            return Ok(value);
        }
        Err(Error::InvalidValue {
            origin,
            quantity: self,
            value,
            point: at,
        })
    }
}

impl fmt::Display for Quantity {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::Viscosity => "viscosity",
            Self::Density => "density",
            Self::Gravity => "gravity",
            Self::Force => "force",
            Self::Permeability => "permeability",
            Self::Alpha => "slip coefficient",
            Self::Source => "source",
            Self::Velocity => "velocity",
            Self::Pressure => "pressure",
            Self::Traction => "traction",
            Self::PorousPressure => "porous pressure",
            Self::Flux => "flux",
            Self::FlowRate => "flow rate",
        })
    }
}

/// Why a problem, or a solution of it, was refused.
#[derive(Debug, Clone, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The grid is invalid or too large.
    #[error(transparent)]
    Grid(#[from] mac_grid::Error),
    /// The builder was given no viscosity.
    #[error("the fluid needs a viscosity")]
    MissingViscosity,
    /// A value is not finite, or a coefficient is not positive.
    #[error(
        "the {quantity} of {origin} is {value:?}{}, but must be {}",
        point.map(|point| format!(" at {}", place(&point))).unwrap_or_default(),
        quantity.requirement()
    )]
    #[non_exhaustive]
    InvalidValue {
        /// Where it was given.
        origin: Origin,
        /// What it stands for.
        quantity: Quantity,
        /// The value.
        value: f64,
        /// Where it was evaluated, if it can vary in space.
        point: Option<Point>,
    },
    /// A vector does not fit the grid's dimension.
    #[error("the {quantity} of {origin} has length {found}, but the grid has {expected} axes")]
    #[non_exhaustive]
    WrongLength {
        /// Where it was given.
        origin: Origin,
        /// What it stands for.
        quantity: Quantity,
        /// The number of components needed.
        expected: usize,
        /// The number given.
        found: usize,
    },
    /// A fluid or solid region was given a property of porous media.
    #[error("region {region} is not porous, so it cannot have a {quantity}")]
    #[non_exhaustive]
    NotPorous {
        /// The region.
        region: usize,
        /// The property.
        quantity: Quantity,
    },
    /// A boundary names a z side of a 2D grid.
    #[error("boundary {boundary} is on {side}, but the grid has no z axis")]
    #[non_exhaustive]
    NoSuchSide {
        /// The boundary.
        boundary: usize,
        /// The side.
        side: Side,
    },
    /// A boundary names an end of a periodic axis.
    #[error("boundary {boundary} is on {side}, but that axis is periodic and has no ends")]
    #[non_exhaustive]
    PeriodicSide {
        /// The boundary.
        boundary: usize,
        /// The side.
        side: Side,
    },
    /// There is nothing to solve for.
    #[error("every cell is solid")]
    AllSolid,
    /// The prescribed flow into a region with no pressure or traction boundary does not balance.
    #[error(
        "the {cells}-cell closed region that holds {} takes in {inflow:.6e} and gives out \
         {outflow:.6e}, so it is off by {:.3e}, and at most {tolerance:.1e} can be put down to the \
         grid; {}",
        place(point),
        inflow - outflow,
        match is_dead_end {
            true => "it is a dead end of a boundary that prescribes the flow through each face. \
                     Give that boundary a `flow_rate` in its place, which lets the flow find its own way",
            false => "balance the flow, or give the region a pressure boundary",
        }
    )]
    #[non_exhaustive]
    Unbalanced {
        /// The centre of the region's first cell.
        point: Point,
        /// The number of cells in the region.
        cells: usize,
        /// The volume per time that enters, through boundaries and from sources.
        inflow: f64,
        /// The volume per time that leaves, through boundaries and into sinks.
        outflow: f64,
        /// The largest difference that would have been put down to the grid.
        tolerance: f64,
        /// Whether all that flow is prescribed by one velocity or flux boundary, which also reaches
        /// a region with another way in or out.
        is_dead_end: bool,
    },
    /// A boundary has a flow rate other than zero, but nowhere to pass it.
    #[error(
        "boundary {boundary} has a flow rate but no faces: it selects no face of its medium, or \
         later boundaries cover it"
    )]
    #[non_exhaustive]
    NoFaces {
        /// The boundary.
        boundary: usize,
    },
    /// Nothing keeps a body of fluid from sliding as a whole.
    #[error(
        "nothing holds the fluid at {} along {}, so its velocity is not determined; \
         give it a wall, a velocity boundary or a porous neighbour",
        place(point),
        ["x", "y", "z"][*axis]
    )]
    #[non_exhaustive]
    FreeTranslation {
        /// The centre of the body's first cell.
        point: Point,
        /// The axis along which it can slide.
        axis: usize,
    },
    /// Nothing keeps a body of fluid from turning as a whole.
    #[error(
        "nothing keeps the fluid at {} from turning as a whole, so its velocity is not \
         determined; give it a wall or a velocity boundary",
        place(point)
    )]
    #[non_exhaustive]
    FreeRotation {
        /// The centre of the body's first cell.
        point: Point,
    },
    /// A fluid cell lies between two traction boundaries, where it has no resistance to bending.
    #[error(
        "the fluid at {} is one cell thick between two traction boundaries, so its velocity is \
         not determined; use at least two cells along {}",
        place(point),
        ["x", "y", "z"][*axis]
    )]
    #[non_exhaustive]
    FreeBending {
        /// The cell's centre.
        point: Point,
        /// The axis normal to the two boundaries.
        axis: usize,
    },
    /// A product of valid inputs overflows or underflows.
    #[error(
        "the equation of {unknown} at {} has a term of {value:?}, beyond the range of \
         floating-point numbers; state the problem in other units",
        place(point)
    )]
    #[non_exhaustive]
    OutOfRange {
        /// The name of the equation's unknown.
        unknown: String,
        /// Where that unknown lives.
        point: Point,
        /// The coefficient or right-hand side.
        value: f64,
    },
    /// A solution vector has the wrong length.
    #[error("{what} has length {found}, but the system has {expected} unknowns")]
    #[non_exhaustive]
    SizeMismatch {
        /// The vector: `"the solution"`.
        what: &'static str,
        /// The length needed.
        expected: usize,
        /// The length given.
        found: usize,
    },
    /// A solution vector holds NaN or an infinity.
    #[error("{what} is {value} for {unknown} at {}", place(point))]
    #[non_exhaustive]
    NotFinite {
        /// The vector: `"the solution"`.
        what: &'static str,
        /// The name of the first such unknown.
        unknown: String,
        /// Where it lives.
        point: Point,
        /// Its value.
        value: f64,
    },
}

fn place(point: &Point) -> String {
    let [x, y, z] = point.map(round_coordinate);
    match z == 0.0 {
        true => format!("x = {x:?}, y = {y:?}"),
        false => format!("x = {x:?}, y = {y:?}, z = {z:?}"),
    }
}
