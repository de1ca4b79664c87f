//! Coupled Stokes-Darcy flow in 2D and 3D: state a problem and solve it.
