//! Solves a case and prints its cells as CSV: `cargo run --example case_to_csv [CASE]`.

use stokes_darcy::Solver;
use stokes_darcy_io::{Case, write_cells_csv};

const CAVITY_OVER_A_BED: &str = r#"
    fluid = { viscosity = 1 }
    grid = { x = { from = 0, to = 1, cells = 4 }, y = { from = -1, to = 1, cells = 8 } }
    region = [{ kind = "porous", where = "y < 0", permeability = 1e-3 }]
    boundary = [{ side = "ymax", velocity = ["4*x*(1 - x)", 0] }]
"#;

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let case = match std::env::args_os().nth(1) {
        Some(path) => Case::read(path, &[])?,
        None => Case::parse(CAVITY_OVER_A_BED, "cavity.toml", &[])?,
    };
    let problem = case.problem()?;
    for warning in case.warnings(&problem) {
        eprintln!("warning: {warning:#}");
    }
    let system = case.assemble(&problem)?;
    let solution = Solver::new(&system, case.solver_options())?.solve()?;
    eprintln!("{}", solution.outcome());
    Ok(write_cells_csv(
        std::io::stdout().lock(),
        solution.fields(),
    )?)
}
