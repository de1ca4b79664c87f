//! The memory that this process holds, and the limits that `ulimit` or a batch system set on it.

use std::fs;

use sysinfo::{ProcessRefreshKind, ProcessesToUpdate, System};

use super::{Budget, Bytes, Limit, number_after};

/// The memory that the process has written to and not given back, or zero if the system won't tell.
pub(crate) fn held() -> Bytes {
    // Linux tells data from the program's code, which it can drop and load again at any time.
    let data = status("RssAnon:").map(|resident| resident + status("VmSwap:").unwrap_or(0));
    Bytes(data.or_else(resident_size).unwrap_or(0))
}

fn resident_size() -> Option<u64> {
    let (id, mut system) = (sysinfo::get_current_pid().ok()?, System::new());
    let memory = ProcessRefreshKind::nothing().with_memory();
    system.refresh_processes_specifics(ProcessesToUpdate::Some(&[id]), false, memory);
    Some(system.process(id)?.memory())
}

/// What is left of each limit that is set. Code, thread stacks and untouched reserves all count.
pub(super) fn budgets() -> impl Iterator<Item = Budget> {
    let left = |size: u64, used: &str, limit: fn(Bytes) -> Limit| Budget {
        available: Bytes(size.saturating_sub(status(used).unwrap_or(0))),
        limit: limit(Bytes(size)),
    };
    let [address_space, data] = limits();
    let address_space = address_space.map(|size| left(size, "VmSize:", Limit::AddressSpace));
    let data = data.map(|size| left(size, "VmData:", Limit::Data));
    address_space.into_iter().chain(data)
}

/// The limits on the address space and on the data, in bytes.
#[cfg(target_os = "linux")]
fn limits() -> [Option<u64>; 2] {
    use rustix::process::{Resource, getrlimit};
    [Resource::As, Resource::Data].map(|resource| getrlimit(resource).current)
}

#[cfg(not(target_os = "linux"))]
fn limits() -> [Option<u64>; 2] {
    [None, None]
}

/// One of the sizes that Linux reports of this process, in bytes.
fn status(key: &str) -> Option<u64> {
    let text = fs::read_to_string("/proc/self/status").ok()?;
    Some(number_after(key, &text)? * 1024)
}
