//! The columns of a sweep. They are fixed before the first run, so that each row can follow alone.

use std::collections::BTreeSet;

use stokes_darcy_io::Setting;

use super::Run;
use crate::named::Named;
use crate::summary::Quantities;
use crate::terminal::printable;

pub(super) struct Table {
    columns: Vec<Column>,
    longest_value: usize,
}

enum Column {
    /// The values of the key that is varied.
    Value(String),
    Unknowns,
    Converged,
    Iterations,
    Seconds,
    Flux(String),
    Error(String),
    Order(String),
    /// A mean, volume, probe or force, by its path in the summary.
    Reading(String),
}

/// Cells are brief for people, and in full for programs.
#[derive(Clone, Copy, PartialEq)]
enum Detail {
    Brief,
    Full,
}

impl Table {
    /// A table with a column for every quantity that any of the runs has.
    pub(super) fn new(key: &str, settings: &[Setting], runs: &[Quantities]) -> Self {
        let mut columns = vec![
            Column::Value(key.to_owned()),
            Column::Unknowns,
            Column::Converged,
            Column::Iterations,
            Column::Seconds,
        ];
        columns.extend(names(runs.iter().map(|run| &run.flux)).map(Column::Flux));
        for name in names(runs.iter().map(|run| &run.errors)) {
            columns.extend([Column::Error(name.clone()), Column::Order(name)]);
        }
        // These come last, so that scripts which count the other columns keep working.
        let readings: Vec<Named> = runs.iter().map(|run| run.readings.by_path()).collect();
        columns.extend(names(readings.iter()).map(Column::Reading));
        let lengths = settings.iter().map(|s| s.value().chars().count());
        Self {
            columns,
            longest_value: lengths.max().unwrap_or(0),
        }
    }

    pub(super) fn headings_in_full(&self) -> impl Iterator<Item = String> {
        self.columns
            .iter()
            .map(|column| column.heading(Detail::Full))
    }

    pub(super) fn cells_in_full(&self, run: &Run) -> impl Iterator<Item = String> {
        self.columns
            .iter()
            .map(|column| column.cell(run, Detail::Full))
    }

    /// The first line for the terminal.
    pub(super) fn heading(&self) -> String {
        self.aligned(|column| column.heading(Detail::Brief))
    }

    /// A run's line for the terminal.
    pub(super) fn row(&self, run: &Run) -> String {
        self.aligned(|column| column.cell(run, Detail::Brief))
    }

    fn aligned(&self, text: impl Fn(&Column) -> String) -> String {
        let shown = self.columns.iter().filter(|column| !column.is_minor());
        let cells = shown.map(|column| {
            let widest_cell = match column {
                Column::Value(_) => self.longest_value,
                Column::Seconds => "999.999".len(),
                Column::Flux(_) | Column::Reading(_) => "-1.23456e-10".len(),
                Column::Error(_) => "1.2345e-10".len(),
                // These headings are as wide as their cells.
                Column::Unknowns | Column::Converged | Column::Iterations | Column::Order(_) => 0,
            };
            let width = widest_cell.max(column.heading(Detail::Brief).chars().count());
            let text = printable(&text(column));
            " ".repeat(width.saturating_sub(text.chars().count())) + &text
        });
        cells.collect::<Vec<_>>().join("  ") + "\n"
    }
}

/// Each name that any of the lists has, once, in the order of its first appearance.
fn names<'a>(lists: impl Iterator<Item = &'a Named>) -> impl Iterator<Item = String> {
    let mut seen = BTreeSet::new();
    let all = lists.flat_map(|list| &list.0).map(|(name, _)| name);
    all.filter(move |&name| seen.insert(name)).cloned()
}

impl Column {
    /// Whether the terminal does without it, to keep the table narrower: the errors of the
    /// velocity's components, the volumes, and the velocities at probes.
    fn is_minor(&self) -> bool {
        match self {
            Self::Error(name) | Self::Order(name) => ["u", "v", "w"].contains(&name.as_str()),
            Self::Reading(path) if path.starts_with("probes.") => !path.ends_with(".pressure"),
            Self::Reading(path) => path.starts_with("volume."),
            _ => false,
        }
    }

    fn heading(&self, detail: Detail) -> String {
        match self {
            Self::Value(key) | Self::Reading(key) => key.clone(),
            Self::Unknowns => "unknowns".to_owned(),
            Self::Converged => "converged".to_owned(),
            Self::Iterations => "iterations".to_owned(),
            Self::Seconds => "seconds".to_owned(),
            Self::Flux(name) => format!("flux.{name}"),
            Self::Error(name) => format!("error.{name}"),
            Self::Order(_) if detail == Detail::Brief => "order".to_owned(),
            Self::Order(name) => format!("order.{name}"),
        }
    }

    fn cell(&self, run: &Run, detail: Detail) -> String {
        let number = |value: Option<f64>, brief: fn(f64) -> String| match (value, detail) {
            (Some(value), Detail::Full) => format!("{value:?}"),
            (Some(value), Detail::Brief) => brief(value),
            (None, Detail::Full) => String::new(),
            (None, Detail::Brief) => "-".to_owned(),
        };
        let summary = &run.summary;
        match self {
            Self::Value(_) => run.value.clone(),
            Self::Unknowns => summary.unknowns.to_string(),
            Self::Converged => summary.converged.to_string(),
            Self::Iterations => summary.iterations.to_string(),
            Self::Seconds => {
                let seconds = summary.seconds.setup + summary.seconds.solve;
                number(Some(seconds), |seconds| format!("{seconds:.3}"))
            }
            Self::Flux(name) => number(summary.flux.get(name), |flux| format!("{flux:.5e}")),
            Self::Reading(path) => number(run.readings.get(path), |value| format!("{value:.5e}")),
            Self::Error(name) => number(summary.errors.get(name), |error| format!("{error:.4e}")),
            Self::Order(name) => number(run.orders.get(name), |order| format!("{order:.2}")),
        }
    }
}
