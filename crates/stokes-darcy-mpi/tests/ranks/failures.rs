//! A job that fails says so once, ends on every rank, and leaves earlier results whole.

use std::collections::BTreeMap;
use std::fs;
use std::path::{Path, PathBuf};

use crate::{Bench, PROGRAM, summary, text};

/// Checks that three ranks each exit with status 2, and that one message has these words.
fn assert_refused(bench: &Bench, arguments: &str, words: &str) {
    let mut command = bench.mpirun(3);
    let output = command
        .args(["sh", "-c", &format!("'{PROGRAM}' {arguments}; echo $?")])
        .output()
        .unwrap();
    let message = text(&output.stderr);
    assert_eq!(text(&output.stdout), "2\n2\n2\n", "{arguments}: {message}");
    assert_eq!(
        message.matches("error: ").count(),
        1,
        "{arguments}: {message}"
    );
    assert!(message.contains(words), "{arguments}: {message}");
}

#[test]
fn bad_input_gets_one_message_and_status_2_on_every_rank() {
    let bench = Bench::new();
    let scan = "permeability sandstone.mha";
    for (arguments, words) in [
        ("solve absent.toml", "absent.toml"),
        ("solve cavity.toml --colour", "--colour"),
        ("solve spacer-channel.toml", "`inertia`"),
        (
            "solve cavity.toml --set solver.preconditioner=direct",
            "`preconditioner`",
        ),
        ("solve cavity.toml --max-memory 0.001", "--max-memory"),
        ("solve cavity.toml -- -ksp_type nonsense", "nonsense"),
        // Only the last rank meets this value.
        (
            "solve cavity.toml --set 'region.bed.permeability=1e-5*(0.99-x)'",
            "permeability",
        ),
        (
            "solve pockets.toml --set 'region.stirred.source=0.01'",
            "640-cell closed region",
        ),
        (&format!("{scan} --pore 7"), "no voxel has the value 7"),
    ] {
        assert_refused(&bench, arguments, words);
    }
}

/// The contents of every file under a folder, but for unfinished ones.
fn contents(folder: &Path) -> BTreeMap<PathBuf, Vec<u8>> {
    let mut files = BTreeMap::new();
    for path in fs::read_dir(folder)
        .unwrap()
        .map(|entry| entry.unwrap().path())
    {
        match path.is_dir() {
            true => files.extend(contents(&path)),
            false if path.extension().is_some_and(|end| end == "tmp") => {}
            false => _ = files.insert(path.clone(), fs::read(path).unwrap()),
        }
    }
    files
}

#[test]
fn a_rank_that_fails_or_is_killed_leaves_the_earlier_results() {
    let (bench, solve) = (Bench::new(), "solve cavity.toml --out results");
    summary(bench.on_ranks(3, &format!("{solve} --json")));
    let earlier = contents(&bench.path("results"));

    // One rank's piece outgrows a limit on files, which kills it while the others write theirs.
    let limit = r#"[ "$OMPI_COMM_WORLD_RANK" = 1 ] && ulimit -f 16"#;
    let run = |script: String| {
        let mut command = bench.mpirun(3);
        // Shared memory would need larger files.
        command.envs([
            ("OMPI_MCA_btl", "self,tcp"),
            ("OMPI_MCA_btl_tcp_if_include", "lo"),
            ("PMIX_MCA_gds", "hash"),
        ]);
        command.args(["sh", "-c", &script]).output().unwrap()
    };
    let killed = run(format!("{limit}; exec '{PROGRAM}' {solve}"));
    assert_eq!(
        killed.status.code(),
        Some(128 + 25),
        "{}",
        text(&killed.stderr)
    );
    assert!(contents(&bench.path("results")) == earlier);

    // With that signal ignored, the write fails instead.
    let failed = run(format!("trap '' XFSZ; {limit}; exec '{PROGRAM}' {solve}"));
    assert_eq!(failed.status.code(), Some(2));
    assert!(text(&failed.stderr).contains("cannot write to results/pieces-b/solution-1.vtr"));
    assert!(contents(&bench.path("results")) == earlier);
}

#[test]
fn each_run_replaces_the_pieces_of_the_last() {
    let (bench, solve) = (Bench::new(), "solve dead-end-filter.toml --out results");
    let names = || {
        let files = contents(&bench.path("results")).into_keys();
        Vec::from_iter(files.map(|file| {
            file.strip_prefix(bench.path("results"))
                .unwrap()
                .display()
                .to_string()
        }))
        .join(" ")
    };
    summary(bench.on_ranks(3, &format!("{solve} --json")));
    summary(bench.on_ranks(1, &format!("{solve} --json")));
    let files = "convergence.png pieces-b/solution-0.vtr solution.pvtr summary.json";
    assert_eq!(names(), files);

    let unfinished = bench.on_ranks(2, &format!("{solve} --set solver.max_iterations=2"));
    assert_eq!(unfinished.status.code(), Some(1));
    assert!(
        names().contains("last-converged/pieces-b/solution-0.vtr last-converged/solution.pvtr")
    );
    summary(bench.threaded(&format!("{solve} --json")));
    bench.assert_same_fields(
        &[
            "results/solution.vtr",
            "results/last-converged/solution.pvtr",
        ]
        .map(String::from),
    );
    assert!(
        !bench.path("results/pieces-a").exists() && !bench.path("results/solution.pvtr").exists()
    );
}

#[test]
fn pieces_stay_whole_without_their_summary() {
    let (bench, solve) = (
        Bench::new(),
        "solve dead-end-filter.toml --out results --json",
    );
    summary(bench.on_ranks(2, solve));
    fs::remove_file(bench.path("results/summary.json")).unwrap();
    let earlier = contents(&bench.path("results"));
    assert_refused(
        &bench,
        &format!("{solve} -- -pressure_pc_type nonsense"),
        "nonsense",
    );
    assert!(contents(&bench.path("results")) == earlier);
}

#[test]
#[ignore = "waits 20 s for the other ranks"]
fn a_failure_inside_petsc_on_one_rank_ends_the_job() {
    let bench = Bench::new();
    let option = r#"$([ "$OMPI_COMM_WORLD_RANK" = 1 ] && echo -pressure_pc_type nonsense)"#;
    let script = format!("exec '{PROGRAM}' solve cavity.toml -- {option}");
    let output = bench
        .mpirun(3)
        .args(["sh", "-c", &script])
        .output()
        .unwrap();
    assert_eq!(output.status.code(), Some(2));
    assert_eq!(text(&output.stderr).matches("nonsense").count(), 1);
}
