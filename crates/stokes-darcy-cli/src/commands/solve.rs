//! `stokes-darcy solve`.

use std::path::PathBuf;

use super::Finish;
use crate::failure::Failure;
use crate::load::CaseArgs;
use crate::ranks::Ranks;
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

pub(crate) fn run(args: &Args, ranks: Ranks) -> Result<Finish, Failure> {
    let mut loader = args.case.loader_on(ranks);
    let case = loader.read(None)?;
    let options = ranks.solver_options(case.solver_options());
    let (problem, _) = loader.build(&case, &options)?;
    let assembled = Assembled::new(&case, &problem)?;
    let folder = args
        .out
        .clone()
        .unwrap_or_else(|| format!("{}-results", args.case.name()).into());
    let files = SolutionFiles::of_case(case.formats(), ranks.team);
    let mut results =
        ResultFolder::prepare(&folder, files.names(), case.input_files(), ranks.team)?;

    let progress = terminal::progress();
    let (solution, mut summary) = assembled.solve(&options, &progress)?;
    progress.set_message("writing the results");
    files.write(
        &mut results,
        &solution,
        options.get_tolerance(),
        &args.case.title(),
    )?;
    let names: Vec<_> = files.names().chain([SUMMARY]).collect();
    summary.files = Some(names.clone());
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
