//! Keeps small hierarchies on the caller's thread.

/// Handing a smaller hierarchy to another thread costs more than it gains.
const SMALLEST_THREADED: usize = 8192;

/// Hands large work to the thread pool once, instead of once for each of its many kernels.
pub(crate) fn inside_pool<R: Send>(rows: usize, work: impl FnOnce() -> R + Send) -> R {
    if rows < SMALLEST_THREADED {
        work()
    } else {
        rayon::scope(|_| work())
    }
}

/// Runs `main`, and `other` on a thread that would be idle.
pub(crate) fn side_by_side<A: Send, B: Send>(
    rows: usize,
    main: impl FnOnce() -> A + Send,
    other: impl FnOnce() -> B + Send,
) -> (A, B) {
    if rows < SMALLEST_THREADED {
        (main(), other())
    } else {
        rayon::join(main, other)
    }
}
