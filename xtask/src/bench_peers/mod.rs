//! `cargo xtask bench-peers`: times this solver and its peers on the same problems.

mod cases;
mod exchange;
pub(crate) mod filter;
pub(crate) mod ours;
mod peers;
mod ranks;
pub(crate) mod rock;
pub(crate) mod spheres;
mod table;

use std::fmt::Display;
use std::path::{Path, PathBuf};
use std::process::Command;
use std::sync::LazyLock;

use clap::ValueEnum;
use clap::builder::PossibleValue;
use serde::de::DeserializeOwned;

use crate::Result;
use cases::{Case, Contender, Workload};
use exchange::Run;

/// The plain relative residual that every contender must reach, from a zero start.
const TOLERANCE: f64 = 1e-8;

/// A contender that has used this many seconds sits out the remaining rounds.
const PATIENCE: f64 = 20.0;

/// What `--case` names.
#[derive(Debug, Clone, Copy)]
enum Benchmark {
    /// All solvers get the same linear system.
    System(Case),
    /// All get the same geometry, and discretise it themselves.
    Spheres,
    Rock,
    /// The peer gets the linear systems of our nonlinear steps.
    Filter,
    /// The command for several machines.
    Ranks,
}

impl ValueEnum for Benchmark {
    fn value_variants<'a>() -> &'a [Self] {
        static ALL: LazyLock<Vec<Benchmark>> = LazyLock::new(|| {
            let systems = Case::value_variants().iter().copied();
            let systems = systems.map(Benchmark::System);
            systems
                .chain([
                    Benchmark::Spheres,
                    Benchmark::Rock,
                    Benchmark::Filter,
                    Benchmark::Ranks,
                ])
                .collect()
        });
        &ALL
    }

    fn to_possible_value(&self) -> Option<PossibleValue> {
        match self {
            Self::System(case) => case.to_possible_value(),
            Self::Spheres => Some(
                PossibleValue::new("spheres")
                    .help("The time to reach 0.5% in the flow through an array of spheres"),
            ),
            Self::Filter => Some(
                PossibleValue::new("filter")
                    .help("A spacer-filled filter at 0.1 m/s, with inertia"),
            ),
            Self::Ranks => {
                Some(PossibleValue::new("ranks").help("stokes-darcy-mpi on Test 2 and on a rock"))
            }
            Self::Rock => Some(
                PossibleValue::new("rock")
                    .help("The time from the voxels of a rock to its permeability"),
            ),
        }
    }
}

#[derive(Debug, clap::Args)]
pub(crate) struct Args {
    /// A case to run; may be repeated [default: all]
    #[arg(long = "case", value_name = "NAME")]
    cases: Vec<Benchmark>,
    /// How often each solver runs; the table shows medians
    #[arg(long, default_value_t = 5, value_parser = clap::value_parser!(u16).range(1..))]
    rounds: u16,
    /// Threads for this solver, Pardiso and peclet-flow, and MPI ranks for PETSc
    #[arg(long, default_value_t = 2, value_parser = clap::value_parser!(u16).range(1..))]
    threads: u16,
    /// Run only this solver
    #[arg(long)]
    no_peers: bool,
    /// The Python that has petsc4py
    #[arg(long, value_name = "PATH", default_value = "/usr/bin/python3")]
    petsc_python: PathBuf,
    /// The Python that has pypardiso, pyamg and peclet-flow
    #[arg(long, value_name = "PATH", default_value = "python3")]
    python: PathBuf,
    /// The program stokes-darcy-mpi
    #[arg(long, value_name = "PATH", default_value = "stokes-darcy-mpi")]
    mpi: PathBuf,
}

pub(crate) fn run(args: &Args) -> Result<()> {
    let cases = if args.cases.is_empty() {
        Benchmark::value_variants()
    } else {
        &args.cases
    };
    cases.iter().try_for_each(|&case| match case {
        Benchmark::System(case) => time_system(args, case),
        Benchmark::Spheres => spheres::run(args),
        Benchmark::Filter => filter::run(args),
        Benchmark::Ranks => ranks::run(args),
        Benchmark::Rock => rock::run(args),
    })
}

fn time_system(args: &Args, case: Case) -> Result<()> {
    let folder = tempfile::tempdir()?;
    let workload = case.workload()?;
    let mut contenders = case.contenders(args.threads);
    contenders.retain(|contender| match contender {
        Contender::Ours { .. } => true,
        Contender::Peer { peer, .. } => !args.no_peers && peer.is_installed(args),
    });
    if contenders
        .iter()
        .any(|contender| matches!(contender, Contender::Peer { .. }))
    {
        exchange::write_system(&workload, folder.path())?;
    }
    let mut runs = vec![Vec::<Run>::new(); contenders.len()];
    for round in 1..=args.rounds {
        for (contender, runs) in contenders.iter().zip(&mut runs) {
            if runs.iter().map(Run::total).sum::<f64>() < PATIENCE {
                eprintln!("{}, round {round}: {contender}", case.name());
                runs.push(measure(args, case, contender, &workload, folder.path())?);
            }
        }
    }
    println!(
        "{}",
        table::render(case, workload.rhs().len(), &contenders, &runs)
    );
    Ok(())
}

/// Runs a contender in a process of its own, so that all start with cold memory.
fn measure(
    args: &Args,
    case: Case,
    contender: &Contender,
    workload: &Workload,
    folder: &Path,
) -> Result<Run> {
    let mut command;
    match contender {
        Contender::Ours { choice, threads } => {
            command = own_process(*threads)?;
            command.args(["bench-ours", &case.name(), &cases::name_of(choice)]);
        }
        Contender::Peer { peer, variant } => {
            command = peer.command(args);
            command.arg(variant);
        }
    }
    output_of(command.arg(folder), contender)?;
    exchange::take_run(workload, folder)
}

/// This program again, with the benchmark's number of threads.
fn own_process(threads: u16) -> Result<Command> {
    let mut command = Command::new(std::env::current_exe()?);
    command.env("RAYON_NUM_THREADS", threads.to_string());
    Ok(command)
}

/// The JSON on the last line that a contender's process prints.
fn answer_of<T: DeserializeOwned>(command: &mut Command, contender: impl Display) -> Result<T> {
    let output = output_of(command, contender)?;
    Ok(serde_json::from_str(output.lines().last().unwrap_or(""))?)
}

/// What a contender's process prints, if it succeeds.
fn output_of(command: &mut Command, contender: impl Display) -> Result<String> {
    let output = command
        .output()
        .map_err(|error| format!("cannot start {contender}: {error}"))?;
    if !output.status.success() {
        return Err(format!(
            "{contender} failed:\n{}",
            String::from_utf8_lossy(&output.stderr)
        )
        .into());
    }
    Ok(String::from_utf8_lossy(&output.stdout).into_owned())
}
