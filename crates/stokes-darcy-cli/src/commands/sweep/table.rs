//! The runs of a sweep as a table, for the terminal or as CSV.

use std::collections::BTreeSet;

use super::Run;
use crate::summary::{Named, Summary};
use crate::terminal::printable;

/// Each column is its heading and then one cell per run. `in_full` is for machines, not for people.
pub(super) fn columns(key: &str, runs: &[Run], in_full: bool) -> Vec<Vec<String>> {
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

pub(super) fn aligned(columns: &[Vec<String>]) -> String {
    join_rows(columns, "  ", |cell, column| {
        let width = column
            .iter()
            .map(|cell| cell.chars().count())
            .max()
            .unwrap_or(0);
        " ".repeat(width - cell.chars().count()) + &printable(cell)
    })
}

pub(super) fn comma_separated(columns: &[Vec<String>]) -> String {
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
