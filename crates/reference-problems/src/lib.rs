//! Problems with known answers, shared by the tests, the benchmarks and xtask.
