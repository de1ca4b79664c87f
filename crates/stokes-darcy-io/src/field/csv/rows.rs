//! Splits the text of a table into rows and cells, without copying any of it.

use crate::field::parse_number;

/// One line of the table.
#[derive(Clone, Copy)]
pub(super) struct Row<'a> {
    /// Counted from 1.
    pub(super) line: usize,
    /// The line without its comment.
    pub(super) content: &'a str,
    /// `None` stands for runs of spaces.
    pub(super) delimiter: Option<char>,
}

impl<'a> Row<'a> {
    /// The cells with their quotes, but without padding.
    pub(super) fn raw_cells(self) -> impl Iterator<Item = &'a str> {
        let mut quoted = false;
        let cells = self.content.split(move |c: char| {
            quoted ^= c == '"';
            !quoted && self.delimiter.map_or(c.is_whitespace(), |d| c == d)
        });
        cells
            .map(str::trim)
            .filter(move |cell| self.delimiter.is_some() || !cell.is_empty())
    }

    /// The cells without quotes and padding.
    pub(super) fn cells(self) -> impl Iterator<Item = &'a str> {
        self.raw_cells().map(|cell| cell.trim_matches('"').trim())
    }

    /// The number of cells up to the last one that holds anything.
    pub(super) fn width(self) -> usize {
        let filled = (1..).zip(self.cells()).filter(|(_, cell)| !cell.is_empty());
        filled.last().map_or(0, |(column, _)| column)
    }

    /// The number of empty cells before the first one that holds anything.
    pub(super) fn indent(self) -> usize {
        self.cells().take_while(|cell| cell.is_empty()).count()
    }

    /// The cells from the first to the last that hold anything.
    pub(super) fn filled(self) -> impl Iterator<Item = &'a str> {
        self.cells().take(self.width()).skip(self.indent())
    }

    /// Whether the row holds nothing. A lone `""` does hold something: it is how pandas writes
    /// a missing value in a single column.
    pub(super) fn is_blank(self) -> bool {
        self.content.trim() != "\"\"" && self.cells().all(str::is_empty)
    }
}

/// The lines that are not comments, blank ones included.
pub(super) fn rows(text: &str, delimiter: Option<char>) -> impl Iterator<Item = Row<'_>> + Clone {
    (1..).zip(text.lines()).filter_map(move |(line, whole)| {
        let content = without_comment(whole);
        let is_comment = content.len() < whole.len() && content.trim().is_empty();
        (!is_comment).then_some(Row {
            line,
            content,
            delimiter,
        })
    })
}

/// The comment directly above `row`, where `numpy.savetxt` puts the names of the columns.
pub(super) fn comment_above<'a>(text: &'a str, row: Row<'a>) -> Option<Row<'a>> {
    let above = text.lines().nth(row.line.checked_sub(2)?)?;
    Some(Row {
        line: row.line - 1,
        content: above.trim_start().strip_prefix('#')?,
        ..row
    })
}

/// Parses a cell, with a decimal point or a decimal comma.
pub(super) fn number(cell: &str) -> Option<f64> {
    parse_number(cell).or_else(|| {
        let is_short = cell.len() <= crate::field::LONGEST_NUMBER;
        is_short.then(|| parse_number(&cell.replacen(',', ".", 1)))?
    })
}

/// The delimiter of a line that starts with a number. `None` stands for runs of spaces.
pub(super) fn delimiter(text: &str) -> Option<char> {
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
        .or_else(|| text.lines().rfind(|line| !line.trim().is_empty()))?;
    let line = without_comment(line).trim();
    let delimiter = DELIMITERS.into_iter().find(|&d| line.contains(d))?;
    let spaced_decimal_commas = line.split_whitespace().nth(1).is_some()
        && line
            .split_whitespace()
            .all(|word| word.trim_matches(',') == word && number(word).is_some());
    (delimiter != ',' || !spaced_decimal_commas).then_some(delimiter)
}

fn without_comment(line: &str) -> &str {
    let is_comment = |at: usize| {
        !starts_with_failed_formula(&line[at + 1..])
            && (at == 0 || line[..at].ends_with(char::is_whitespace))
    };
    line.find('#')
        .filter(|&at| is_comment(at))
        .map_or(line, |at| &line[..at])
}

/// After a `#`, spreadsheets write the failure of a formula in the user's language: `N/A`, `NV`,
/// `DIV/0!`, `WERT!`, `NAME?`. Such a cell is a missing value and not a comment.
fn starts_with_failed_formula(text: &str) -> bool {
    const NOT_AVAILABLE: [&str; 6] = ["N/A", "NV", "N/D", "N/B", "Н/Д", "I/T"];
    let ends_cell = |c: char| c.is_whitespace() || ",;|".contains(c);
    let word = text.split(ends_cell).next().unwrap_or(text);
    let is_exclaimed = word.len() > 3 && word.ends_with(['!', '?']);
    NOT_AVAILABLE.contains(&word) || (is_exclaimed && !word.contains(char::is_lowercase))
}
