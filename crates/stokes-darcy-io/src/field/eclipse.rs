//! One permeability array from an Eclipse include file (`.INC`, `.GRDECL`).

use super::{Array, Doubt, FieldError, MAX_VALUES, checked_count, parse_number};
use crate::budget::Budget;
use crate::text::abridge;

pub(crate) const KEYWORDS: [&str; 3] = ["PERMX", "PERMY", "PERMZ"];
/// Keywords with which a simulator would change the array or place it elsewhere.
const EDITS: [&str; 6] = ["BOX", "MULTIPLY", "ADD", "EQUALS", "OPERATE", "ACTNUM"];

#[derive(Debug, thiserror::Error)]
pub(crate) enum EclipseError {
    #[error("the file has no {0} array")]
    Missing(String),
    #[error("line {line}: {keyword} is given a second time")]
    Repeated { line: usize, keyword: String },
    #[error("line {line}: `{word}` is neither a number such as `0.5` nor a repeat such as `3*0.5`")]
    NotANumber { line: usize, word: String },
    #[error("line {line}: `{word}` asks for default values, and permeability has none")]
    Defaulted { line: usize, word: String },
    #[error("the {0} array has no closing `/`; the file may be cut short")]
    Unterminated(String),
    #[error("the file declares a grid of {declared} cells, but has {found} values")]
    Count { declared: usize, found: usize },
}

/// Whether a line starts with a permeability keyword.
pub(super) fn recognise(text: &str) -> bool {
    KEYWORDS
        .iter()
        .any(|keyword| records(text, keyword).next().is_some())
}

pub(super) fn read(
    text: &str,
    keyword: Option<&str>,
    budget: &mut Budget,
) -> Result<Array, FieldError> {
    let name = keyword.unwrap_or(KEYWORDS[0]);
    let count = runs(text, name, |_, _| {})?;
    let mut values = budget.vector(checked_count(&[count])?)?;
    runs(text, name, |run, value| values.resize(run.end, value))?;
    let shape = declared_shape(text).unwrap_or(vec![values.len()]);
    let (declared, found) = (checked_count(&shape)?, values.len());
    if declared != found {
        return Err(EclipseError::Count { declared, found }.into());
    }

    let edit = EDITS
        .into_iter()
        .find(|edit| records(text, edit).next().is_some());
    let differs = |other: &&str| {
        let mut same = true;
        let count = runs(text, other, |run, value| {
            same &= values
                .get(run)
                .is_some_and(|own| own.iter().all(|&own| own == value));
        });
        count.is_ok_and(|count| !same || count != values.len())
    };
    let other_axes = keyword.is_none() && KEYWORDS[1..].iter().any(differs);
    let doubt = edit
        .map(Doubt::NotApplied)
        .or(other_axes.then_some(Doubt::OtherAxes));
    Ok(Array {
        shape,
        values,
        doubt,
    })
}

/// The lines without comments, numbered from 1.
fn lines(text: &str) -> impl Iterator<Item = (usize, &str)> {
    (1..).zip(
        text.lines()
            .map(|line| line.split_once("--").map_or(line, |(data, _)| data)),
    )
}

/// The number of each line that opens a record of `keyword`.
///
/// Inside COPY, MULTIPLY and their like an array's name starts a line too. Those blocks end with
/// a line that holds only a slash.
fn records<'a>(text: &'a str, keyword: &'a str) -> impl Iterator<Item = usize> + 'a {
    const BLOCKS: [&str; 5] = ["COPY", "MULTIPLY", "ADD", "EQUALS", "OPERATE"];
    let mut in_block = false;
    lines(text).filter_map(move |(number, line)| {
        let first = line.split_whitespace().next()?;
        let opens = !in_block && first.eq_ignore_ascii_case(keyword);
        in_block = match in_block {
            true => !first.starts_with('/'),
            false => BLOCKS.iter().any(|block| first.eq_ignore_ascii_case(block)),
        };
        opens.then_some(number)
    })
}

/// The words after the keyword in line `start`, with their lines, and `/` as a word of its own.
fn words(text: &str, start: usize) -> impl Iterator<Item = (usize, &str)> {
    let words = lines(text).skip(start - 1).flat_map(|(number, line)| {
        let (data, slash) = line
            .split_once('/')
            .map_or((line, None), |(data, _)| (data, Some("/")));
        data.split_whitespace()
            .chain(slash)
            .map(move |word| (number, word))
    });
    words.skip(1)
}

/// Calls `take` for each run of equal values in an array, and returns the number of values.
fn runs(
    text: &str,
    keyword: &str,
    mut take: impl FnMut(std::ops::Range<usize>, f64),
) -> Result<usize, FieldError> {
    let mut starts = records(text, keyword);
    let start = starts
        .next()
        .ok_or_else(|| EclipseError::Missing(keyword.to_owned()))?;
    if let Some(line) = starts.next() {
        return Err(EclipseError::Repeated {
            line,
            keyword: keyword.to_owned(),
        }
        .into());
    }
    let mut total = 0;
    for (line, word) in words(text, start) {
        if word == "/" {
            return Ok(total);
        }
        let (count, value) = word.split_once('*').unwrap_or(("1", word));
        if value.is_empty() {
            return Err(EclipseError::Defaulted {
                line,
                word: abridge(word),
            }
            .into());
        }
        let (Ok(count @ 1..), Some(value)) = (count.parse::<usize>(), parse_number(value)) else {
            return Err(EclipseError::NotANumber {
                line,
                word: abridge(word),
            }
            .into());
        };
        if count > MAX_VALUES - total {
            return Err(FieldError::TooManyValues);
        }
        take(total..total + count, value);
        total += count;
    }
    Err(EclipseError::Unterminated(keyword.to_owned()).into())
}

fn declared_shape(text: &str) -> Option<Vec<usize>> {
    let start = records(text, "DIMENS")
        .chain(records(text, "SPECGRID"))
        .next()?;
    let extents: Vec<usize> = words(text, start)
        .take(3)
        .map_while(|(_, word)| word.parse().ok())
        .collect();
    (extents.len() == 3).then_some(extents)
}
