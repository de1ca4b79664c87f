//! `stokes-darcy solve`.

use std::path::PathBuf;

use super::Finish;
use crate::failure::Failure;
use crate::load::CaseArgs;
use crate::results::Results;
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
    let results = Results::prepare(&folder, &case)?;

    let progress = terminal::progress();
    let (solution, mut summary) = assembled.solve(&progress)?;
    progress.set_message("writing the results");
    summary.files = Some(results.names());
    let remark = if summary.converged {
        ""
    } else {
        " (not converged)"
    };
    let put_aside = results.write(&solution, &summary, &(args.case.title() + remark))?;
    drop(progress);

    if args.json {
        terminal::print_json(&summary)?;
    } else {
        terminal::print(&format!(
            "{summary}Results   {}: {}\n",
            folder.display(),
            results.names().join(", ")
        ))?;
    }
    summary.late_warnings().iter().for_each(terminal::warn);
    if let Some(folder) = put_aside {
        terminal::warn(&format!(
            "the earlier results are now in {}",
            folder.display()
        ));
    }
    Ok(Finish::from_converged(summary.converged))
}
