//! The commands of `stokes-darcy`, which `stokes-darcy-mpi` shares. Nothing here is a public API.

mod commands;
mod failure;
mod links;
mod load;
mod memory;
mod named;
mod pieces;
#[doc(hidden)]
pub mod ranks;
mod readings;
mod result_folder;
mod results;
mod reynolds;
mod run;
mod staging;
mod summary;
mod terminal;
mod threads;
mod warnings;

use std::process::ExitCode;

use clap::{CommandFactory, Parser, Subcommand};
use tracing_subscriber::fmt::format::FmtSpan;

use commands::Finish;
use failure::Failure;
use ranks::Ranks;

const AFTER_HELP: &str = "\
Examples:
  stokes-darcy example cross-flow-filter > filter.toml
  stokes-darcy check filter.toml
  stokes-darcy solve filter.toml --set k=1e-13 --out results
  stokes-darcy sweep filter.toml --vary k=1e-12,1e-13,1e-14
  stokes-darcy permeability rock.tif --voxel-size 2e-6 --pore 0

Exit status: 0 solved, 1 not converged, 2 bad input or too little memory.";

/// Solves steady flow through channels and porous media, coupled, in 2D and 3D
#[derive(Parser)]
#[command(name = "stokes-darcy", version, after_help = AFTER_HELP)]
struct Cli {
    #[command(subcommand)]
    command: Command,

    #[command(flatten)]
    common: Common,
}

/// The arguments of every command.
#[derive(clap::Args)]
struct Common {
    /// Log each phase with its time, and the multigrid hierarchies; twice for more
    #[arg(short, long, global = true, action = clap::ArgAction::Count, display_order = 100)]
    verbose: u8,

    /// The number of threads [default: one per core]
    #[arg(long, global = true, value_name = "N", display_order = 99)]
    #[arg(value_parser = clap::value_parser!(u16).range(1..=1024))]
    threads: Option<u16>,
}

#[derive(Subcommand)]
enum Command {
    /// List the built-in cases, or print one
    Example(commands::example::Args),
    /// Validate a case, and show its size and its regions
    Check(commands::check::Args),
    /// Solve a case, and write its fields, fluxes and pictures
    Solve(commands::solve::Args),
    /// Solve a case for several values of one key, and tabulate the runs
    Sweep(commands::sweep::Args),
    /// Find the porosity and the permeability of a scan
    Permeability(commands::permeability::Args),
    /// Write a case's linear system as Matrix Market files
    Export(commands::export::Args),
    /// Solve a sparse linear system from Matrix Market files
    Linsolve(commands::linsolve::Args),
    /// Print a completion script for a shell
    #[command(after_help = "Example:\n  source <(stokes-darcy completions bash)")]
    Completions {
        /// The shell that will read the script
        shell: clap_complete::Shell,
    },
}

/// Runs `stokes-darcy`.
#[doc(hidden)]
pub fn main() -> ExitCode {
    #[cfg(target_os = "linux")]
    if let Some(status) = memory::supervisor::delegate() {
        return status;
    }
    match run(Cli::parse()) {
        Ok(finish) => ExitCode::from(finish as u8),
        Err(failure) => {
            terminal::error(&failure);
            ExitCode::from(2)
        }
    }
}

fn run(cli: Cli) -> Result<Finish, Failure> {
    start_logging(cli.common.verbose);
    if !matches!(
        cli.command,
        Command::Example(_) | Command::Completions { .. }
    ) {
        threads::start(cli.common.threads)?;
    }
    match cli.command {
        Command::Example(args) => commands::example::run(&args),
        Command::Check(args) => commands::check::run(&args),
        Command::Solve(args) => commands::solve::run(&args, Ranks::ALONE),
        Command::Sweep(args) => commands::sweep::run(&args),
        Command::Permeability(args) => commands::permeability::run(&args, Ranks::ALONE),
        Command::Export(args) => commands::export::run(&args),
        Command::Linsolve(args) => commands::linsolve::run(&args),
        Command::Completions { shell } => print_completions(shell),
    }
}

fn start_logging(verbosity: u8) {
    let level = match verbosity {
        0 => return,
        1 => tracing::Level::DEBUG,
        _ => tracing::Level::TRACE,
    };
    tracing_subscriber::fmt()
        .with_max_level(level)
        .with_span_events(FmtSpan::CLOSE)
        .with_timer(tracing_subscriber::fmt::time::uptime())
        .with_target(false)
        .with_writer(std::io::stderr)
        .log_internal_errors(false)
        .init();
}

fn print_completions(shell: clap_complete::Shell) -> Result<Finish, Failure> {
    // Through a buffer, because the generator panics if a write fails.
    let mut script = Vec::new();
    clap_complete::generate(shell, &mut Cli::command(), "stokes-darcy", &mut script);
    terminal::print(&String::from_utf8_lossy(&script))?;
    Ok(Finish::Done)
}
