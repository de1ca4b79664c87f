//! Axes and grids, and the numbering of their unknowns.

mod geometry;
mod numbering;
