//! Refuses tables in which a comma or a point could be read in two ways.

use super::CsvError;
use super::rows::Row;
use crate::field::Doubt;
use crate::text::abridge;

fn ambiguous(line: usize, word: &str, reason: &'static str) -> CsvError {
    CsvError::Ambiguous {
        line,
        word: abridge(word),
        reason,
    }
}

/// Refuses a table in which a comma or a point might be a thousands separator.
pub(super) fn check_thousands<'a>(
    body: impl Iterator<Item = Row<'a>> + Clone,
    delimiter: Option<char>,
) -> Result<(), CsvError> {
    let cells = || (body.clone()).flat_map(|row| row.cells().map(move |cell| (row.line, cell)));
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
pub(super) fn check_for_one_column<'a>(
    text: &str,
    mut body: impl Iterator<Item = Row<'a>> + Clone,
) -> Result<Option<Doubt>, CsvError> {
    let could_be_one = |row: Row| {
        let mut cells = row.raw_cells();
        row.width() == 2
            && cells
                .next()
                .is_some_and(|whole| whole.parse::<u64>().is_ok())
            && cells.all(|fraction| !fraction.contains(['.', ',']))
    };
    let is_spaced = text
        .lines()
        .next_back()
        .is_some_and(|line| line.contains(", "));
    if is_spaced || !body.clone().all(could_be_one) {
        return Ok(None);
    }
    let unlike_two = |row: &Row| {
        row.cells()
            .any(|cell| cell.starts_with('0') || cell.contains(['e', 'E']))
    };
    match body.find(unlike_two) {
        Some(row) => Err(ambiguous(
            row.line,
            row.content.trim(),
            "it may be one number or two, such as an index in column 1 and a value",
        )),
        None => Ok(Some(Doubt::TwoColumns)),
    }
}
