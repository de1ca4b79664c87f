//! Pictures of Stokes-Darcy solutions and convergence histories.
