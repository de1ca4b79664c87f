//! `cargo xtask bench-peers`: times this solver and its peers on the same systems.

mod cases;
mod exchange;
pub(crate) mod ours;
mod peers;
mod table;

use std::path::{Path, PathBuf};
use std::process::Command;

use clap::ValueEnum;

use crate::Result;
use cases::{Case, Contender, Workload};
use exchange::Run;

/// The plain relative residual that every contender must reach, from a zero start.
const TOLERANCE: f64 = 1e-8;

/// A contender that has used this many seconds sits out the remaining rounds.
const PATIENCE: f64 = 20.0;

#[derive(Debug, clap::Args)]
pub(crate) struct Args {
    /// A case to run; may be repeated [default: all]
    #[arg(long = "case", value_name = "NAME")]
    cases: Vec<Case>,
    /// How often each solver runs; the table shows medians
    #[arg(long, default_value_t = 5, value_parser = clap::value_parser!(u16).range(1..))]
    rounds: u16,
    /// Threads for this solver and Pardiso, and MPI ranks for PETSc
    #[arg(long, default_value_t = 2, value_parser = clap::value_parser!(u16).range(1..))]
    threads: u16,
    /// Run only this solver
    #[arg(long)]
    no_peers: bool,
    /// The Python that has petsc4py
    #[arg(long, value_name = "PATH", default_value = "/usr/bin/python3")]
    petsc_python: PathBuf,
    /// The Python that has pypardiso and pyamg
    #[arg(long, value_name = "PATH", default_value = "python3")]
    python: PathBuf,
}

pub(crate) fn run(args: &Args) -> Result<()> {
    let cases = if args.cases.is_empty() {
        Case::value_variants()
    } else {
        &args.cases
    };
    for &case in cases {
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
    }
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
            command = Command::new(std::env::current_exe()?);
            command.args(["bench-ours", &case.name(), &cases::name_of(choice)]);
            command.env("RAYON_NUM_THREADS", threads.to_string());
        }
        Contender::Peer { peer, variant } => {
            command = peer.command(args);
            command.arg(variant);
        }
    }
    let output = command
        .arg(folder)
        .output()
        .map_err(|error| format!("cannot start {contender}: {error}"))?;
    if !output.status.success() {
        return Err(format!(
            "{contender} failed:\n{}",
            String::from_utf8_lossy(&output.stderr)
        )
        .into());
    }
    exchange::take_run(workload, folder)
}
