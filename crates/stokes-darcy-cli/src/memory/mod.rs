//! How much memory a run may count on.

mod cgroup;
mod process;
#[cfg(target_os = "linux")]
pub(crate) mod supervisor;

use std::fmt;
use std::path::Path;

pub(crate) use process::held;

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

/// What bounds the memory. It displays as the end of the sentence "only 2 GB is available …".
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
enum Limit {
    Machine,
    ControlGroup,
    /// One of those two, which this many ranks share.
    Shared(usize),
    AddressSpace(Bytes),
    Data(Bytes),
    MaxMemoryOption,
}

impl fmt::Display for Limit {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Machine => write!(f, "on this machine"),
            Self::ControlGroup => write!(f, "within the limit of this job or container (cgroup)"),
            Self::Shared(ranks) => write!(f, "to each of the {ranks} ranks on this machine"),
            Self::AddressSpace(size) => {
                write!(f, "within the address-space limit of {size} (ulimit -v)")
            }
            Self::Data(size) => write!(f, "within the data limit of {size} (ulimit -d)"),
            Self::MaxMemoryOption => write!(f, "under --max-memory"),
        }
    }
}

/// The memory that the process can still take, and the limit that it would meet first.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) struct Budget {
    available: Bytes,
    limit: Limit,
}

/// A need that a [`Budget`] does not cover.
#[derive(Debug, thiserror::Error)]
#[error("about {needed} of memory, but only {} is available {}", budget.available, budget.limit)]
pub(crate) struct Shortage {
    needed: Bytes,
    budget: Budget,
}

impl Budget {
    /// What is left at this moment under the tightest limit, after all that the process holds.
    pub(crate) fn now() -> Self {
        Self::shared_by(1)
    }

    /// The same for one of this many processes, which will take equal shares of the machine's memory.
    pub(crate) fn shared_by(processes: usize) -> Self {
        let mut system = sysinfo::System::new();
        system.refresh_memory();
        let room = cgroup::room(Path::new("/"));
        let mut budget = Self::of_machine(system.available_memory(), system.free_swap(), room);
        if processes > 1 {
            budget.available.0 /= processes as u64;
            budget.limit = Limit::Shared(processes);
        }
        budget.or_tighter(Self::of_address_space())
    }

    /// What is left under the limits that also count memory which is reserved but never touched.
    pub(crate) fn of_address_space() -> Self {
        let unlimited = Self {
            available: Bytes(u64::MAX),
            limit: Limit::Machine,
        };
        process::budgets().fold(unlimited, Self::or_tighter)
    }

    /// The amount that the user gave, which overrules what the system says.
    pub(crate) fn given(available: Bytes) -> Self {
        Self {
            available,
            limit: Limit::MaxMemoryOption,
        }
    }

    fn of_machine(memory: u64, swap: u64, room: cgroup::Room) -> Self {
        // A system that does not tell reports zero. The other limits hold all the same.
        let memory = if memory == 0 { u64::MAX } else { memory };
        let machine = Self {
            available: Bytes(memory.saturating_add(swap)),
            limit: Limit::Machine,
        };
        machine.or_tighter(Self {
            available: Bytes(room.share_of(memory, swap)),
            limit: Limit::ControlGroup,
        })
    }

    fn or_tighter(self, other: Self) -> Self {
        std::cmp::min_by_key(self, other, |budget| budget.available)
    }

    pub(crate) fn available(self) -> Bytes {
        self.available
    }

    pub(crate) fn admit(self, needed: Bytes) -> Result<(), Shortage> {
        if needed > self.available {
            return Err(Shortage {
                needed,
                budget: self,
            });
        }
        Ok(())
    }
}

/// The number after `key` in a kernel file of lines such as `active_file 4096` or `VmSize: 8 kB`.
fn number_after(key: &str, text: &str) -> Option<u64> {
    text.lines().find_map(|line| {
        let mut words = line.split_whitespace();
        (words.next()? == key).then(|| words.next()?.parse().ok())?
    })
}

#[cfg(test)]
mod tests {
    use super::cgroup::Room;
    use super::*;

    #[test]
    fn a_job_is_held_to_its_limit_even_if_the_machine_reports_no_memory() {
        let job = Room {
            memory: 500,
            ..Room::UNLIMITED
        };
        for (memory, room, available, limit) in [
            (900, job, 500, Limit::ControlGroup),
            (300, job, 300, Limit::Machine),
            (0, job, 500, Limit::ControlGroup),
            (0, Room::UNLIMITED, u64::MAX, Limit::Machine),
        ] {
            let available = Bytes(available);
            assert_eq!(
                Budget::of_machine(memory, 0, room),
                Budget { available, limit }
            );
        }
    }
}
