#![doc = include_str!("../README.md")]

mod axis;
mod cell;
mod components;
mod error;
mod forest;
mod grid;
mod labels;
mod numbering;
#[doc(hidden)]
pub mod part;
mod side;
mod site;

pub use axis::Axis;
pub use cell::Cell;
pub use components::Components;
pub use error::Error;
pub use grid::Grid;
pub use labels::{CellKind, LabelledGrid};
pub use numbering::{Numbering, Variable};
pub use side::Side;
pub use site::Site;

/// A position `[x, y, z]`. In 2D, `z` is 0.
pub type Point = [f64; 3];

/// A coordinate to eight digits, which hides the round-off in a grid's nodes from a message.
#[doc(hidden)]
pub fn round_coordinate(coordinate: f64) -> f64 {
    format!("{coordinate:.7e}").parse().unwrap_or(coordinate)
}
