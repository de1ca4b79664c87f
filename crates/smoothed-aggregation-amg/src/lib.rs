//! Smoothed-aggregation algebraic multigrid.
