//! The text of `report.md`, and the run's verdict.

use super::Findings;
use super::compare::{Agreement, Tolerance};
use super::table::{self, Table};
use crate::Result;

const INTRODUCTION: &str = "\
# Reproduction of Strohbeck and Rybak

The tables and data figures of *Efficient preconditioners for coupled Stokes–Darcy problems with \
MAC scheme*, computed by `cargo xtask reproduce-tables`. `n` is 1/h; `bjs` and `bj` are the \
Beavers–Joseph–Saffman and Beavers–Joseph conditions; `diag`, `tri` and `con` are the block \
diagonal, block triangular and constraint preconditioners.

Each cell gives our value, a mark, and the paper's value.

| Mark | Meaning |
|---|---|
| = | Matching: errors to a relative 2e-4, orders to 2e-4, anything else to the printed digits |
| ≈ | Close: iterations within 3 or 10%, anything else within 0.1% |
| ≠ | Different |
| / | A time on another machine, not compared |
| (39) | The count of an independent SciPy model with exact solves in place of AMG |
| **!** | Out of tolerance: the run fails |
";

/// A sentence if every value is within its tolerance, and otherwise an error that lists the others.
pub(super) fn verdict<'a>(tables: impl Iterator<Item = &'a Table> + Clone) -> Result<String> {
    let cells = tables.clone().flat_map(Table::cells);
    let checked = cells
        .filter(|cell| cell.tolerance != Tolerance::None)
        .count();
    let failures: Vec<String> = tables.flat_map(Table::failures).collect();
    if failures.is_empty() {
        return Ok(format!(
            "All {checked} checked values are within tolerance."
        ));
    }
    let (failed, list) = (failures.len(), failures.join("\n- "));
    Err(format!("{failed} of {checked} checked values are out of tolerance:\n\n- {list}").into())
}

pub(super) fn markdown(all: &[Findings], quick: bool) -> String {
    let tables = all.iter().flat_map(|findings| &findings.tables);
    let mut parts = vec![INTRODUCTION.to_owned(), "## Summary".to_owned()];
    if quick {
        parts.push("This was a `--quick` run, with only some rows of each table.".to_owned());
    }
    parts.push(verdict(tables.clone()).unwrap_or_else(|error| error.to_string()));
    parts.push(summary(tables));
    for findings in all {
        for table in &findings.tables {
            let heading = format!("## {}", table.heading());
            parts.extend([heading, table.markdown(), table.notes.clone()]);
        }
        for figure in &findings.figures {
            parts.push(format!("![{}]({})", figure.caption, figure.file));
        }
        parts.push(findings.discussion.clone());
    }
    let parts = parts.iter().map(|part| part.trim_end());
    let parts: Vec<&str> = parts.filter(|part| !part.is_empty()).collect();
    parts.join("\n\n") + "\n"
}

fn summary<'a>(tables: impl Iterator<Item = &'a Table>) -> String {
    let mut lines = vec!["Table | Matching | Close | Different | Out of tolerance".to_owned()];
    for table in tables {
        let count = |agreement| {
            let alike = table
                .cells()
                .filter(|cell| cell.agreement() == Some(agreement));
            alike.count().to_string()
        };
        let mut line = vec![format!("{}. {}", table.number, table.title)];
        line.extend([Agreement::Matching, Agreement::Close, Agreement::Different].map(count));
        line.push(table.failures().len().to_string());
        lines.push(line.join(" | "));
    }
    table::markdown(&lines)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::reproduce::compare::{Cell, Quantity};
    use crate::reproduce::table::Row;

    fn table(dimension: f64) -> Table {
        let row = Row {
            keys: vec!["8"],
            cells: vec![Cell::as_published(Quantity::Count, dimension, Some("344"))],
        };
        Table {
            number: 1,
            title: "Sizes".to_owned(),
            columns: vec!["n", "dim"],
            rows: vec![row],
            notes: String::new(),
        }
    }

    #[test]
    fn a_value_out_of_tolerance_fails_the_run_and_is_named() {
        assert!(verdict([table(344.0)].iter()).is_ok());
        let error = verdict([table(344.0), table(340.0)].iter()).unwrap_err();
        let expected = "1 of 2 checked values are out of tolerance:\n\n\
                        - Table 1, n = 8: dim is 340, but must be equal to 344";
        assert_eq!(error.to_string(), expected);
        assert!(
            table(340.0)
                .markdown()
                .ends_with("| 8 | **340 ≠ 344 !** |\n")
        );
    }
}
