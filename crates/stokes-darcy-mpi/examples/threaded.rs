//! `stokes-darcy` itself, from the same build, for the tests to compare the ranks' answers with.

fn main() -> std::process::ExitCode {
    stokes_darcy_cli::main()
}
