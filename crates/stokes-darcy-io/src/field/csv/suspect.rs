//! Spots an index or coordinates by their values, in a first column or row that has no name.

/// A column or row that is read as permeabilities, but looks like something else.
#[derive(Debug, Clone, PartialEq, thiserror::Error)]
#[error("{place} {reason}, so it may not hold permeabilities")]
pub(crate) struct Suspect {
    pub(super) place: String,
    pub(super) reason: &'static str,
    /// A real field would hardly look like this, so a warning is not enough.
    pub(crate) is_certain: bool,
}

/// In m², no porous medium is more permeable than this: it is the value of coarse gravel.
const MOST_PERMEABLE: f64 = 1e-7;
/// A first column that is this many times the last one is on another scale.
const OTHER_SCALE: f64 = 1e4;
/// Fewer values than this count up, or lie in equal steps, by chance too often to be refused.
const BEYOND_CHANCE: usize = 4;

/// Looks at the first column of a table, which is `first_column` in the file.
pub(super) fn in_column(values: &[f64], columns: usize, first_column: usize) -> Option<Suspect> {
    let column = |at: usize| values[at..].iter().copied().step_by(columns);
    let lines = (columns > 1).then(|| [0, 1, columns - 1].map(column))?;
    judge(format!("column {first_column}"), lines, 2)
}

/// Looks at the first row of a table, which is `first_line` in the file.
pub(super) fn in_row(values: &[f64], columns: usize, first_line: usize) -> Option<Suspect> {
    let row = |at: usize| values[at * columns..][..columns].iter().copied();
    let rows = values.len() / columns;
    let lines = (rows > 1).then(|| [0, 1, rows - 1].map(row))?;
    judge(format!("line {first_line}"), lines, 3)
}

/// Compares the first column or row with the second and the last. A field with a gradient is as
/// regular there as at its edge, and an index is not. It takes `shortest` values to count up.
fn judge<Line>(place: String, [first, second, last]: [Line; 3], shortest: usize) -> Option<Suspect>
where
    Line: ExactSizeIterator<Item = f64> + Clone,
{
    let (length, start) = (first.len(), first.clone().next()?);
    let steps = equal_steps(first.clone());
    if first.clone().all(|value| value == start) {
        return None;
    }
    let largest = last.clone().fold(0.0, f64::max);
    let is_off_scale = largest > 0.0
        && largest < MOST_PERMEABLE
        && (first.clone()).all(|value| value == 0.0 || value.abs() > OTHER_SCALE * largest);
    let stands_out = length >= BEYOND_CHANCE && equal_steps(last).is_none();
    let counts = (start == 0.0 || start == 1.0) && rises_by_one(first.clone());

    let (reason, is_certain) = if counts && (start == 0.0 || is_off_scale) {
        ("counts up like an index", true)
    } else if counts && length >= shortest && !rises_by_one(second) {
        ("counts up like an index", stands_out)
    } else if steps > Some(1) && (is_off_scale || stands_out) {
        ("goes in equal steps like coordinates", is_off_scale)
    } else if is_off_scale {
        let is_far_too_large = first
            .clone()
            .any(|value| value.abs() > 1e6 * MOST_PERMEABLE);
        ("is far larger than the rest", is_far_too_large)
    } else {
        return None;
    };
    Some(Suspect {
        place,
        reason,
        is_certain,
    })
}

fn rises_by_one(values: impl Iterator<Item = f64> + Clone) -> bool {
    (values.clone().zip(values.skip(1))).all(|(before, after)| after == before + 1.0)
}

/// If each value repeats the one before, is one step further or starts again, as the coordinates
/// in a list of cells do: the number of steps to the farthest.
fn equal_steps(values: impl Iterator<Item = f64> + Clone) -> Option<usize> {
    let start = values.clone().next()?;
    let Some(step) = values
        .clone()
        .map(|value| value - start)
        .find(|&step| step != 0.0)
    else {
        return Some(0);
    };
    let mut farthest = 0.0_f64;
    for (before, after) in values.clone().zip(values.skip(1)) {
        // Coordinates are often printed with few digits.
        let is_step = ((after - before) / step - 1.0).abs() < 0.02;
        if !(is_step || after == before || after == start) {
            return None;
        }
        farthest = farthest.max((after - start) / step);
    }
    Some(farthest.round() as usize)
}
