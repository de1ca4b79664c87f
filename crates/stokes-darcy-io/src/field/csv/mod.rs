//! A table of numbers as spreadsheets, NumPy, pandas and R save it.

mod columns;
mod decimal_marks;
mod empty_rows;
mod header;
mod rows;
mod suspect;
#[cfg(test)]
mod tests;

use super::{Array, FieldError, checked_count};
use crate::budget::Budget;
use crate::text::abridge;
use columns::Columns;
pub(crate) use empty_rows::{EmptyRows, Position};
use rows::{Row, number};
pub(crate) use suspect::Suspect;

#[derive(Debug, thiserror::Error)]
pub(crate) enum CsvError {
    #[error("line {line}, column {column}: `{word}` is not a number")]
    NotANumber {
        line: usize,
        column: usize,
        word: String,
    },
    #[error("line {line}, column {column} is empty: a value is missing")]
    EmptyCell { line: usize, column: usize },
    #[error("line {line}, column {column}: `{word}` is not a number: a value is missing")]
    Missing {
        line: usize,
        column: usize,
        word: String,
    },
    #[error(
        "column {column} (`{name}`) holds another quantity than the rest. A table is a picture of \
         one field, with x along its rows and its first row at the top; save only the permeabilities"
    )]
    OtherQuantity { column: usize, name: String },
    #[error(
        "column {0} has no name, like the one before it, so both seem to be indices; save only the permeabilities"
    )]
    SeveralIndices(usize),
    #[error("the column `{0}` only numbers the rows, and no column of permeabilities follows it")]
    OnlyRowNumbers(String),
    #[error("line {line} has {found} values, but line {first} has {expected}")]
    Ragged {
        line: usize,
        found: usize,
        first: usize,
        expected: usize,
    },
    #[error(
        "line {line}: `{word}` is ambiguous: {reason}; save the file with decimal points and no thousands separators"
    )]
    Ambiguous {
        line: usize,
        word: String,
        reason: &'static str,
    },
}

pub(super) fn read(text: &str, budget: &mut Budget) -> Result<Array, FieldError> {
    let delimiter = rows::delimiter(text);
    let filled = rows::rows(text, delimiter).filter(|row| !row.is_blank());
    let header_rows = header::count(filled.clone());
    let (header, body) = (filled.clone().take(header_rows), filled.skip(header_rows));
    let first = body.clone().next().ok_or(FieldError::Empty)?;
    let names = header.clone().last();

    let comment = rows::comment_above(text, first);
    let columns = columns::find(header, comment, first, body.clone())?;
    decimal_marks::check_thousands(body.clone(), delimiter)?;
    let has_two_names = names.is_some_and(|names| names.width() > 1) || columns.skipped > 0;
    let doubt = match delimiter {
        Some(',') if !has_two_names => decimal_marks::check_for_one_column(text, body.clone())?,
        _ => None,
    };

    let shape = vec![columns.width - columns.skipped, body.clone().count()];
    // Rows that are too short must be refused for that, before their number is held against them.
    let most = shape[0].saturating_mul(shape[1]).min(text.len());
    let mut values = budget.vector(checked_count(&[most])?)?;
    for row in body {
        read_row(row, &columns, first.line, &mut values)?;
    }

    let in_column =
        suspect::in_column(&values, shape[0], columns.skipped + 1).map(|mut suspect| {
            suspect.is_certain |= columns.lacks_a_name || columns.suspect.is_some();
            suspect
        });
    let suspects = [
        in_column,
        suspect::in_row(&values, shape[0], first.line),
        columns.suspect,
    ];
    let below_header = rows::rows(text, delimiter)
        .skip_while(|row| names.is_some_and(|names| row.line <= names.line));
    Ok(Array {
        doubts: doubt.into_iter().collect(),
        suspect: suspects
            .into_iter()
            .flatten()
            .min_by_key(|suspect| !suspect.is_certain),
        empty_rows: empty_rows::find(below_header, names, columns.width),
        ..Array::new(shape, values)
    })
}

fn read_row(
    row: Row,
    columns: &Columns,
    first: usize,
    values: &mut Vec<f64>,
) -> Result<(), CsvError> {
    let (line, mut width) = (row.line, 0);
    for (column, cell) in (1..).zip(row.cells()).skip(columns.skipped) {
        if column > columns.width && cell.is_empty() {
            continue;
        }
        let value = number(cell).ok_or_else(|| match abridge(cell) {
            word if word.is_empty() => CsvError::EmptyCell { line, column },
            word if header::is_missing(cell) => CsvError::Missing { line, column, word },
            word => CsvError::NotANumber { line, column, word },
        })?;
        width = column;
        values.extend((column <= columns.width).then_some(value));
    }
    if width == columns.width {
        return Ok(());
    }
    Err(CsvError::Ragged {
        line,
        found: width.saturating_sub(columns.skipped),
        first,
        expected: columns.width - columns.skipped,
    })
}
