//! The memory left in the Linux control groups (cgroups) that hold this process.
//!
//! Containers and batch systems limit memory through them. Slurm puts the limit on the job's group
//! and the process in a group some levels below, so every parent counts. `sysinfo` reads the
//! parents only from version 0.39, which needs a newer Rust than this workspace asks for.

#[cfg(test)]
mod tests;

use std::fs;
use std::path::{Component, Path, PathBuf};

use super::number_after;

/// The bytes that the process may still take of each kind.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) struct Room {
    pub(super) memory: u64,
    pub(super) swap: u64,
    pub(super) memory_and_swap: u64,
}

impl Room {
    pub(super) const UNLIMITED: Self = Self {
        memory: u64::MAX,
        swap: u64::MAX,
        memory_and_swap: u64::MAX,
    };

    /// How much of the machine's available memory and free swap the process may take in all.
    pub(super) fn share_of(self, memory: u64, swap: u64) -> u64 {
        let (memory, swap) = (memory.min(self.memory), swap.min(self.swap));
        memory.saturating_add(swap).min(self.memory_and_swap)
    }

    fn within(self, other: Self) -> Self {
        Self {
            memory: self.memory.min(other.memory),
            swap: self.swap.min(other.swap),
            memory_and_swap: self.memory_and_swap.min(other.memory_and_swap),
        }
    }
}

/// The room that all groups leave, read from `proc` and the mounted hierarchies below `root`.
pub(super) fn room(root: &Path) -> Room {
    let memberships = read(&root.join("proc/self/cgroup"));
    let mounts = read(&root.join("proc/self/mountinfo"));
    let mut room = Room::UNLIMITED;
    for mount in mounts.lines().filter_map(Mount::parse) {
        let Some(own_group) = mount.own_group(&memberships) else {
            continue;
        };
        for group in own_group.ancestors() {
            let folder = root.join(&mount.folder).join(group);
            room = room.within(mount.version.room_in(&folder));
        }
    }
    room
}

/// A mounted hierarchy of groups that can limit memory.
struct Mount {
    version: Version,
    /// The group at the top of the mount. A container often sees only its own.
    top_group: PathBuf,
    /// The mount point, without its leading slash.
    folder: PathBuf,
}

impl Mount {
    /// Reads a line of `mountinfo`: `ID PARENT DEVICE TOP FOLDER ... - TYPE SOURCE OPTIONS`.
    fn parse(line: &str) -> Option<Self> {
        let (place, file_system) = line.split_once(" - ")?;
        let version = match file_system.split(' ').collect::<Vec<_>>()[..] {
            ["cgroup2", ..] => Version::V2,
            ["cgroup", _, options] if lists_memory(options) => Version::V1,
            _ => return None,
        };
        // The kernel writes a space or a backslash in a path as its octal code.
        let unescape = |path: &str| path.replace("\\040", " ").replace("\\134", "\\");
        let mut paths = place.split(' ').skip(3).map(unescape);
        Some(Self {
            version,
            top_group: paths.next()?.into(),
            folder: paths.next()?.trim_start_matches('/').into(),
        })
    }

    /// The process's group below the top of this mount, from lines of `ID:CONTROLLERS:GROUP`.
    fn own_group<'a>(&self, memberships: &'a str) -> Option<&'a Path> {
        let group = memberships.lines().find_map(|line| {
            let (controllers, group) = line.split_once(':')?.1.split_once(':')?;
            let is_this_hierarchy = match self.version {
                Version::V1 => lists_memory(controllers),
                Version::V2 => controllers.is_empty(),
            };
            is_this_hierarchy.then_some(Path::new(group))
        })?;
        let below = group.strip_prefix(&self.top_group).ok()?;
        // A path that starts with `..` names a group outside the part that is mounted.
        (!below.starts_with(Component::ParentDir)).then_some(below)
    }
}

fn lists_memory(controllers: &str) -> bool {
    controllers.split(',').any(|name| name == "memory")
}

#[derive(Clone, Copy)]
enum Version {
    V1,
    V2,
}

impl Version {
    /// The room in one group. A file that is missing, or says `max`, sets no limit.
    fn room_in(self, folder: &Path) -> Room {
        let number = |name: &str| read(&folder.join(name)).trim().parse::<u64>().ok();
        let statistics = read(&folder.join("memory.stat"));
        let statistic = |key: &str| number_after(key, &statistics);
        // The usage includes cached files, which the kernel drops before it refuses memory.
        let cache_keys: &[&str] = match self {
            Self::V1 => &["total_active_file", "total_inactive_file"],
            Self::V2 => &["active_file", "inactive_file", "slab_reclaimable"],
        };
        let cache: u64 = cache_keys.iter().filter_map(|key| statistic(key)).sum();
        let left = |limits: &[Option<u64>], usage: &str, cache: u64| {
            let used = number(usage).unwrap_or(0).saturating_sub(cache);
            let limit = limits.iter().flatten().min();
            limit.map_or(u64::MAX, |limit| limit.saturating_sub(used))
        };
        match self {
            // The hierarchical limits include those of parents that a container cannot see.
            Self::V1 => {
                let memory = [
                    number("memory.limit_in_bytes"),
                    statistic("hierarchical_memory_limit"),
                ];
                let both = [
                    number("memory.memsw.limit_in_bytes"),
                    statistic("hierarchical_memsw_limit"),
                ];
                Room {
                    memory: left(&memory, "memory.usage_in_bytes", cache),
                    swap: u64::MAX,
                    memory_and_swap: left(&both, "memory.memsw.usage_in_bytes", cache),
                }
            }
            // Above `memory.high` the process is not killed, but slowed almost to a halt.
            Self::V2 => {
                let memory = [number("memory.max"), number("memory.high")];
                Room {
                    memory: left(&memory, "memory.current", cache),
                    swap: left(&[number("memory.swap.max")], "memory.swap.current", 0),
                    memory_and_swap: u64::MAX,
                }
            }
        }
    }
}

/// The text of a file, or none if it cannot be read. Any mount on the machine may have a name that
/// is not UTF-8, which must not hide the others.
fn read(path: &Path) -> String {
    String::from_utf8_lossy(&fs::read(path).unwrap_or_default()).into_owned()
}
