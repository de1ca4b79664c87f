//! The `stokes-darcy` command: from a case file to fields, fluxes and a picture.

fn main() -> std::process::ExitCode {
    stokes_darcy_cli::main()
}
