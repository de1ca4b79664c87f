//! How much memory a run may count on.

use std::fmt;

/// An amount of memory, shown in a unit that suits it.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Bytes(pub(crate) u64);

impl fmt::Display for Bytes {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.0 as f64 {
            bytes @ ..1e9 => write!(f, "{:.0} MB", (bytes / 1e6).ceil()),
            bytes @ ..1e12 => write!(f, "{:.1} GB", bytes / 1e9),
            bytes => write!(f, "{:.1} TB", bytes / 1e12),
        }
    }
}

/// Free and reclaimable memory plus free swap, within a container's limit, if the system tells.
pub(crate) fn available() -> Option<Bytes> {
    let mut system = sysinfo::System::new();
    system.refresh_memory();
    // A control group's "free" figure counts the file cache as used, so only its limit is taken.
    let limit = system
        .cgroup_limits()
        .map_or(u64::MAX, |group| group.total_memory);
    let memory = system.available_memory().min(limit);
    let limit = address_space_limit().unwrap_or(u64::MAX);
    (memory > 0).then(|| Bytes(limit.min(memory + system.free_swap())))
}

/// What `ulimit -v` or a batch system has set, on Linux.
fn address_space_limit() -> Option<u64> {
    let limits = std::fs::read_to_string("/proc/self/limits").ok()?;
    let (_, soft_and_hard) = limits.split_once("Max address space")?;
    soft_and_hard.split_whitespace().next()?.parse().ok()
}
