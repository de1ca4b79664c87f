//! Finds the columns that hold permeabilities, from what the header says about them.
//!
//! A table is a picture of the field, so every column that is read becomes a strip of the medium.
//! A column that only labels the rows is left out. One that holds anything else, such as
//! coordinates, is refused, since it may also say that the rows lie in another order.

use super::header::is_numbered;
use super::rows::{Row, number};
use super::{CsvError, Suspect};
use crate::text::abridge;

/// Names of a column that counts the rows. `Unnamed: 0` is what pandas makes of an empty corner.
const ROW_NUMBERS: &str = "layer row index idx unnamed";
/// Names of other columns that hold no permeability.
const OTHERS: &str = "x y z i j ix iy iz col column cell id no nr name label sample zone facies \
                      depth tvd height elevation top bottom base thickness dx dy dz position \
                      distance poro porosity phi";
const PERMEABILITIES: &str = "k kx ky kz kxx kyy kzz kh kv perm permx permy permz permeability";
/// With these after a comma, a title looks like two names: `Permeability, mD`.
const UNITS: &str = "m md d darcy millidarcy";
/// A table of several quantities is narrow, so the names of further columns need no look.
const NAMES_READ: usize = 64;

pub(super) struct Columns {
    /// The number of columns on the left that are empty or hold labels.
    pub(super) skipped: usize,
    /// The number of columns, the skipped ones included.
    pub(super) width: usize,
    /// The header has one name too few, as if the first column held labels.
    pub(super) lacks_a_name: bool,
    pub(super) suspect: Option<Suspect>,
}

/// `body` holds the rows of values, of which `first` is the first.
pub(super) fn find<'a>(
    header: impl Iterator<Item = Row<'a>> + Clone,
    comment: Option<Row<'a>>,
    first: Row<'a>,
    body: impl Iterator<Item = Row<'a>> + Clone,
) -> Result<Columns, CsvError> {
    let has_no_holes = |row: &Row| row.filled().all(|cell| !cell.is_empty());
    let last = header.clone().last().filter(has_no_holes);
    // A column that has a name counts even if all of its cells are empty.
    let named_width = last.map(Row::width).filter(|&w| w <= first.cells().count());
    let width = first.width().max(named_width.unwrap_or(0)).max(1);
    let margin = body.clone().map(Row::indent).min().unwrap_or(0);
    let full_rows = header.filter(|row| row.width() == width && has_no_holes(row));
    let short_row = last.filter(|row| margin == 0 && row.width() + 1 == width);
    let labelled = short_row.filter(|&names| has_labels_as_in_r(names, body.clone()));

    let mut skipped = match full_rows.clone().last().map(Row::indent) {
        Some(indent) if indent > margin + 1 => {
            return Err(CsvError::SeveralIndices(margin + 2));
        }
        Some(indent) => indent,
        None if labelled.is_some() => 1,
        None => margin.min(width - 1),
    };
    let mut suspect = None;
    let comment = comment.filter(|row| row.width() == width);
    let plain = full_rows
        .chain(labelled)
        .map(|row| (row, row.delimiter.is_some()));
    for (row, is_plain) in plain.chain(comment.map(|row| (row, false))) {
        let names = (width - row.width()..).zip(row.cells().take(row.width()));
        let names = names.skip_while(|&(column, _)| column < skipped);
        let names: Vec<Name> = names.take(NAMES_READ).map(Name::new).collect();
        // Words between spaces, or in a comment, may as well be a sentence.
        let is_quoted = row.raw_cells().all(|cell| cell.starts_with('"'));
        let are_names = is_plain || is_quoted || names.iter().all(Name::is_known);
        // A spreadsheet's own names, A, B, C, …, go on to I, J and K.
        let are_letters = matches!(&names[..], [a, b, ..] if a.stem == "a" && b.stem == "b");
        if !are_names || are_letters {
            continue;
        }
        let mut names = &names[..];
        while let [index, rest @ ..] = names
            && index.is_among(ROW_NUMBERS)
            && counts_rows(index.column, body.clone())
        {
            if rest.is_empty() {
                return Err(CsvError::OnlyRowNumbers(abridge(index.text)));
            }
            (skipped, names) = (index.column + 1, rest);
        }
        suspect = suspect.or(check_names(names)?);
    }
    Ok(Columns {
        skipped,
        width,
        lacks_a_name: short_row.is_some() && labelled.is_none(),
        suspect,
    })
}

/// R's `write.table` leaves out the corner cell, so its header is one cell short. So may a title
/// be, and therefore the first column or the names must show that they come from such a table.
fn has_labels_as_in_r<'a>(names: Row, mut body: impl Iterator<Item = Row<'a>>) -> bool {
    let first_names: Vec<Name> = names.filled().enumerate().take(2).map(Name::new).collect();
    let is_series = matches!(&first_names[..], [a, b] if a.stem == b.stem || is_numbered(names));
    body.all(|row| {
        let mut cells = row.raw_cells();
        let (label, value) = (cells.next().unwrap_or(""), cells.next().unwrap_or(""));
        let is_set_apart = label.starts_with('"') && !value.starts_with('"');
        match label.trim_matches('"') {
            label if label.parse::<u64>().is_ok() => is_set_apart || is_series,
            label => number(label).is_none() && is_set_apart,
        }
    })
}

/// Whether a column reads 0, 1, 2, … or 1, 2, 3, … from the top down.
fn counts_rows<'a>(column: usize, body: impl Iterator<Item = Row<'a>> + Clone) -> bool {
    let from = |start: u32| {
        let values = body
            .clone()
            .map(|row| row.cells().nth(column).and_then(number));
        (start..)
            .zip(values)
            .all(|(n, value)| value == Some(n.into()))
    };
    from(0) || from(1)
}

/// Refuses a column whose name says that it holds something else than its neighbours.
fn check_names(names: &[Name]) -> Result<Option<Suspect>, CsvError> {
    if names.len() < 2 {
        return Ok(None);
    }
    // Names that share their stem, such as `X1, X2, X3`, number the columns of one quantity.
    let is_single = |name: &&Name| names.iter().filter(|n| n.stem == name.stem).count() == 1;
    let mut singles = names.iter().filter(is_single);
    if let Some(name) = singles.find(|name| name.is_among(ROW_NUMBERS) || name.is_among(OTHERS)) {
        return Err(name.refusal());
    }
    let Some(permeability) = names.iter().find(|name| name.is_among(PERMEABILITIES)) else {
        return Ok(None);
    };
    let is_other = |name: &&Name| name.stem != permeability.stem && !name.is_among(UNITS);
    match names.iter().find(is_other) {
        None => Ok(None),
        Some(name) if name.column < permeability.column || name.is_among(PERMEABILITIES) => {
            Err(name.refusal())
        }
        // This may be a title with a comma in it, such as `Permeability, north well`.
        Some(name) => Ok(Some(Suspect {
            place: format!("column {} (`{}`)", name.column + 1, abridge(name.text)),
            reason: "is named as another quantity",
            is_certain: false,
        })),
    }
}

struct Name<'a> {
    /// Counted from 0.
    column: usize,
    text: &'a str,
    /// The letters that the name starts with, in lower case: `depth` for `Depth (m)`.
    stem: String,
}

impl<'a> Name<'a> {
    fn new((column, text): (usize, &'a str)) -> Self {
        let rest = text.trim_start_matches(char::is_alphabetic);
        // A name of several words is a title, in which the first word means little.
        let is_title = rest.trim_start().starts_with(char::is_alphabetic);
        let stem = if is_title {
            text
        } else {
            &text[..text.len() - rest.len()]
        };
        Self {
            column,
            text,
            stem: abridge(stem).to_lowercase(),
        }
    }

    fn is_among(&self, stems: &str) -> bool {
        stems.split(' ').any(|stem| stem == self.stem)
    }

    fn is_known(&self) -> bool {
        [ROW_NUMBERS, OTHERS, PERMEABILITIES, "value"]
            .iter()
            .any(|stems| self.is_among(stems))
    }

    fn refusal(&self) -> CsvError {
        CsvError::OtherQuantity {
            column: self.column + 1,
            name: abridge(self.text),
        }
    }
}
