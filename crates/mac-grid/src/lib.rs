//! Labelled tensor grids in 2D and 3D, with the numbering of staggered unknowns.
