//! Snapshots of iteration counts, so that a rise shows in a diff.

use std::fmt::Write;

/// The iteration counts of one test, a line for each problem.
#[derive(Default)]
pub(crate) struct Counts(String);

impl Counts {
    pub(crate) fn record(&mut self, problem: &str, iterations: usize) {
        writeln!(self.0, "{iterations:3}  {problem}").unwrap();
    }

    /// Compares the counts with the snapshot `name`.
    ///
    /// The kernels sum in a fixed order and round alike with any vector instructions, so the counts
    /// do not depend on those. But `sin` and `powf` come from the system's C library, and a last
    /// bit of theirs can move a count that is on the edge. So the snapshots bind only with the GNU
    /// library on x86-64, where they are made. Each test also bounds its counts on every platform.
    pub(crate) fn assert_snapshot(self, name: &str) {
        if cfg!(all(
            target_arch = "x86_64",
            target_os = "linux",
            target_env = "gnu"
        )) {
            insta::assert_snapshot!(name, self.0, "iterations, and the problem");
        }
    }
}
