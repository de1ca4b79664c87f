//! What users state: data over space, regions and boundaries.

mod boundary;
mod field;
mod region;

pub(crate) use boundary::Condition;
pub use boundary::{Boundary, Sides};
pub(crate) use field::Selector;
pub use field::{Permeability, ScalarField, VectorField};
pub use region::Region;
