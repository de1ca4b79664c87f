//! Hierarchies as Slurm and containers lay them out, in mock folders.

use std::fs;

const V1: &str = "33 32 0:30 / /cg/cpu rw - cgroup cgroup rw,cpu\n\
                  36 32 0:33 / /cg/memory rw shared:9 - cgroup cgroup rw,memory\n\
                  42 32 0:39 / /cg/unified rw - cgroup2 cgroup2 rw\n";
const V2: &str = "29 23 0:26 / /cg rw shared:4 - cgroup2 cgroup2 rw,nsdelegate\n";
/// How version 1 says that there is no limit.
const NO_LIMIT: &str = "9223372036854771712\n";

/// What a process may take of a machine with 100,000 bytes of memory and 5,000 of swap.
fn share(mounts: &str, memberships: &str, files: &[(&str, &str)]) -> u64 {
    let root = tempfile::tempdir().unwrap();
    let process = [
        ("proc/self/mountinfo", mounts),
        ("proc/self/cgroup", memberships),
    ];
    for (name, text) in process.iter().chain(files) {
        let path = root.path().join(name);
        fs::create_dir_all(path.parent().unwrap()).unwrap();
        fs::write(path, text).unwrap();
    }
    super::room(root.path()).share_of(100_000, 5_000)
}

#[test]
fn version_2_takes_the_parent_with_least_room_and_frees_the_cache() {
    let files = [
        ("cg/slurm/memory.max", "9000\n"),
        ("cg/slurm/memory.current", "8000\n"),
        (
            "cg/slurm/memory.stat",
            "anon 7000\nfile 1000\nshmem 200\ninactive_file 500\nactive_file 300\n",
        ),
        ("cg/slurm/job_1/memory.max", "4000\n"),
        ("cg/slurm/job_1/memory.current", "1000\n"),
        ("cg/slurm/job_1/memory.swap.max", "30\n"),
        ("cg/slurm/job_1/memory.swap.current", "10\n"),
        ("cg/slurm/job_1/step_0/memory.max", "max\n"),
        ("cg/slurm/job_2/memory.max", "1\n"),
    ];
    assert_eq!(share(V2, "0::/slurm/job_1/step_0\n", &files), 1800 + 20);
    assert_eq!(share(V2, "0::/slurm/job_1/step_0\n", &files[3..]), 3020);
}

#[test]
fn version_2_heeds_the_throttling_limit_and_may_be_over_it() {
    let mut files = [
        ("cg/memory.max", "max\n"),
        ("cg/memory.high", "700\n"),
        ("cg/memory.current", "100\n"),
    ];
    assert_eq!(share(V2, "0::/\n", &files), 600 + 5000);
    files[2].1 = "800\n";
    assert_eq!(share(V2, "0::/\n", &files), 5000);
}

#[test]
fn version_1_finds_the_memory_controller_and_counts_swap_with_memory() {
    let memberships = "5:cpu:/other\n4:memory:/job_1/step_0\n0::/\n";
    let files = [
        ("cg/memory/job_1/memory.memsw.limit_in_bytes", "4400\n"),
        ("cg/memory/job_1/memory.memsw.usage_in_bytes", "3100\n"),
        ("cg/memory/job_1/memory.limit_in_bytes", "4000\n"),
        ("cg/memory/job_1/memory.usage_in_bytes", "3000\n"),
        (
            "cg/memory/job_1/memory.stat",
            "inactive_file 1\ntotal_inactive_file 2000\n",
        ),
        ("cg/memory/job_1/step_0/memory.limit_in_bytes", NO_LIMIT),
        ("cg/memory/memory.limit_in_bytes", NO_LIMIT),
        ("cg/memory/other/memory.limit_in_bytes", "1\n"),
    ];
    assert_eq!(share(V1, memberships, &files), 3300);
    assert_eq!(share(V1, memberships, &files[2..]), 3000 + 5000);
}

#[test]
fn a_container_sees_its_own_group_at_the_top_of_the_mount() {
    let mounts = "36 32 0:33 /pod/a:b /my\\040cg ro - cgroup cgroup rw,cpu,memory\n";
    let files = [
        ("my cg/memory.limit_in_bytes", NO_LIMIT),
        ("my cg/memory.stat", "hierarchical_memory_limit 900\n"),
        ("my cg/inner/memory.limit_in_bytes", "400\n"),
    ];
    assert_eq!(share(mounts, "4:cpu,memory:/pod/a:b\n", &files), 5900);
    assert_eq!(share(mounts, "4:cpu,memory:/pod/a:b/inner\n", &files), 5400);
}

#[test]
fn groups_that_do_not_hold_the_process_or_cannot_be_read_set_no_limit() {
    assert_eq!(share("", "", &[]), 105_000);
    assert_eq!(share(V2, "0::/gone\n", &[("cg/memory.max", "?")]), 105_000);
    assert_eq!(share(V2, "0::/../x\n", &[("cg/memory.max", "1")]), 105_000);
}
