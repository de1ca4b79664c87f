//! Result files. The writers make many small writes, so they buffer them.

mod cells_csv;
mod vtk_array;
mod vtr;

pub use cells_csv::write_cells_csv;
pub use vtr::{VtrPieces, write_vtr};
