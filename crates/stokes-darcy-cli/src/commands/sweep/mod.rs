//! `stokes-darcy sweep`.

mod table;

use std::collections::BTreeSet;
use std::path::PathBuf;

use serde::Serialize;
use stokes_darcy_io::Setting;

use super::Finish;
use crate::failure::Failure;
use crate::run::{Assembled, CaseArgs, parse_setting};
use crate::staging::{Staging, ensure_writable};
use crate::summary::{FORMAT_VERSION, Named, Summary};
use crate::terminal;
use table::{aligned, columns, comma_separated};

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
struct Sweep<'a> {
    version: u32,
    key: &'a str,
    runs: &'a [Run],
}

#[derive(Serialize)]
struct Run {
    value: String,
    #[serde(flatten)]
    summary: Summary,
    /// The order at which each error fell since the run before.
    #[serde(skip_serializing_if = "Named::is_empty")]
    orders: Named,
}

pub(crate) fn run(args: &Args) -> Result<Finish, Failure> {
    let settings = Setting::series(args.vary.key(), args.vary.value());
    let inputs = validate(&args.case, &settings)?;
    let csv = args.out.as_ref().map(|folder| folder.join("sweep.csv"));
    csv.iter()
        .try_for_each(|path| ensure_writable(path, &inputs))?;

    let mut runs: Vec<Run> = Vec::new();
    for (number, setting) in (1..).zip(&settings) {
        let case = args.case.read(Some(setting))?;
        let (problem, _) = args.case.build(&case, case.solver_options())?;
        let assembled = Assembled::new(&case, &problem, drop)?;
        let prefix = format!("run {number} of {}: ", settings.len());
        let (_, summary) = assembled.solve(&terminal::progress().with_prefix(prefix))?;
        summary
            .late_warnings()
            .iter()
            .for_each(|warning| terminal::warn(&format!("with {setting}: {warning}")));
        let orders = runs
            .last()
            .map_or_else(Named::default, |before| orders(&before.summary, &summary));
        runs.push(Run {
            value: setting.value().to_owned(),
            summary,
            orders,
        });
    }

    if args.json {
        terminal::print_json(&Sweep {
            version: FORMAT_VERSION,
            key: args.vary.key(),
            runs: &runs,
        })?;
    } else {
        terminal::print(&aligned(&columns(args.vary.key(), &runs, false)))?;
    }
    if let Some(path) = &csv {
        let mut staging = Staging::default();
        staging.write(path, |out| {
            out.write_all(comma_separated(&columns(args.vary.key(), &runs, true)).as_bytes())
        })?;
        staging.commit()?;
    }
    Ok(Finish::from_converged(
        runs.iter().all(|run| run.summary.converged),
    ))
}

/// Assembles every run and drops it, so that a fault in the last does not waste the first.
/// Returns the files that the runs read.
fn validate(args: &CaseArgs, settings: &[Setting]) -> Result<Vec<PathBuf>, Failure> {
    let (mut said, mut inputs) = (BTreeSet::new(), Vec::new());
    for setting in settings {
        let mut warn = |warning: String| {
            if said.insert(warning.clone()) {
                terminal::warn(&format!("with {setting}: {warning}"));
            }
        };
        let mut check = || {
            let case = args.read(Some(setting))?;
            inputs.extend_from_slice(case.input_files());
            let (problem, _) = args.build(&case, case.solver_options())?;
            Assembled::new(&case, &problem, &mut warn).map(drop)
        };
        check().map_err(|cause| Failure::InSweep {
            setting: setting.clone(),
            cause: Box::new(cause),
        })?;
    }
    Ok(inputs)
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
