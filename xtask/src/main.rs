//! The workspace's own commands, run as `cargo xtask <command>`.

mod reproduce;

use std::process::ExitCode;

use clap::Parser;

type Result<T> = std::result::Result<T, Box<dyn std::error::Error + Send + Sync>>;

#[derive(Parser)]
#[command(bin_name = "cargo xtask", about)]
enum Command {
    /// Compute the tables and figures of Strohbeck and Rybak, and compare them with the paper
    ReproduceTables(reproduce::Args),
}

fn main() -> ExitCode {
    let result = match Command::parse() {
        Command::ReproduceTables(args) => reproduce::run(&args),
    };
    match result {
        Ok(()) => ExitCode::SUCCESS,
        Err(error) => {
            eprintln!("error: {error}");
            ExitCode::FAILURE
        }
    }
}
