//! The pool of threads that all numerical work shares.

use std::num::NonZeroUsize;

use crate::failure::Failure;
use crate::memory::{Budget, Bytes};

/// The address space that a thread takes: Rust's default stack of 2 MiB, and room for its guard
/// page, its signal stack and its queue of tasks.
const BYTES_PER_THREAD: u64 = (2 << 20) + (64 << 10);

/// Starts the threads before any work, so that a failure to start is an error and not a panic, and
/// so that their stacks are already counted when the available memory is measured.
pub(crate) fn start(chosen: Option<u16>) -> Result<(), Failure> {
    let from_environment = || std::env::var("RAYON_NUM_THREADS").ok()?.parse().ok();
    let count = chosen.map_or_else(
        || {
            from_environment()
                .or_else(|| std::thread::available_parallelism().ok())
                .map_or(1, NonZeroUsize::get)
        },
        usize::from,
    );
    Budget::of_address_space()
        .admit(Bytes(BYTES_PER_THREAD.saturating_mul(count as u64)))
        .map_err(|shortage| Failure::ThreadStacks { count, shortage })?;
    let pool = rayon::ThreadPoolBuilder::new().num_threads(count);
    Ok(pool.build_global()?)
}
