use mac_grid::{CellKind, Grid, Point, Side};

use super::{ScalarField, Selector, VectorField};
use crate::{Error, Origin, Quantity};

/// The sides of the grid that a [`Boundary`] covers: a [`Side`], an array, slice or `Vec` of them,
/// or [`Sides::ALL`].
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Sides(Option<Vec<Side>>);

impl Sides {
    /// Both ends of every axis that is not periodic.
    pub const ALL: Self = Self(None);

    fn contains(&self, side: Side) -> bool {
        self.0.as_ref().is_none_or(|sides| sides.contains(&side))
    }
}

impl From<Side> for Sides {
    fn from(side: Side) -> Self {
        vec![side].into()
    }
}

impl From<Vec<Side>> for Sides {
    fn from(sides: Vec<Side>) -> Self {
        Self(Some(sides))
    }
}

impl From<&[Side]> for Sides {
    fn from(sides: &[Side]) -> Self {
        sides.to_vec().into()
    }
}

impl<const N: usize> From<[Side; N]> for Sides {
    fn from(sides: [Side; N]) -> Self {
        sides.to_vec().into()
    }
}

#[derive(Debug, Clone)]
pub(crate) enum Condition {
    Velocity(VectorField),
    Pressure(ScalarField),
    Traction(VectorField),
    Symmetry,
    PorousPressure(ScalarField),
    PorousFlux(ScalarField),
    /// The total outflow of this medium, which is a constant.
    FlowRate(CellKind, ScalarField),
}

impl Condition {
    fn medium(&self) -> CellKind {
        match self {
            Self::PorousPressure(_) | Self::PorousFlux(_) => CellKind::Porous,
            Self::Velocity(_) | Self::Pressure(_) | Self::Traction(_) | Self::Symmetry => {
                CellKind::Fluid
            }
            Self::FlowRate(medium, _) => *medium,
        }
    }

    pub(crate) fn is_for_fluid(&self) -> bool {
        self.medium() == CellKind::Fluid
    }

    /// The pressure that boundary `index` sets at a point, if it sets one: −n·T·n for the fluid.
    pub(crate) fn pressure_at(
        &self,
        index: usize,
        side: Side,
        point: Point,
    ) -> Result<Option<f64>, Error> {
        let (field, quantity, sign) = match self {
            Self::Pressure(field) => (field, Quantity::Pressure, 1.0),
            Self::PorousPressure(field) => (field, Quantity::PorousPressure, 1.0),
            Self::Traction(field) => (
                &field.components()[side.axis()],
                Quantity::Traction,
                -side.sign(),
            ),
            Self::Velocity(_) | Self::Symmetry | Self::PorousFlux(_) | Self::FlowRate(..) => {
                return Ok(None);
            }
        };
        Ok(Some(
            sign * field.sample(Origin::Boundary(index), quantity, point)?,
        ))
    }

    /// Whether a pressure acts on the face, given or found, and leaves the flow through it free.
    pub(crate) fn is_open(&self) -> bool {
        match self {
            Self::Pressure(_)
            | Self::Traction(_)
            | Self::PorousPressure(_)
            | Self::FlowRate(..) => true,
            Self::Velocity(_) | Self::Symmetry | Self::PorousFlux(_) => false,
        }
    }
}

/// A condition on the outer faces of one medium.
///
/// Later boundaries win over earlier ones. Faces that none covers are walls.
#[derive(Debug, Clone)]
#[must_use]
pub struct Boundary {
    pub(crate) condition: Condition,
    pub(crate) name: Option<String>,
    sides: Sides,
    selector: Option<Selector>,
}

impl Boundary {
    fn new(sides: impl Into<Sides>, condition: Condition) -> Self {
        Self {
            condition,
            name: None,
            sides: sides.into(),
            selector: None,
        }
    }

    /// Prescribes the fluid's velocity.
    pub fn velocity(sides: impl Into<Sides>, velocity: impl Into<VectorField>) -> Self {
        Self::new(sides, Condition::Velocity(velocity.into()))
    }

    /// Prescribes the fluid's normal stress, −n·T·n, and holds its tangential velocity at zero.
    /// Fully developed flow passes through undisturbed.
    pub fn pressure(sides: impl Into<Sides>, pressure: impl Into<ScalarField>) -> Self {
        Self::new(sides, Condition::Pressure(pressure.into()))
    }

    /// Prescribes the fluid's whole stress vector T·n, where n points out of the grid.
    pub fn traction(sides: impl Into<Sides>, traction: impl Into<VectorField>) -> Self {
        Self::new(sides, Condition::Traction(traction.into()))
    }

    /// A mirror plane for the fluid: no flow through it and no shear along it.
    /// In a porous medium the default wall is one already.
    pub fn symmetry(sides: impl Into<Sides>) -> Self {
        Self::new(sides, Condition::Symmetry)
    }

    /// Prescribes the pressure of the porous medium.
    pub fn porous_pressure(sides: impl Into<Sides>, pressure: impl Into<ScalarField>) -> Self {
        Self::new(sides, Condition::PorousPressure(pressure.into()))
    }

    /// Prescribes the flow out of the porous medium, per area.
    pub fn porous_flux(sides: impl Into<Sides>, flux: impl Into<ScalarField>) -> Self {
        Self::new(sides, Condition::PorousFlux(flux.into()))
    }

    /// Prescribes the total flow of fluid out through all its faces, per unit depth in 2D. An inflow is
    /// negative.
    ///
    /// It acts as a [`pressure`](Self::pressure) boundary whose one uniform pressure the solver finds.
    /// So the flow takes its own profile, and dead-end pores take none of it.
    /// [`Fields::mean_pressure`](crate::Fields::mean_pressure) gives that pressure.
    pub fn flow_rate(sides: impl Into<Sides>, outflow: f64) -> Self {
        Self::new(sides, Condition::FlowRate(CellKind::Fluid, outflow.into()))
    }

    /// The same as [`flow_rate`](Self::flow_rate), for the faces of the porous medium.
    pub fn porous_flow_rate(sides: impl Into<Sides>, outflow: f64) -> Self {
        Self::new(sides, Condition::FlowRate(CellKind::Porous, outflow.into()))
    }

    /// Names it for [`Fields::flux`](crate::Fields::flux). Boundaries of one name are added up.
    pub fn named(mut self, name: impl Into<String>) -> Self {
        self.name = Some(name.into());
        self
    }

    /// Restricts it to the faces whose centres pass a test.
    pub fn only_where(mut self, contains: impl Fn(Point) -> bool + Send + Sync + 'static) -> Self {
        self.selector = Some(Selector::new(contains));
        self
    }

    pub(crate) fn validate(&self, boundary: usize, grid: &Grid) -> Result<(), Error> {
        let (origin, dimension) = (Origin::Boundary(boundary), grid.dimension());
        for &side in self.sides.0.iter().flatten() {
            if side.axis() >= dimension {
                return Err(Error::NoSuchSide { boundary, side });
            }
            if grid.axis(side.axis()).is_periodic() {
                return Err(Error::PeriodicSide { boundary, side });
            }
        }
        match &self.condition {
            Condition::Velocity(field) => field.validate(origin, Quantity::Velocity, dimension),
            Condition::Traction(field) => field.validate(origin, Quantity::Traction, dimension),
            Condition::Pressure(field) => field.validate(origin, Quantity::Pressure),
            Condition::PorousPressure(field) => field.validate(origin, Quantity::PorousPressure),
            Condition::PorousFlux(field) => field.validate(origin, Quantity::Flux),
            Condition::FlowRate(_, rate) => rate.validate(origin, Quantity::FlowRate),
            Condition::Symmetry => Ok(()),
        }
    }

    pub(crate) fn covers(&self, kind: CellKind, side: Side, centre: Point) -> bool {
        self.condition.medium() == kind
            && self.sides.contains(side)
            && self.selector.as_ref().is_none_or(|test| test.at(centre))
    }
}
