//! Case files, field files and result files for the stokes-darcy solver.
