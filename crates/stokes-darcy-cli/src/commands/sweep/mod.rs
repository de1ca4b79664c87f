//! `stokes-darcy sweep`.

mod csv;
mod json;
mod table;

use std::collections::BTreeSet;
use std::path::PathBuf;

use serde::Serialize;
use stokes_darcy_io::Setting;

use super::Finish;
use crate::failure::Failure;
use crate::load::{CaseArgs, Loader, parse_setting};
use crate::named::Named;
use crate::run::Assembled;
use crate::staging::{ensure_writable, save};
use crate::summary::Summary;
use crate::{terminal, warnings};
use table::Table;

#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  stokes-darcy sweep filter.toml --vary k=1e-12,1e-13,1e-14
  stokes-darcy sweep paper-test-2.toml --vary n=8,16,32,64 --out study")]
pub(crate) struct Args {
    #[command(flatten)]
    case: CaseArgs,

    /// The parameter or key to vary, and its values
    #[arg(long, value_name = "KEY=V1,V2,...", value_parser = parse_setting)]
    vary: Setting,

    /// Also write the table, at full precision, to sweep.csv in this folder
    #[arg(long, value_name = "DIR", value_hint = clap::ValueHint::DirPath)]
    out: Option<PathBuf>,

    /// Print the runs' summaries as JSON, and nothing else
    #[arg(long)]
    json: bool,
}

#[derive(Serialize)]
struct Run {
    value: String,
    #[serde(flatten)]
    summary: Summary,
    /// The order at which each error fell since the run before.
    #[serde(skip_serializing_if = "Named::is_empty")]
    orders: Named,
    /// The summary's readings under the headings of their columns.
    #[serde(skip)]
    readings: Named,
}

pub(crate) fn run(args: &Args) -> Result<Finish, Failure> {
    let settings = Setting::series(args.vary.key(), args.vary.value());
    let mut loader = args.case.loader();
    let (table, inputs) = validate(&mut loader, args.vary.key(), &settings)?;
    let csv = args.out.as_ref().map(|folder| folder.join("sweep.csv"));
    ensure_writable(csv.as_slice(), &inputs)?;

    let mut json = args.json.then(|| json::Document::new(args.vary.key()));
    let mut csv_text = csv::line(table.headings_in_full());
    let mut printer = warnings::Printer::default();
    let (mut before, mut all_converged) = (None, true);
    let outcome = (1..).zip(&settings).try_for_each(|(number, setting)| {
        let prefix = format!("run {number} of {}: ", settings.len());
        let summary = solve(&mut loader, setting, prefix).map_err(in_run(setting))?;
        let run = Run {
            value: setting.value().to_owned(),
            orders: before
                .as_ref()
                .map_or_else(Named::default, |before| orders(before, &summary)),
            readings: summary.readings.by_path(),
            summary,
        };
        // Saving comes first, so that a row on the screen is in the file too. A row that cannot be
        // saved is still printed.
        csv_text += &csv::line(table.cells_in_full(&run));
        let saved = csv
            .iter()
            .try_for_each(|path| save(path, |out| out.write_all(csv_text.as_bytes())));
        match &mut json {
            Some(document) => document.print(&run)?,
            None if number == 1 => terminal::print(&(table.heading() + &table.row(&run)))?,
            None => terminal::print(&table.row(&run))?,
        }
        for warning in run.summary.late_warnings() {
            printer.warn(&format!("with {setting}: {warning}"));
        }
        all_converged &= run.summary.converged;
        before = Some(run.summary);
        saved
    });
    // Even after a failure, the runs that finished make a whole document.
    let closed = json.map_or(Ok(()), json::Document::close);
    outcome.and(closed)?;
    Ok(Finish::from_converged(all_converged))
}

/// Assembles every run and drops it, so that a fault in the last does not waste the first.
/// Returns a table with the columns of all runs, and the files that they read.
fn validate(
    loader: &mut Loader,
    key: &str,
    settings: &[Setting],
) -> Result<(Table, Vec<PathBuf>), Failure> {
    let (mut said, mut printer) = (BTreeSet::new(), warnings::Printer::default());
    let (mut quantities, mut inputs) = (Vec::new(), Vec::new());
    for setting in settings {
        let mut warn = |warning: String| {
            if said.insert(warning.clone()) {
                printer.warn(&format!("with {setting}: {warning}"));
            }
        };
        let mut check = || {
            let case = loader.read(Some(setting))?;
            inputs.extend_from_slice(case.input_files());
            let (problem, _) = loader.build(&case, case.solver_options())?;
            Assembled::with_warnings_to(&case, &problem, &mut warn)?.quantities()
        };
        quantities.push(check().map_err(in_run(setting))?);
    }
    Ok((Table::new(key, settings, &quantities), inputs))
}

fn solve(loader: &mut Loader, setting: &Setting, prefix: String) -> Result<Summary, Failure> {
    let case = loader.read(Some(setting))?;
    let (problem, _) = loader.build(&case, case.solver_options())?;
    // The validation has printed the warnings already.
    let assembled = Assembled::with_warnings_to(&case, &problem, drop)?;
    let (_, summary) = assembled.solve(
        case.solver_options(),
        &terminal::progress().with_prefix(prefix),
    )?;
    Ok(summary)
}

/// For `map_err`: says in which run a failure happened.
fn in_run(setting: &Setting) -> impl Fn(Failure) -> Failure {
    |cause| Failure::InSweep {
        setting: setting.clone(),
        cause: Box::new(cause),
    }
}

/// log(e₀/e₁) / log(r), where r is the ratio of the cell counts on the axis that changed most.
fn orders(before: &Summary, after: &Summary) -> Named {
    let steps = before
        .cells
        .iter()
        .zip(&after.cells)
        .map(|(&from, &to)| (to as f64 / from as f64).ln());
    let step = steps
        .max_by(|a, b| a.abs().total_cmp(&b.abs()))
        .unwrap_or(0.0);
    let orders = after.errors.0.iter().filter_map(|(name, error)| {
        Some((
            name.as_str(),
            (before.errors.get(name)? / error).ln() / step,
        ))
    });
    orders.filter(|(_, order)| order.is_finite()).collect()
}
