//! `stokes-darcy solve`.

use std::path::PathBuf;

use super::Finish;
use crate::failure::Failure;
use crate::load::CaseArgs;
use crate::result_folder::{ResultFolder, SUMMARY, warn_if_put_aside};
use crate::results::SolutionFiles;
use crate::run::Assembled;
use crate::terminal;

#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  stokes-darcy solve filter.toml
  stokes-darcy solve filter.toml --set k=1e-13 --set output.formats=csv --out tight
  stokes-darcy solve filter.toml --set solver.preconditioner=direct --json")]
pub(crate) struct Args {
    #[command(flatten)]
    case: CaseArgs,

    /// The folder for the results [default: NAME-results, for the case NAME.toml]
    #[arg(long, value_name = "DIR", value_hint = clap::ValueHint::DirPath)]
    out: Option<PathBuf>,

    /// Print the summary as JSON, and nothing else
    #[arg(long)]
    json: bool,
}

pub(crate) fn run(args: &Args) -> Result<Finish, Failure> {
    let mut loader = args.case.loader();
    let case = loader.read(None)?;
    let (problem, _) = loader.build(&case, case.solver_options())?;
    let assembled = Assembled::new(&case, &problem)?;
    let folder = args
        .out
        .clone()
        .unwrap_or_else(|| format!("{}-results", args.case.name()).into());
    let files = SolutionFiles::of_case(case.formats());
    let mut results = ResultFolder::prepare(&folder, files.names(), case.input_files())?;

    let progress = terminal::progress();
    let (solution, mut summary) = assembled.solve(&progress)?;
    progress.set_message("writing the results");
    let names: Vec<_> = files.names().chain([SUMMARY]).collect();
    summary.files = Some(names.clone());
    let tolerance = case.solver_options().get_tolerance();
    files.write(&mut results, &solution, tolerance, &args.case.title())?;
    let put_aside = results.finish(&summary, summary.converged)?;
    drop(progress);

    if args.json {
        terminal::print_json(&summary)?;
    } else {
        terminal::print(&format!(
            "{summary}Results   {}: {}\n",
            folder.display(),
            names.join(", ")
        ))?;
    }
    summary.late_warnings().iter().for_each(terminal::warn);
    warn_if_put_aside(put_aside);
    Ok(Finish::from_converged(summary.converged))
}
