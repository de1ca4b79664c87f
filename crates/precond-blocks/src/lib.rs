//! Block preconditioners for coupled Stokes-Darcy systems.
