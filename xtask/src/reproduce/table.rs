//! A computed table, and its forms as CSV, plain text and Markdown.

use super::compare::{Agreement, Cell, Quantity};

pub(super) struct Table {
    pub(super) number: u8,
    pub(super) title: String,
    /// The names of the rows' keys, and then of their cells.
    pub(super) columns: Vec<&'static str>,
    pub(super) rows: Vec<Row>,
    /// Markdown: the tolerance, and the reasons for differences from the paper.
    pub(super) notes: String,
}

pub(super) struct Row {
    pub(super) keys: Vec<&'static str>,
    pub(super) cells: Vec<Cell>,
}

impl Table {
    pub(super) fn heading(&self) -> String {
        format!("Table {}. {}", self.number, self.title)
    }

    pub(super) fn cells(&self) -> impl Iterator<Item = &Cell> {
        self.rows.iter().flat_map(|row| &row.cells)
    }

    /// A line for each value that is out of tolerance.
    pub(super) fn failures(&self) -> Vec<String> {
        let mut failures = Vec::new();
        for row in &self.rows {
            let keys = self.columns.iter().zip(&row.keys);
            let keys: Vec<String> = keys.map(|(name, key)| format!("{name} = {key}")).collect();
            let named = self.columns[keys.len()..].iter().zip(&row.cells);
            for (column, cell) in named.filter(|(_, cell)| !cell.passes()) {
                let (number, keys) = (self.number, keys.join(", "));
                let (ours, tolerance) = (ours(cell), cell.tolerance);
                failures.push(format!(
                    "Table {number}, {keys}: {column} is {ours}, but must be {tolerance}"
                ));
            }
        }
        failures
    }

    /// Our values alone.
    pub(super) fn csv(&self) -> String {
        let lines = self.lines(Cell::text).into_iter();
        lines.map(|line| line.join(",") + "\n").collect()
    }

    /// Our values, with the paper's in brackets where they do not match.
    pub(super) fn plain(&self) -> String {
        let lines = self.lines(|cell| {
            let flag = if cell.passes() { "" } else { "!" };
            match (cell.paper, cell.agreement()) {
                (Some(paper), Some(Agreement::Close | Agreement::Different)) => {
                    format!("{flag}{} ({paper})", ours(cell))
                }
                _ => format!("{flag}{}", ours(cell)),
            }
        });
        let width = |column: usize| {
            lines
                .iter()
                .map(|line| line[column].len())
                .max()
                .unwrap_or(0)
        };
        let mut text = self.heading() + "\n";
        for line in &lines {
            for (column, entry) in line.iter().enumerate() {
                text += &format!("{entry:>0$}", width(column) + 2);
            }
            text.push('\n');
        }
        text
    }

    /// Our values beside the paper's and the model's, each with its mark.
    pub(super) fn markdown(&self) -> String {
        let lines = self.lines(|cell| {
            let mut text = ours(cell);
            if let Some(paper) = cell.paper {
                let sign = match cell.agreement() {
                    Some(Agreement::Matching) => "=",
                    Some(Agreement::Close) => "≈",
                    Some(Agreement::Different) => "≠",
                    None => "/",
                };
                text += &format!(" {sign} {paper}");
            }
            if let Some(model) = cell.tolerance.model() {
                text += &format!(" ({model})");
            }
            if cell.passes() {
                text
            } else {
                format!("**{text} !**")
            }
        });
        markdown(&Vec::from_iter(lines.iter().map(|line| line.join(" | "))))
    }

    /// The columns' names, and then each row.
    fn lines(&self, show: impl Fn(&Cell) -> String) -> Vec<Vec<String>> {
        let owned = |texts: &[&str]| Vec::from_iter(texts.iter().map(|&text| text.to_owned()));
        let line = |row: &Row| [owned(&row.keys), row.cells.iter().map(&show).collect()].concat();
        let rows = self.rows.iter().map(line);
        [owned(&self.columns)].into_iter().chain(rows).collect()
    }
}

fn ours(cell: &Cell) -> String {
    match cell.ours {
        Some(_) => cell.text(),
        None if cell.quantity == Quantity::Skipped => "-".to_owned(),
        None => "not converged".to_owned(),
    }
}

/// A Markdown table whose first line is its header. Each line has ` | ` between its cells.
pub(super) fn markdown(lines: &[String]) -> String {
    let mut lines: Vec<String> = lines.iter().map(|line| format!("| {line} |\n")).collect();
    let columns = lines[0].split(" | ").count();
    lines.insert(1, format!("|{}\n", "---|".repeat(columns)));
    lines.concat()
}
