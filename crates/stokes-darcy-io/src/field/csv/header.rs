//! Tells the titles and column names above a table from its first row of values.

use super::rows::{Row, number};

/// How pandas, R, databases and people write that a value is missing, in lower case.
const MISSING: &str = "na n/a n.a. n.a <na> na_real_ nat null none nil missing unknown undefined \
                       nodata nd n.d. n/d k.a. tbd ? . \\n";
/// These stand for a missing value too, but in a row of units they stand for "no unit".
const DASHES: [&str; 4] = ["-", "--", "\u{2013}", "\u{2014}"];

/// Whether a cell says that its value is missing.
pub(super) fn is_missing(cell: &str) -> bool {
    is_missing_word(cell) || DASHES.contains(&cell)
}

fn is_missing_word(cell: &str) -> bool {
    // The last two are the failed formulas of Excel and LibreOffice.
    MISSING
        .split(' ')
        .any(|word| word.eq_ignore_ascii_case(cell))
        || (cell.len() > 1 && cell.starts_with('#'))
        || cell.starts_with("Err:")
}

/// How many of these rows, none of which is blank, stand above the values.
pub(super) fn count<'a>(rows: impl Iterator<Item = Row<'a>>) -> usize {
    let (mut count, mut previous) = (0, None);
    for row in rows {
        let is_header = if is_numbered(row) {
            // Under names of the same width, `0,1` is the first row of values.
            previous.is_none_or(|above: Row| {
                !is_numbered(above) && (row.indent() > 0 || above.width() != row.width())
            })
        } else if is_dashes(row) {
            previous.is_some()
        } else {
            row.filled().all(is_text) && !holds_missing_values(row, previous)
        };
        if !is_header {
            break;
        }
        (count, previous) = (count + 1, Some(row));
    }
    count
}

/// Whether the row holds only dashes. Under the names, that may be a row of units or of missing
/// values, so it is treated like an empty row.
pub(super) fn is_dashes(row: Row) -> bool {
    row.width() > 0 && row.filled().all(|cell| cell == "-")
}

/// Whether the row names its columns 0, 1, 2, … as pandas does, perhaps after the name of the
/// index. It cannot be a row of values, since no permeability is zero.
pub(super) fn is_numbered(row: Row) -> bool {
    let mut names = row.filled().peekable();
    names.next_if(|corner| is_text(corner) && !is_missing(corner));
    names.peek().is_some() && (0..).zip(names).all(|(i, name)| name.parse() == Ok(i))
}

/// A cell that starts like a number is a mistyped value, unless it is a title of several words.
fn is_text(cell: &str) -> bool {
    let mistyped = cell.starts_with(|c: char| c.is_ascii_digit() || "+-.#".contains(c));
    number(cell).is_none() && (!mistyped || cell == "-" || cell.split_whitespace().count() > 2)
}

/// Whether a row without numbers is a row of missing values, with or without a label before them.
fn holds_missing_values(row: Row, previous: Option<Row>) -> bool {
    let under_names = |names: Row| {
        let ends_in_word = row.filled().last().is_some_and(is_missing_word);
        let is_label_alone =
            names.indent() == 1 && row.width() == 1 && row.cells().count() == names.width();
        ends_in_word || is_label_alone
    };
    row.filled().all(is_missing) || previous.is_some_and(under_names)
}
