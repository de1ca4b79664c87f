//! The workspace's own commands, run as `cargo xtask <command>`.

mod bench_peers;
mod reproduce;

use std::process::ExitCode;

use clap::Parser;

type Result<T> = std::result::Result<T, Box<dyn std::error::Error + Send + Sync>>;

#[derive(Parser)]
#[command(bin_name = "cargo xtask", about)]
enum Command {
    /// Compute the tables and figures of Strohbeck and Rybak, and compare them with the paper
    ReproduceTables(reproduce::Args),
    /// Time this solver and its peers on the same problems, and check every answer
    BenchPeers(bench_peers::Args),
    #[command(hide = true)]
    BenchOurs(bench_peers::ours::Args),
    #[command(hide = true)]
    BenchSpheres(bench_peers::spheres::array::Args),
    #[command(hide = true)]
    BenchRock(bench_peers::rock::Sample),
    #[command(hide = true)]
    BenchFilter,
}

fn main() -> ExitCode {
    let result = match Command::parse() {
        Command::ReproduceTables(args) => reproduce::run(&args),
        Command::BenchPeers(args) => bench_peers::run(&args),
        Command::BenchOurs(args) => bench_peers::ours::run(&args),
        Command::BenchSpheres(args) => bench_peers::spheres::array::run(&args),
        Command::BenchRock(sample) => sample.solve(),
        Command::BenchFilter => bench_peers::filter::solve(),
    };
    match result {
        Ok(()) => ExitCode::SUCCESS,
        Err(error) => {
            eprintln!("error: {error}");
            ExitCode::FAILURE
        }
    }
}
