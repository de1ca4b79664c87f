//! `stokes-darcy export`.

use std::io;
use std::ops::Range;
use std::path::PathBuf;

use serde::Serialize;
use stokes_darcy::sparse_ops::matrix_market::{write_matrix, write_vector};
use stokes_darcy::{SolverOptions, System};

use super::Finish;
use crate::failure::Failure;
use crate::load::CaseArgs;
use crate::run::Assembled;
use crate::staging::{Staging, ensure_writable};
use crate::summary::FORMAT_VERSION;
use crate::terminal;

const FILES: [&str; 4] = ["matrix.mtx", "rhs.mtx", "volumes.mtx", "blocks.json"];

#[derive(clap::Args)]
#[command(after_help = "Example:\n  stokes-darcy export filter.toml --out system")]
pub(crate) struct Args {
    #[command(flatten)]
    case: CaseArgs,

    /// The folder for matrix.mtx, rhs.mtx, volumes.mtx and blocks.json
    #[arg(long, value_name = "DIR", value_hint = clap::ValueHint::DirPath)]
    out: PathBuf,
}

pub(crate) fn run(args: &Args) -> Result<Finish, Failure> {
    let mut loader = args.case.loader();
    let case = loader.read(None)?;
    // Nothing is solved, so no room is needed for factors or a Krylov basis.
    let (problem, _) = loader.build(&case, &SolverOptions::default().max_iterations(0))?;
    let system = Assembled::new(&case, &problem)?.system;
    if problem.has_inertia() {
        terminal::warn(&"inertia is not linear, so the system is that of creeping flow");
    }
    let paths = FILES.map(|name| args.out.join(name));
    ensure_writable(&paths, case.input_files())?;

    let progress = terminal::progress().with_message("writing the system");
    let [matrix, rhs, volumes, blocks] = &paths;
    let mut staging = Staging::default();
    staging.write(matrix, |out| {
        write_matrix(out, system.matrix()).map_err(io::Error::other)
    })?;
    for (path, vector) in [(rhs, system.rhs()), (volumes, system.control_volumes())] {
        staging.write(path, |out| {
            write_vector(out, vector).map_err(io::Error::other)
        })?;
    }
    staging.write_json(blocks, &Layout::of(&system))?;
    staging.commit()?;
    drop(progress);

    terminal::print(&format!(
        "Unknowns  {}\nResults   {}: {}\n",
        system.unknowns(),
        args.out.display(),
        FILES.join(", ")
    ))?;
    Ok(Finish::Done)
}

/// `blocks.json`: what a block preconditioner needs to know besides the matrix and the volumes.
#[derive(Serialize)]
struct Layout<'a> {
    version: u32,
    unknowns: usize,
    viscosity: f64,
    cut_cells: bool,
    blocks: Vec<Block>,
    fixed: Vec<usize>,
    interface: Interface,
    closed_regions: Vec<&'a [usize]>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    flow_rate_pressures: Vec<usize>,
}

#[derive(Serialize)]
struct Block {
    name: &'static str,
    start: usize,
    end: usize,
}

/// One entry per interface face in each list.
#[derive(Serialize)]
struct Interface {
    velocity: Vec<usize>,
    porous_pressure: Vec<usize>,
    area: Vec<f64>,
    robin_coefficient: Vec<f64>,
}

impl<'a> Layout<'a> {
    fn of(system: &'a System) -> Self {
        let velocities = ["u", "v", "w"]
            .into_iter()
            .zip(system.velocity_ranges().iter().cloned());
        let pressures = [
            ("p_ff", system.fluid_pressure_range()),
            ("p_pm", system.porous_pressure_range()),
        ];
        let blocks = velocities
            .chain(pressures)
            .map(|(name, Range { start, end })| Block { name, start, end });
        let faces = || system.interface_faces().iter();
        Self {
            version: FORMAT_VERSION,
            unknowns: system.unknowns(),
            viscosity: system.viscosity(),
            cut_cells: system.has_cut_cells(),
            blocks: blocks.collect(),
            fixed: (0..system.unknowns())
                .filter(|&unknown| system.fixed()[unknown])
                .collect(),
            interface: Interface {
                velocity: faces().map(|face| face.velocity()).collect(),
                porous_pressure: faces().map(|face| face.porous_pressure()).collect(),
                area: faces().map(|face| face.area()).collect(),
                robin_coefficient: faces().map(|face| face.robin_coefficient()).collect(),
            },
            closed_regions: system
                .closed_regions()
                .iter()
                .map(|region| region.pressures())
                .collect(),
            flow_rate_pressures: system.flow_rate_pressure_range().collect(),
        }
    }
}
