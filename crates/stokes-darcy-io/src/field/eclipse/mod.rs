//! One array from an Eclipse include file (`.INC`, `.GRDECL`), with its shape and inactive cells.

mod names;
mod sections;
#[cfg(test)]
mod tests;
mod unused;
mod values;

use super::{Array, FieldError, checked_count};
use crate::budget::Budget;
use crate::text::abridge;
pub(crate) use names::Names;
use sections::{Lines, Section, is_among, name_at_start, sections};
use values::{all_runs, runs};

/// The permeabilities along x, y and z.
const AXES: &str = "PERMX PERMY PERMZ";

#[derive(Debug, thiserror::Error)]
pub(crate) enum EclipseError {
    #[error("the file has no {keyword} array; the arrays that `keyword` can name in it: {arrays}")]
    Missing { keyword: String, arrays: Names },
    #[error(
        "the file has no {keyword} array; the arrays that `keyword` can name in it: {arrays}. It \
         includes {files}, but INCLUDE is not followed: give the file that holds the array"
    )]
    MissingOrIncluded {
        keyword: String,
        arrays: Names,
        files: Names,
    },
    #[error("line {line}: {keyword} is given a second time")]
    Repeated { line: usize, keyword: String },
    #[error("line {line}: `{word}` is neither a number such as `0.5` nor a repeat such as `3*0.5`")]
    NotANumber { line: usize, word: String },
    #[error("line {line}: `{word}` asks for default values, and permeability has none")]
    Defaulted { line: usize, word: String },
    #[error("line {line}: a value is missing between two commas")]
    EmptyValue { line: usize },
    #[error("line {line}: `{word}` seems to have a decimal comma; use decimal points")]
    DecimalComma { line: usize, word: String },
    #[error("the {0} array has no closing `/`; the file may be cut short")]
    Unterminated(String),
    #[error("the file declares a grid of {declared} cells, but has {found} values")]
    Count { declared: usize, found: usize },
}

/// Whether the text has a permeability keyword, or has keywords and ends its data with a slash.
pub(super) fn recognise(text: &str, keyword: Option<&str>) -> bool {
    let is_wanted = |section: Section| {
        is_among(AXES, section.name) || keyword.is_some_and(|keyword| section.is(keyword))
    };
    let ends_with_slash = || {
        let lines = Lines::new(text).map(|(_, data)| data);
        // A table has slashes in its comments, and in `N/A`.
        let data = lines.filter(|&data| name_at_start(data) != Some(data) && !data.contains('#'));
        let closes = |data: &str| data.ends_with('/') || data.contains("/ ");
        data.last().is_some_and(closes)
    };
    sections(text).next().is_some() && (sections(text).any(is_wanted) || ends_with_slash())
}

/// Reads the array `keyword`, by default PERMX.
pub(super) fn read(
    text: &str,
    keyword: Option<&str>,
    budget: &mut Budget,
) -> Result<Array, FieldError> {
    let name = keyword.unwrap_or("PERMX");
    let mut found = sections(text).filter(|section| section.is(name));
    let section = found.next().ok_or_else(|| missing(text, name))?;
    if let Some(Section { line, .. }) = found.next() {
        let keyword = abridge(name);
        return Err(EclipseError::Repeated { line, keyword }.into());
    }

    // The values are counted first, so that exactly their memory is asked for.
    let found = checked_count(&[runs(&section, |_, _| {})?])?;
    let shape = declared_shape(text).unwrap_or(vec![found]);
    let declared = checked_count(&shape)?;
    if declared != found {
        return Err(EclipseError::Count { declared, found }.into());
    }
    let mut values = budget.vector(found)?;
    runs(&section, |run, value| values.resize(run.end, value))?;

    let mut array = Array::new(shape, values);
    array.inactive = inactive_cells(text, found, budget)?;
    array.doubts = unused::doubts(text, keyword, &array);
    Ok(array)
}

fn missing(text: &str, keyword: &str) -> EclipseError {
    let (mut arrays, mut files) = (Names::default(), Names::default());
    for section in sections(text) {
        if section.is("INCLUDE") {
            files.insert(&format!("'{}'", section.file().unwrap_or("")));
        } else if !is_among("DIMENS MAPAXES BOX", section.name)
            && runs(&section, |_, _| {}).is_ok_and(|count| count > 0)
        {
            arrays.insert(section.name);
        }
    }
    let keyword = abridge(keyword);
    if files.is_empty() {
        return EclipseError::Missing { keyword, arrays };
    }
    EclipseError::MissingOrIncluded {
        keyword,
        arrays,
        files,
    }
}

fn declared_shape(text: &str) -> Option<Vec<usize>> {
    let section = sections(text).find(|section| is_among("DIMENS SPECGRID", section.name))?;
    let words = section
        .lines()
        .flat_map(|(_, data)| data.split(|c: char| c.is_whitespace() || ",/".contains(c)));
    let mut extents = Vec::new();
    for word in words.filter(|word| !word.is_empty()).take(3) {
        let (count, extent) = word.split_once('*').unwrap_or(("1", word));
        let (count, extent): (usize, usize) = (count.parse().ok()?, extent.parse().ok()?);
        extents.extend(std::iter::repeat_n(extent, count.min(3 - extents.len())));
        if extents.len() == 3 {
            return Some(extents);
        }
    }
    None
}

/// For each of `count` cells, whether ACTNUM switches it off. The result is empty if it switches
/// off none, or if there is not exactly one ACTNUM with a value for each cell.
fn inactive_cells(text: &str, count: usize, budget: &mut Budget) -> Result<Vec<bool>, FieldError> {
    let mut found = sections(text).filter(|section| section.is("ACTNUM"));
    let (Some(section), None) = (found.next(), found.next()) else {
        return Ok(Vec::new());
    };
    let fits = runs(&section, |_, _| {}).is_ok_and(|found| found == count);
    if !fits || all_runs(&section, |_, value| value != 0.0) {
        return Ok(Vec::new());
    }
    let mut inactive = budget.vector(count)?;
    runs(&section, |run, value| {
        inactive.resize(run.end, value == 0.0)
    })?;
    Ok(inactive)
}
