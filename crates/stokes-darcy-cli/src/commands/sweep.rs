//! `stokes-darcy sweep`.

use std::collections::BTreeSet;
use std::path::PathBuf;

use serde::Serialize;
use stokes_darcy_io::Setting;

use super::Finish;
use crate::failure::Failure;
use crate::run::{Assembled, CaseArgs, parse_setting};
use crate::staging::{Staging, ensure_writable};
use crate::summary::{Named, Summary};
use crate::terminal::{self, printable};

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

    /// Print the runs' summaries as a JSON list, and nothing else
    #[arg(long)]
    json: bool,
}

#[derive(Serialize)]
struct Run {
    key: String,
    value: String,
    #[serde(flatten)]
    summary: Summary,
    /// The order at which each error fell since the run before.
    #[serde(skip_serializing_if = "Named::is_empty")]
    orders: Named,
}

pub(crate) fn run(args: &Args) -> Result<Finish, Failure> {
    let settings = Setting::series(args.vary.key(), args.vary.value());
    validate(&args.case, &settings)?;
    let csv = args.out.as_ref().map(|folder| folder.join("sweep.csv"));
    csv.iter().try_for_each(|path| ensure_writable(path))?;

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
            key: setting.key().to_owned(),
            value: setting.value().to_owned(),
            summary,
            orders,
        });
    }

    if args.json {
        terminal::print_json(&runs)?;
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
fn validate(args: &CaseArgs, settings: &[Setting]) -> Result<(), Failure> {
    let mut said = BTreeSet::new();
    for setting in settings {
        let mut warn = |warning: String| {
            if said.insert(warning.clone()) {
                terminal::warn(&format!("with {setting}: {warning}"));
            }
        };
        let mut check = || {
            let case = args.read(Some(setting))?;
            let (problem, _) = args.build(&case, case.solver_options())?;
            Assembled::new(&case, &problem, &mut warn).map(drop)
        };
        check().map_err(|cause| Failure::InSweep {
            setting: setting.clone(),
            cause: Box::new(cause),
        })?;
    }
    Ok(())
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

/// Each column is its heading and then one cell per run. `in_full` is for machines, not for people.
fn columns(key: &str, runs: &[Run], in_full: bool) -> Vec<Vec<String>> {
    let column = |heading: &str, cell: &dyn Fn(&Run) -> String| -> Vec<String> {
        std::iter::once(heading.to_owned())
            .chain(runs.iter().map(cell))
            .collect()
    };
    let numbers = |heading: &str, brief: fn(f64) -> String, value: &dyn Fn(&Run) -> Option<f64>| {
        column(heading, &|run| match (value(run), in_full) {
            (Some(value), true) => format!("{value:?}"),
            (Some(value), false) => brief(value),
            (None, true) => String::new(),
            (None, false) => "-".to_owned(),
        })
    };
    let names = |of: fn(&Summary) -> &Named| {
        let mut seen = BTreeSet::new();
        let all = runs
            .iter()
            .flat_map(move |run| &of(&run.summary).0)
            .map(|(name, _)| name);
        all.filter(move |&name| seen.insert(name))
    };

    let mut columns = vec![
        column(key, &|run| run.value.clone()),
        column("unknowns", &|run| run.summary.unknowns.to_string()),
        column("converged", &|run| run.summary.converged.to_string()),
        column("iterations", &|run| run.summary.iterations.to_string()),
        numbers("seconds", |s| format!("{s:.3}"), &|run| {
            Some(run.summary.seconds.setup + run.summary.seconds.solve)
        }),
    ];
    for name in names(|summary| &summary.flux) {
        columns.push(numbers(
            &format!("flux.{name}"),
            |flux| format!("{flux:.5e}"),
            &|run| run.summary.flux.get(name),
        ));
    }
    // The velocity's components would make the table too wide for a terminal.
    for name in names(|summary| &summary.errors)
        .filter(|name| in_full || !["u", "v", "w"].contains(&name.as_str()))
    {
        columns.push(numbers(
            &format!("error.{name}"),
            |error| format!("{error:.4e}"),
            &|run| run.summary.errors.get(name),
        ));
        let heading = if in_full {
            &format!("order.{name}")
        } else {
            "order"
        };
        columns.push(numbers(heading, |order| format!("{order:.2}"), &|run| {
            run.orders.get(name)
        }));
    }
    columns
}

fn aligned(columns: &[Vec<String>]) -> String {
    join_rows(columns, "  ", |cell, column| {
        let width = column
            .iter()
            .map(|cell| cell.chars().count())
            .max()
            .unwrap_or(0);
        " ".repeat(width - cell.chars().count()) + &printable(cell)
    })
}

fn comma_separated(columns: &[Vec<String>]) -> String {
    join_rows(columns, ",", |cell, _| {
        match cell.contains([',', ';', '"', '\t', '\n', '\r']) {
            true => format!("\"{}\"", cell.replace('"', "\"\"")),
            false => cell.to_owned(),
        }
    })
}

fn join_rows(
    columns: &[Vec<String>],
    separator: &str,
    show: impl Fn(&str, &[String]) -> String,
) -> String {
    let line = |row: usize| {
        let cells: Vec<String> = columns
            .iter()
            .map(|column| show(&column[row], column))
            .collect();
        cells.join(separator) + "\n"
    };
    (0..columns[0].len()).map(line).collect()
}
