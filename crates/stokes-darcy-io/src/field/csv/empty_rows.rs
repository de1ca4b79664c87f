//! Rows with nothing in them, which may be spacing or may be a layer of missing values.
//!
//! The file alone cannot tell which: pandas writes a row of NaN as `,,`, and so does a
//! spreadsheet an empty row. The case decides, since it knows how many rows it expects.

use super::header::is_dashes;
use super::rows::Row;

/// The empty rows of a table that could stand for values.
#[derive(Debug, Clone, Copy, PartialEq, thiserror::Error)]
#[error(
    "line {line} has no values, and may stand for missing ones; fill it in or delete it, or state the table's `shape`"
)]
pub(crate) struct EmptyRows {
    /// The line of the one that is likeliest to be missing values.
    line: usize,
    pub(crate) count: usize,
    pub(crate) likeliest: Position,
}

/// Where an empty row stands, from the least to the most likely place for missing values.
#[derive(Debug, Clone, Copy, PartialEq, PartialOrd)]
pub(crate) enum Position {
    /// Above or below the values, as editors and spreadsheets leave one.
    Margin,
    /// Above or below the values, as pandas and R write a first or last row that is missing.
    FirstOrLast,
    /// Between two rows of values.
    Inside,
}

/// `rows` are all rows below the header, whose last row is `names`. The table is `width` wide.
pub(super) fn find<'a>(
    rows: impl Iterator<Item = Row<'a>> + Clone,
    names: Option<Row<'a>>,
    width: usize,
) -> Option<EmptyRows> {
    let mut filled = rows
        .clone()
        .filter(|row| !row.is_blank())
        .map(|row| row.line);
    let first = filled.next()?;
    let last = filled.last().unwrap_or(first);
    let has_names = names.is_some_and(|names| names.width() == width);
    // A row of several missing values keeps its delimiters, so a bare line is only spacing there.
    let could_be_values = |row: &Row| match row.delimiter {
        Some(_) => row.cells().count() >= width,
        None => width == 1 || row.content.len() + 1 == width || row.cells().count() == width,
    };
    let position = |row: Row| {
        if (first..last).contains(&row.line) {
            Position::Inside
        } else if row.content.contains(',') || (has_names && row.line < first) {
            Position::FirstOrLast
        } else {
            Position::Margin
        }
    };
    let empty = rows.filter(|row| row.is_blank()).filter(could_be_values);
    let dashes = names.filter(|&row| is_dashes(row));
    let each = dashes.into_iter().chain(empty).map(|row| EmptyRows {
        line: row.line,
        count: 1,
        likeliest: position(row),
    });
    each.reduce(|earlier, later| EmptyRows {
        count: earlier.count + 1,
        ..if later.likeliest > earlier.likeliest {
            later
        } else {
            earlier
        }
    })
}
