use mac_grid::{CellKind, Point};

use super::{Permeability, ScalarField, Selector};
use crate::{Error, Origin, Quantity};

/// The points that pass a test, and what fills them.
///
/// Later regions paint over earlier ones, and what is in no region is fluid. Each cell is labelled by
/// its centre. With [`Surfaces::Smooth`](crate::Surfaces::Smooth), the test also finds the region's
/// surface inside the cells.
#[derive(Debug, Clone)]
#[must_use]
pub struct Region {
    pub(crate) kind: CellKind,
    selector: Selector,
    /// The lowest and the highest corner of the box that confines the region.
    pub(crate) corners: [Point; 2],
    pub(crate) name: Option<String>,
    pub(crate) is_whole_cells: bool,
    pub(crate) permeability: Option<Permeability>,
    pub(crate) alpha: Option<f64>,
    pub(crate) source: Option<ScalarField>,
}

impl Region {
    /// A porous medium, with a slip coefficient of 1 and no source.
    pub fn porous(
        contains: impl Fn(Point) -> bool + Send + Sync + 'static,
        permeability: impl Into<Permeability>,
    ) -> Self {
        Self {
            kind: CellKind::Porous,
            permeability: Some(permeability.into()),
            ..Self::fluid(contains)
        }
    }

    /// An obstacle: no flow through it, and no slip along it.
    pub fn solid(contains: impl Fn(Point) -> bool + Send + Sync + 'static) -> Self {
        Self {
            kind: CellKind::Solid,
            ..Self::fluid(contains)
        }
    }

    /// Free flow, to cut a hole in earlier regions.
    pub fn fluid(contains: impl Fn(Point) -> bool + Send + Sync + 'static) -> Self {
        Self {
            kind: CellKind::Fluid,
            selector: Selector::new(contains),
            corners: [[f64::NEG_INFINITY; 3], [f64::INFINITY; 3]],
            name: None,
            is_whole_cells: false,
            permeability: None,
            alpha: None,
            source: None,
        }
    }

    /// Sets the Beavers–Joseph slip coefficient α of a porous region's interfaces.
    pub fn alpha(mut self, alpha: f64) -> Self {
        self.alpha = Some(alpha);
        self
    }

    /// Sets a porous region's source: the volume of fluid added per volume and time.
    pub fn source(mut self, source: impl Into<ScalarField>) -> Self {
        self.source = Some(source.into());
        self
    }

    /// Names it for [`Fields::force`](crate::Fields::force). Regions of one name are added up.
    pub fn named(mut self, name: impl Into<String>) -> Self {
        self.name = Some(name.into());
        self
    }

    /// Makes its test at cell centres alone, even where other surfaces are smooth. That suits a region
    /// that comes from an image, whose pixels are no true surface.
    pub fn whole_cells(mut self) -> Self {
        self.is_whole_cells = true;
        self
    }

    /// Confines the region to the box between two corners, its faces included.
    ///
    /// The region's test is then made only for points in the box, so a problem with thousands of
    /// small regions is built about as fast as one with a few. In 2D, the points have z = 0. A
    /// coordinate that is infinite or NaN sets no bound.
    pub fn within(mut self, lower: Point, upper: Point) -> Self {
        self.corners = [
            lower.map(|bound| bound.max(f64::NEG_INFINITY)),
            upper.map(|bound| bound.min(f64::INFINITY)),
        ];
        self
    }

    #[inline]
    pub(crate) fn holds(&self, point: Point) -> bool {
        let [lower, upper] = &self.corners;
        (0..3).all(|axis| (lower[axis]..=upper[axis]).contains(&point[axis]))
            && self.selector.at(point)
    }

    pub(crate) fn validate(&self, region: usize, dimension: usize) -> Result<(), Error> {
        let origin = Origin::Region(region);
        let Some(permeability) = &self.permeability else {
            let quantity = match (self.alpha, &self.source) {
                (None, None) => return Ok(()),
                (Some(_), _) => Quantity::Alpha,
                (None, Some(_)) => Quantity::Source,
            };
            return Err(Error::NotPorous { region, quantity });
        };
        permeability.validate(origin, dimension)?;
        if let Some(alpha) = self.alpha {
            Quantity::Alpha.check(origin, alpha, None)?;
        }
        (self.source.iter()).try_for_each(|source| source.validate(origin, Quantity::Source))
    }
}
