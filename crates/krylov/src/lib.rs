//! GMRES, FGMRES, CG and MINRES on any linear operator.
