//! The ranks' messages, and how one rank's failure ends them all.
//!
//! Before each exchange, the ranks agree that none has failed. One that has failed takes part in that
//! agreement once more, whatever the others are about to exchange. They then unwind, which removes their
//! unfinished files, and all leave together. The lowest rank that failed says why.

use std::io::{self, Write};
use std::panic::{self, AssertUnwindSafe};
use std::sync::OnceLock;

use mac_grid::part::{Peers, Reduction};

use crate::bindings::{self, Mpi};

/// The seconds that a failed rank waits for the others. They may be waiting for it inside PETSc, where
/// they would never hear of the failure, so after that time it has MPI end them.
const PATIENCE: f64 = 20.0;

const FAILED: u8 = 2;

/// Why this rank is unwinding. Only the first cause counts.
static FAILURE: OnceLock<Failure> = OnceLock::new();

enum Failure {
    /// With the whole text to print.
    Own(String),
    OfAnotherRank,
}

fn unwind(cause: Failure) -> ! {
    FAILURE.get_or_init(|| cause);
    panic::resume_unwind(Box::new(()))
}

/// Ends the job with a message and exit status 2.
pub(crate) fn fail(message: String) -> ! {
    unwind(Failure::Own(format!("error: {message}\n")))
}

#[derive(Debug)]
pub(crate) struct World(pub(crate) Mpi);

impl World {
    /// Runs `work` on every rank, and ends MPI. Returns the exit status, which all ranks share.
    pub(crate) fn run(&self, work: impl FnOnce() -> Result<u8, String>) -> u8 {
        let result = panic::catch_unwind(AssertUnwindSafe(|| {
            let status = work().unwrap_or_else(|text| unwind(Failure::Own(text)));
            self.agree();
            self.0.finish_petsc();
            status
        }));
        let status = result.unwrap_or_else(|_| match FAILURE.get() {
            Some(Failure::OfAnotherRank) => FAILED,
            Some(Failure::Own(text)) => self.announce(text),
            None => self.announce(&format!("error: rank {} has crashed\n", self.rank())),
        });
        bindings::sd_finish_mpi();
        status
    }

    fn announce(&self, text: &str) -> u8 {
        let first = usize::try_from(bindings::sd_least(self.rank() as i32, PATIENCE)).ok();
        if first.is_none_or(|first| first == self.rank()) {
            // If standard error is gone, nobody is left to tell.
            let _ = io::stderr().write_all(text.as_bytes());
        }
        if first.is_none() {
            bindings::sd_abort(FAILED.into());
        }
        FAILED
    }

    /// Unwinds if any rank has failed. Once this one knows of a failure, it passes no more messages.
    fn agree(&self) {
        if FAILURE.get().is_some() || bindings::sd_least(i32::MAX, 0.0) != i32::MAX {
            unwind(Failure::OfAnotherRank);
        }
    }
}

impl Peers for World {
    fn rank(&self) -> usize {
        self.0.rank
    }

    fn count(&self) -> usize {
        self.0.count()
    }

    fn reduce(&self, values: &mut [f64], how: Reduction) {
        self.agree();
        self.0.reduce(values, how == Reduction::Sum);
    }

    fn gather(&self, own: &[u64]) -> Vec<Vec<u64>> {
        self.agree();
        self.0.gather(own)
    }

    fn exchange(&self, outgoing: &[Vec<u64>]) -> Vec<Vec<u64>> {
        self.agree();
        self.0.exchange(outgoing)
    }
}
