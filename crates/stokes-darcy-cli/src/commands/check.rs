//! `stokes-darcy check`.

use std::path::PathBuf;

use mac_grid::round_coordinate;
use stokes_darcy::{CellKind, Problem};

use super::Finish;
use crate::failure::Failure;
use crate::load::CaseArgs;
use crate::run::Assembled;
use crate::staging::{ensure_writable, save};
use crate::summary::extents;
use crate::terminal;

const SYMBOLS: [(CellKind, char); 3] = [
    (CellKind::Fluid, '.'),
    (CellKind::Porous, 'o'),
    (CellKind::Solid, '#'),
];
const AXES: [&str; 3] = ["x", "y", "z"];

#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  stokes-darcy check filter.toml
  stokes-darcy check filter.toml --set n=200 --picture regions.png")]
pub(crate) struct Args {
    #[command(flatten)]
    case: CaseArgs,

    /// Also draw the regions as a PNG file
    #[arg(long, value_name = "FILE", value_hint = clap::ValueHint::FilePath)]
    picture: Option<PathBuf>,
}

pub(crate) fn run(args: &Args) -> Result<Finish, Failure> {
    let mut loader = args.case.loader();
    let case = loader.read(None)?;
    let (problem, memory) = loader.build(&case, case.solver_options())?;
    let grid = problem.grid();
    let legend = SYMBOLS.map(|(kind, symbol)| {
        format!(
            "{} {kind} ({symbol})",
            problem.kinds().iter().filter(|&&own| own == kind).count()
        )
    });
    let planes: &[[usize; 2]] = if grid.dimension() == 2 {
        &[[0, 1]]
    } else {
        &[[0, 2], [0, 1], [1, 2]]
    };
    terminal::print(&format!(
        "Grid      {} cells: {}\n{}Unknowns  {}\nMemory    about {memory} to solve\n{}",
        extents(&grid.shape()[..grid.dimension()]),
        legend.join(", "),
        describe_cuts(&problem),
        problem.unknowns(),
        planes
            .iter()
            .map(|&plane| draw(&problem, plane))
            .collect::<String>(),
    ))?;
    if let Some(path) = &args.picture {
        ensure_writable(&[path], case.input_files())?;
        let options = stokes_darcy_plot::Options::default().title(args.case.title());
        let png = stokes_darcy_plot::regions(&problem, &options);
        save(path, |out| out.write_all(&png))?;
    }

    // Last, because the picture helps most when this fails.
    Assembled::new(&case, &problem)?;
    terminal::print("\nThe case is valid.\n")?;
    Ok(Finish::Done)
}

/// A line on the cells that smooth surfaces pass through, if there are any.
fn describe_cuts(problem: &Problem) -> String {
    let cells = 0..problem.grid().cell_count();
    let cut = cells.filter(|&cell| problem.is_cut(cell)).count();
    match (cut, problem.unresolved().len()) {
        (0, 0) => String::new(),
        (_, 0) => format!("Surfaces  {cut} cut cells\n"),
        (_, steps) => format!("Surfaces  {cut} cut cells, and {steps} that stay steps\n"),
    }
}

/// The kinds on the middle plane spanned by two axes, as text.
fn draw(problem: &Problem, [across, up]: [usize; 2]) -> String {
    let grid = problem.grid();
    let along =
        |axis: usize, share: f64| grid.axis(axis).nodes()[0] + share * grid.axis(axis).length();
    // A character is about twice as tall as wide. The least sizes keep thin domains legible.
    let aspect = 2.0 * grid.axis(across).length() / grid.axis(up).length();
    let most_rows = if grid.dimension() == 2 { 24.0 } else { 12.0 };
    let columns = (most_rows * aspect).clamp(24.0, 76.0).round();
    let rows = (columns / aspect).clamp(12.0, most_rows).round();

    let symbol = |column: usize, row: usize| {
        let mut point = [0, 1, 2].map(|axis| along(axis, 0.5));
        point[across] = along(across, (column as f64 + 0.5) / columns);
        point[up] = along(up, 1.0 - (row as f64 + 0.5) / rows);
        let kind = problem.kind_at(point);
        SYMBOLS
            .iter()
            .find(|entry| Some(entry.0) == kind)
            .map_or(' ', |entry| entry.1)
    };
    let range = |axis: usize| {
        format!(
            "{} from {:?} to {:?}",
            AXES[axis],
            round_coordinate(along(axis, 0.0)),
            round_coordinate(along(axis, 1.0))
        )
    };
    let mut text = format!("\nAcross: {}. Up: {}.", range(across), range(up));
    if grid.dimension() == 3 {
        let normal = 3 - across - up;
        text += &format!(
            " At {} = {:?}.",
            AXES[normal],
            round_coordinate(along(normal, 0.5))
        );
    }
    for row in 0..rows as usize {
        text += "\n  ";
        text.extend((0..columns as usize).map(|column| symbol(column, row)));
    }
    text + "\n"
}
