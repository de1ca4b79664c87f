//! The numbers of one Eclipse array.

use std::ops::Range;

use super::EclipseError;
use super::sections::Section;
use crate::field::{FieldError, MAX_VALUES, parse_number};
use crate::text::abridge;

/// Calls `take` with the positions and the value of each run of equal values, and returns the
/// number of values. A repeat such as `1000000*1` is one run, so looking at it takes no memory.
pub(super) fn runs(
    array: &Section,
    mut take: impl FnMut(Range<usize>, f64),
) -> Result<usize, FieldError> {
    let mut total = 0;
    for (line, data) in array.lines() {
        let (data, is_last) = data
            .split_once('/')
            .map_or((data, false), |(data, _)| (data, true));
        check_commas(line, data)?;
        let words = data.split(|c: char| c == ',' || c.is_whitespace());
        for word in words.filter(|word| !word.is_empty()) {
            let (count, value) = run(line, word)?;
            if count > MAX_VALUES - total {
                return Err(FieldError::TooManyValues);
            }
            take(total..total + count, value);
            total += count;
        }
        if is_last {
            return Ok(total);
        }
    }
    Err(EclipseError::Unterminated(abridge(array.name)).into())
}

/// Whether the array can be read, and `holds` for each of its runs.
pub(super) fn all_runs(array: &Section, mut holds: impl FnMut(Range<usize>, f64) -> bool) -> bool {
    let mut all = true;
    runs(array, |run, value| all = all && holds(run, value)).is_ok() && all
}

fn run(line: usize, word: &str) -> Result<(usize, f64), EclipseError> {
    let (count, value) = word.split_once('*').unwrap_or(("1", word));
    match (count.parse(), parse_number(value)) {
        (Ok(count @ 1..), Some(value)) => Ok((count, value)),
        _ if value.is_empty() => Err(EclipseError::Defaulted {
            line,
            word: abridge(word),
        }),
        _ => Err(EclipseError::NotANumber {
            line,
            word: abridge(word),
        }),
    }
}

/// Commas separate values. Refuses a line in which they mark decimals or leave a value out.
fn check_commas(line: usize, data: &str) -> Result<(), EclipseError> {
    let Some((_, after_first)) = data.split_once(',') else {
        return Ok(());
    };
    let mut between = after_first.rsplit(',').skip(1);
    if between.any(|value| value.trim().is_empty()) {
        return Err(EclipseError::EmptyValue { line });
    }
    // In `1,5 2,25` spaces do the separating, which leaves the commas to mark decimals.
    let mut words = data.split_whitespace();
    let spaces_separate =
        words.clone().nth(1).is_some() && words.clone().all(|word| word.trim_matches(',') == word);
    match words.find(|word| word.matches(',').count() == 1 && !word.contains('.')) {
        Some(word) if spaces_separate => Err(EclipseError::DecimalComma {
            line,
            word: abridge(word),
        }),
        _ => Ok(()),
    }
}
