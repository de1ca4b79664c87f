//! A table of numbers as spreadsheets, NumPy, pandas and R save it.

use super::{Array, Doubt, FieldError, checked_count, parse_number};
use crate::budget::Budget;
use crate::text::abridge;

#[derive(Debug, thiserror::Error)]
pub(crate) enum CsvError {
    #[error("line {line}, column {column}: `{word}` is not a number")]
    NotANumber {
        line: usize,
        column: usize,
        word: String,
    },
    #[error("line {line}, column {column} is empty")]
    EmptyCell { line: usize, column: usize },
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

struct Row<'a> {
    line: usize,
    cells: Vec<&'a str>,
}

pub(super) fn read(text: &str, budget: &mut Budget) -> Result<Array, FieldError> {
    let delimiter = delimiter(text);
    let rows = || rows(text, delimiter);
    let header = Header::find(rows());
    let body = || rows().skip(header.rows);
    let first = body().next().ok_or(FieldError::Empty)?;
    let blank_margin =
        body().map(|row| row.cells.iter().take_while(|cell| cell.is_empty()).count());
    let margin = blank_margin
        .min()
        .unwrap_or(0)
        .max(usize::from(header.labels_rows));
    let columns = first.cells.len().saturating_sub(margin);
    check_decimal_marks(body, delimiter)?;
    let doubt = match delimiter {
        Some(',') if header.columns < 2 => check_for_one_column(text, body)?,
        _ => None,
    };

    let count = body()
        .map(|row| row.cells.len().saturating_sub(margin))
        .sum();
    let mut values = budget.vector(checked_count(&[count])?)?;
    for Row { line, cells } in body() {
        for (column, &cell) in (1..).zip(&cells).skip(margin) {
            values.push(number(cell).ok_or_else(|| match cell {
                "" => CsvError::EmptyCell { line, column },
                _ => CsvError::NotANumber {
                    line,
                    column,
                    word: abridge(cell),
                },
            })?);
        }
        let found = cells.len().saturating_sub(margin);
        if found != columns {
            return Err(CsvError::Ragged {
                line,
                found,
                first: first.line,
                expected: columns,
            }
            .into());
        }
    }
    Ok(Array {
        shape: vec![columns, values.len() / columns],
        values,
        doubt,
    })
}

fn number(cell: &str) -> Option<f64> {
    parse_number(cell).or_else(|| parse_number(&cell.replacen(',', ".", 1)))
}

/// The delimiter of a line that starts with a number. `None` stands for runs of spaces.
fn delimiter(text: &str) -> Option<char> {
    const DELIMITERS: [char; 4] = [';', '\t', '|', ','];
    let starts_with_number = |line: &&str| {
        let mut words =
            line.split(|c: char| DELIMITERS.contains(&c) || c == '"' || c.is_whitespace());
        words
            .find(|word| !word.is_empty())
            .and_then(parse_number)
            .is_some()
    };
    // The last such line, since a title may start with a year.
    let line = text
        .lines()
        .rfind(starts_with_number)
        .or(text.lines().next_back())?;
    let line = without_comment(line).trim();
    let delimiter = DELIMITERS.into_iter().find(|&d| line.contains(d))?;
    let spaced_decimal_commas = line.split_whitespace().nth(1).is_some()
        && line
            .split_whitespace()
            .all(|word| word.trim_matches(',') == word && number(word).is_some());
    (delimiter != ',' || !spaced_decimal_commas).then_some(delimiter)
}

fn without_comment(line: &str) -> &str {
    // Spreadsheets write failed formulas as `#N/A` or `#DIV/0!`, which are values, not comments.
    let is_comment = |at: usize| {
        let rest = &line[at + 1..];
        let failed = ["N/A", "DIV/", "VALUE!", "REF!", "NUM!", "NAME?"]
            .iter()
            .any(|e| rest.starts_with(e));
        !failed && (at == 0 || line[..at].ends_with(char::is_whitespace))
    };
    line.find('#')
        .filter(|&at| is_comment(at))
        .map_or(line, |at| &line[..at])
}

/// The rows that hold anything, without quotes, padding and trailing empty cells.
fn rows(text: &str, delimiter: Option<char>) -> impl Iterator<Item = Row<'_>> {
    (1..).zip(text.lines()).filter_map(move |(line, content)| {
        let mut quoted = false;
        let cells = without_comment(content).split(|c: char| {
            quoted ^= c == '"';
            !quoted && delimiter.map_or(c.is_whitespace(), |d| c == d)
        });
        let mut cells: Vec<&str> = cells
            .map(|cell| cell.trim().trim_matches('"').trim())
            .filter(|cell| delimiter.is_some() || !cell.is_empty())
            .collect();
        cells.truncate(cells.iter().rposition(|cell| !cell.is_empty())? + 1);
        Some(Row { line, cells })
    })
}

/// The titles and column names above the numbers.
#[derive(Default)]
struct Header {
    rows: usize,
    /// The number of cells in the last of those rows.
    columns: usize,
    /// The corner cell is empty, which marks the first column as row labels.
    labels_rows: bool,
}

impl Header {
    fn find<'a>(rows: impl Iterator<Item = Row<'a>>) -> Self {
        let mut header = Self::default();
        for Row { cells, .. } in rows {
            let corner_is_empty = cells[0].is_empty();
            let names = &cells[usize::from(corner_is_empty)..];
            // pandas names columns 0, 1, 2, …, and no permeability is zero.
            let numbered = (0..).zip(names).all(|(i, name)| name.parse() == Ok(i));
            // A cell that starts like a number is a mistyped value, unless it is a title of several words.
            let is_text = |cell: &&str| {
                let mistyped = cell.starts_with(|c: char| c.is_ascii_digit() || "+-.#".contains(c))
                    && *cell != "-";
                number(cell).is_none() && (!mistyped || cell.split_whitespace().count() > 2)
            };
            if !numbered && !names.iter().all(is_text) {
                break;
            }
            header = Self {
                rows: header.rows + 1,
                columns: cells.len(),
                labels_rows: corner_is_empty,
            };
        }
        header
    }
}

fn ambiguous(line: usize, word: &str, reason: &'static str) -> CsvError {
    CsvError::Ambiguous {
        line,
        word: abridge(word),
        reason,
    }
}

/// Refuses a table in which a comma or a point might be a thousands separator.
fn check_decimal_marks<'a, Rows>(
    body: impl Fn() -> Rows,
    delimiter: Option<char>,
) -> Result<(), CsvError>
where
    Rows: Iterator<Item = Row<'a>>,
{
    let cells = || body().flat_map(|row| row.cells.into_iter().map(move |cell| (row.line, cell)));
    let with_comma = || cells().filter(|(_, cell)| cell.contains(','));
    let Some((line, word)) = with_comma().next() else {
        return Ok(());
    };
    if cells().any(|(_, cell)| cell.contains('.')) {
        return Err(ambiguous(
            line,
            word,
            "the file has numbers with commas and with points",
        ));
    }
    let like_thousands = |cell: &str| {
        let (whole, rest) = cell.split_once(',').unwrap_or_default();
        matches!(whole.parse(), Ok(1..1000)) && rest.len() == 3 && rest.parse::<u16>().is_ok()
    };
    // Semicolons are what spreadsheets switch to when the comma is the decimal mark.
    if delimiter != Some(';') && with_comma().all(|(_, cell)| like_thousands(cell)) {
        return Err(ambiguous(
            line,
            word,
            "the comma may mark decimals or thousands",
        ));
    }
    Ok(())
}

/// One column with decimal commas looks like two columns, the first of whole numbers.
fn check_for_one_column<'a, Rows>(
    text: &str,
    body: impl Fn() -> Rows,
) -> Result<Option<Doubt>, CsvError>
where
    Rows: Iterator<Item = Row<'a>>,
{
    let could_be_one = |row: Row| match row.cells[..] {
        [whole, fraction] => whole.parse::<u64>().is_ok() && !fraction.contains(['.', ',']),
        _ => false,
    };
    if !body().all(could_be_one)
        || text
            .lines()
            .next_back()
            .is_some_and(|line| line.contains(", "))
    {
        return Ok(None);
    }
    let unlike_two = |row: &Row| {
        row.cells
            .iter()
            .any(|cell| cell.starts_with('0') || cell.contains(['e', 'E']))
    };
    match body().find(unlike_two) {
        Some(row) => Err(ambiguous(
            row.line,
            &row.cells.join(","),
            "it may be one number or two",
        )),
        None => Ok(Some(Doubt::TwoColumns)),
    }
}
