//! The case `ranks`: `stokes-darcy-mpi` beside PETSc with the paper's blocks, and on more and more ranks.

use std::fs;
use std::path::Path;
use std::process::Command;

use serde_json::Value;

use super::cases::{Case, Contender};
use super::peers::{Peer, mpiexec};
use super::table::median;
use super::{Args, PATIENCE, exchange, measure, output_of, rock};
use crate::Result;

const TEST_2: &str = include_str!("../../../crates/stokes-darcy-cli/cases/paper-test-2.toml");

const ROCK_VOXELS: usize = 200;

/// The medians of some runs.
struct Timing {
    iterations: f64,
    seconds: f64,
    /// Of the largest rank.
    peak_bytes: Option<f64>,
}

pub(super) fn run(args: &Args) -> Result<()> {
    if Command::new(&args.mpi).arg("--version").output().is_err() {
        eprintln!(
            "The case `ranks` is left out. Install crates/stokes-darcy-mpi, or name it with --mpi."
        );
        return Ok(());
    }
    let folder = tempfile::tempdir()?;
    fs::write(folder.path().join("test-2.toml"), TEST_2)?;
    fs::write(folder.path().join("rock.raw"), rock::voxels(ROCK_VOXELS))?;
    let mut table = "\n### ranks\n\n| Problem | Solver | Ranks | Iterations | Time (s) | Ratio | Largest rank (MB) |\n\
                     |---|---|--:|--:|--:|--:|--:|\n"
        .to_owned();
    let mut add = |problem: &str, rows: Vec<(&str, u16, Timing)>| {
        for (solver, ranks, timing) in &rows {
            let (
                Timing {
                    iterations,
                    seconds,
                    ..
                },
                first,
            ) = (timing, rows[0].2.seconds);
            let peak = timing
                .peak_bytes
                .map_or(String::new(), |bytes| format!("{:.0}", bytes / 1e6));
            let ratio = seconds / first;
            table += &format!(
                "| {problem} | {solver} | {ranks} | {iterations} | {seconds:.2} | {ratio:.2} | {peak} |\n"
            );
        }
    };
    let ours = |ranks: u16, command: &str| {
        time(args, ranks, command, folder.path()).map(|timing| ("ours", ranks, timing))
    };

    let test_2 = "solve test-2.toml --set n=512 --set k=1e-8 --set output.formats=[]";
    let mut rows = vec![ours(args.threads, test_2)?, ours(1, test_2)?];
    if !args.no_peers && Peer::Petsc.is_installed(args) {
        rows.push((
            Peer::Petsc.name(),
            args.threads,
            with_papers_blocks(args, folder.path())?,
        ));
    }
    add("Test 2, k = 1e-8", rows);

    let n = ROCK_VOXELS;
    let rock =
        format!("permeability rock.raw --shape {n},{n},{n} --voxel-size 1 --pore 0 --axis x");
    let counts = [args.threads, 1, 2 * args.threads].into_iter();
    add(
        &format!("Rock, {n}³"),
        counts
            .map(|ranks| ours(ranks, &rock))
            .collect::<Result<_>>()?,
    );
    println!("{table}");
    Ok(())
}

/// For `solve` the time is set-up plus solve, as for the peer. For `permeability` it is the whole run.
fn time(args: &Args, ranks: u16, arguments: &str, folder: &Path) -> Result<Timing> {
    let (mut runs, report) = (Vec::<Timing>::new(), folder.join("peak"));
    let program = fs::canonicalize(&args.mpi).unwrap_or(args.mpi.clone());
    while runs.len() < args.rounds.into()
        && runs.iter().map(|run| run.seconds).sum::<f64>() < PATIENCE
    {
        eprintln!("ranks: {arguments}, on {ranks}");
        let mut command = mpiexec(ranks);
        // GNU time adds a line for each rank, with its peak in kilobytes.
        if Path::new("/usr/bin/time").exists() {
            fs::write(&report, "")?;
            command
                .args(["/usr/bin/time", "--append", "--format=%M", "--output"])
                .arg(&report);
        }
        command
            .arg(&program)
            .args(arguments.split(' '))
            .arg("--json");
        let summary: Value =
            serde_json::from_str(&output_of(command.current_dir(folder), "stokes-darcy-mpi")?)?;
        let number = |path: &str| summary.pointer(path).and_then(Value::as_f64);
        let in_phases = number("/seconds/setup").zip(number("/seconds/solve"));
        let peaks = fs::read_to_string(&report).unwrap_or_default();
        runs.push(Timing {
            iterations: (number("/iterations").or(number("/iterations/x")))
                .ok_or("no iterations")?,
            seconds: (in_phases
                .map(|(setup, solve)| setup + solve)
                .or(number("/seconds")))
            .ok_or("no seconds")?,
            peak_bytes: (peaks.lines().filter_map(|line| line.parse().ok()))
                .reduce(f64::max)
                .map(|size| 1024.0 * size),
        });
    }
    Ok(Timing {
        iterations: runs[0].iterations,
        seconds: median(&runs, |run| Some(run.seconds)).unwrap_or_default(),
        peak_bytes: median(&runs, |run| run.peak_bytes),
    })
}

/// One run of the peer, as in the case `tight`. It takes a minute.
fn with_papers_blocks(args: &Args, folder: &Path) -> Result<Timing> {
    eprintln!("ranks: PETSc with the paper's blocks");
    let workload = Case::Tight.workload()?;
    exchange::write_system(&workload, folder)?;
    let mut contenders = Case::Tight.contenders(args.threads).into_iter();
    let peer = contenders.find(|one| {
        matches!(
            one,
            Contender::Peer {
                peer: Peer::Petsc,
                ..
            }
        )
    });
    let run = measure(
        args,
        Case::Tight,
        &peer.ok_or("`tight` has no PETSc")?,
        &workload,
        folder,
    )?;
    Ok(Timing {
        iterations: run.iterations as f64,
        seconds: run.total(),
        peak_bytes: None,
    })
}
