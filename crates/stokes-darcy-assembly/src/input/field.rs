//! Data that are constants or functions of position.

use std::fmt;
use std::sync::Arc;

use mac_grid::Point;

use crate::{Error, Origin, Quantity};

/// A function that is shared between threads and between copies of a problem.
#[derive(Clone)]
pub(crate) struct Function<T>(Arc<dyn Fn(Point) -> T + Send + Sync>);

/// Picks cells or faces by their centres.
pub(crate) type Selector = Function<bool>;

impl<T> Function<T> {
    pub(crate) fn new(function: impl Fn(Point) -> T + Send + Sync + 'static) -> Self {
        Self(Arc::new(function))
    }

    #[inline]
    pub(crate) fn at(&self, point: Point) -> T {
        (self.0)(point)
    }
}

impl<T> fmt::Debug for Function<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("|point| ..")
    }
}

/// A number at each point, made from an `f64` or from a closure `|p: Point| -> f64`.
#[derive(Debug, Clone)]
pub struct ScalarField(Scalar);

#[derive(Debug, Clone)]
enum Scalar {
    Constant(f64),
    Varying(Function<f64>),
}

impl ScalarField {
    /// The value at a point.
    #[inline]
    pub fn at(&self, point: Point) -> f64 {
        match &self.0 {
            Scalar::Constant(value) => *value,
            Scalar::Varying(function) => function.at(point),
        }
    }

    pub(crate) fn constant(&self) -> Option<f64> {
        match self.0 {
            Scalar::Constant(value) => Some(value),
            Scalar::Varying(_) => None,
        }
    }

    /// The value at a point, if `quantity` may take it.
    #[inline]
    pub(crate) fn sample(
        &self,
        origin: Origin,
        quantity: Quantity,
        at: Point,
    ) -> Result<f64, Error> {
        quantity.check(origin, self.at(at), Some(at))
    }

    /// Checks a constant now, even if no cell or face will ask for it.
    pub(crate) fn validate(&self, origin: Origin, quantity: Quantity) -> Result<(), Error> {
        match self.constant() {
            Some(value) => quantity.check(origin, value, None).map(drop),
            None => Ok(()),
        }
    }
}

impl From<f64> for ScalarField {
    fn from(value: f64) -> Self {
        Self(Scalar::Constant(value))
    }
}

impl<F: Fn(Point) -> f64 + Send + Sync + 'static> From<F> for ScalarField {
    fn from(function: F) -> Self {
        Self(Scalar::Varying(Function::new(function)))
    }
}

/// A vector at each point, with one component per axis of the grid.
///
/// It is made from an array or `Vec` of numbers or of [`ScalarField`]s, or from a closure
/// `|p: Point| -> [f64; N]`.
#[derive(Debug, Clone)]
pub struct VectorField(Vec<ScalarField>);

impl VectorField {
    /// The components.
    #[inline]
    pub fn components(&self) -> &[ScalarField] {
        &self.0
    }

    /// Checks the length, and the components that are constant.
    pub(crate) fn validate(
        &self,
        origin: Origin,
        quantity: Quantity,
        dimension: usize,
    ) -> Result<(), Error> {
        let length = self.0.len();
        if length != dimension {
            return Err(Error::WrongLength {
                origin,
                quantity,
                expected: dimension,
                found: length,
            });
        }
        (self.0.iter()).try_for_each(|component| component.validate(origin, quantity))
    }
}

impl<T: Into<ScalarField>> From<Vec<T>> for VectorField {
    fn from(components: Vec<T>) -> Self {
        Self(components.into_iter().map(T::into).collect())
    }
}

impl<T: Into<ScalarField>, const N: usize> From<[T; N]> for VectorField {
    fn from(components: [T; N]) -> Self {
        Vec::from(components).into()
    }
}

impl<F: Fn(Point) -> [f64; N] + Send + Sync + 'static, const N: usize> From<F> for VectorField {
    fn from(function: F) -> Self {
        // With the axis known at compile time, the work for the other components is optimised away.
        fn component<const AXIS: usize, const N: usize>(
            function: Arc<impl Fn(Point) -> [f64; N] + Send + Sync + 'static>,
        ) -> ScalarField {
            (move |point: Point| function(point).get(AXIS).copied().unwrap_or(f64::NAN)).into()
        }
        let function = Arc::new(function);
        let components = (0..N).map(|axis| match axis {
            0 => component::<0, N>(function.clone()),
            1 => component::<1, N>(function.clone()),
            2 => component::<2, N>(function.clone()),
            _ => {
                let function = function.clone();
                (move |point: Point| function(point)[axis]).into()
            }
        });
        Self(components.collect())
    }
}

/// The diagonal of a permeability tensor, in length squared.
///
/// It is made from whatever makes a [`ScalarField`], for an isotropic medium, or a
/// [`VectorField`], for one value per axis. It is evaluated at cell centres.
#[derive(Debug, Clone)]
pub struct Permeability(Diagonal);

#[derive(Debug, Clone)]
enum Diagonal {
    Isotropic(ScalarField),
    PerAxis(VectorField),
}

impl Permeability {
    pub(crate) fn validate(&self, origin: Origin, dimension: usize) -> Result<(), Error> {
        match &self.0 {
            Diagonal::Isotropic(field) => field.validate(origin, Quantity::Permeability),
            Diagonal::PerAxis(field) => field.validate(origin, Quantity::Permeability, dimension),
        }
    }

    pub(crate) fn is_constant(&self) -> bool {
        match &self.0 {
            Diagonal::Isotropic(field) => field.constant().is_some(),
            Diagonal::PerAxis(field) => field.0.iter().all(|k| k.constant().is_some()),
        }
    }

    /// The value per axis; zero for an axis the grid lacks.
    pub(crate) fn sample(
        &self,
        origin: Origin,
        dimension: usize,
        at: Point,
    ) -> Result<[f64; 3], Error> {
        let sample = |field: &ScalarField| field.sample(origin, Quantity::Permeability, at);
        let mut diagonal = [0.0; 3];
        match &self.0 {
            Diagonal::Isotropic(field) => diagonal[..dimension].fill(sample(field)?),
            Diagonal::PerAxis(field) => {
                for (value, component) in diagonal.iter_mut().zip(&field.0) {
                    *value = sample(component)?;
                }
            }
        }
        Ok(diagonal)
    }
}

impl From<f64> for Permeability {
    fn from(value: f64) -> Self {
        ScalarField::from(value).into()
    }
}

impl From<ScalarField> for Permeability {
    fn from(field: ScalarField) -> Self {
        Self(Diagonal::Isotropic(field))
    }
}

impl From<VectorField> for Permeability {
    fn from(field: VectorField) -> Self {
        Self(Diagonal::PerAxis(field))
    }
}

impl<T: Into<ScalarField>> From<Vec<T>> for Permeability {
    fn from(components: Vec<T>) -> Self {
        VectorField::from(components).into()
    }
}

impl<T: Into<ScalarField>, const N: usize> From<[T; N]> for Permeability {
    fn from(components: [T; N]) -> Self {
        VectorField::from(components).into()
    }
}

impl<F, T> From<F> for Permeability
where
    F: Fn(Point) -> T + Send + Sync + 'static,
    T: sealed::ScalarOrVector,
{
    fn from(function: F) -> Self {
        T::permeability(function)
    }
}

mod sealed {
    use super::{Permeability, Point, ScalarField, VectorField};

    /// What a closure may return as a permeability: `f64` or `[f64; N]`.
    pub trait ScalarOrVector {
        fn permeability(function: impl Fn(Point) -> Self + Send + Sync + 'static) -> Permeability
        where
            Self: Sized;
    }

    impl ScalarOrVector for f64 {
        fn permeability(function: impl Fn(Point) -> Self + Send + Sync + 'static) -> Permeability {
            ScalarField::from(function).into()
        }
    }

    impl<const N: usize> ScalarOrVector for [f64; N] {
        fn permeability(function: impl Fn(Point) -> Self + Send + Sync + 'static) -> Permeability {
            VectorField::from(function).into()
        }
    }
}
