//! Puts the files of a folder in the order of the numbers in their names.

use std::path::PathBuf;

use crate::Note;
use crate::error::{Result, bail, file_name};
use crate::note::note;

pub(super) struct Order {
    /// At least one.
    pub(super) slices: Vec<PathBuf>,
    /// The difference between neighbouring numbers.
    pub(super) step: u128,
    pub(super) notes: Vec<Note>,
}

struct Name {
    path: PathBuf,
    /// The name in lower case and without its ending, with `/` in place of each number.
    pattern: String,
    numbers: Vec<u128>,
}

impl Name {
    fn new(path: PathBuf) -> Self {
        let stem = path
            .file_stem()
            .unwrap_or_default()
            .to_string_lossy()
            .to_lowercase();
        let characters: Vec<char> = stem.chars().collect();
        let (mut pattern, mut numbers) = (String::new(), Vec::new());
        for piece in characters.chunk_by(|a, b| a.is_ascii_digit() == b.is_ascii_digit()) {
            let text: String = piece.iter().collect();
            match text.parse().ok().filter(|_| piece[0].is_ascii_digit()) {
                Some(number) => {
                    numbers.push(number);
                    pattern.push('/');
                }
                None => pattern += &text,
            }
        }
        Self {
            path,
            pattern,
            numbers,
        }
    }
}

pub(super) fn by_number(mut paths: Vec<PathBuf>) -> Result<Order> {
    // The system lists a folder in any order, and the messages should not depend on it.
    paths.sort();
    if paths.is_empty() {
        bail!(Slices, "the folder holds no .tif, .tiff or .png files");
    } else if paths.len() == 1 {
        return Ok(Order {
            slices: paths,
            step: 1,
            notes: Vec::new(),
        });
    }
    let (mut names, unnumbered): (Vec<_>, Vec<_>) = paths
        .into_iter()
        .map(Name::new)
        .partition(|name| !name.numbers.is_empty());
    if names.len() <= unnumbered.len() {
        bail!(
            Slices,
            "slices need numbers in their names, but {} has none",
            file_name(&unnumbered[0].path)
        );
    }
    let left_out = |name: &Name| {
        note!(
            LeftOut,
            "{} has no number, so it is not taken as a slice",
            file_name(&name.path)
        )
    };
    let mut notes: Vec<Note> = unnumbered.iter().map(left_out).collect();
    if let Some(other) = names.iter().find(|name| name.pattern != names[0].pattern) {
        let (first, other) = (file_name(&names[0].path), file_name(&other.path));
        bail!(
            Slices,
            "{first} and {other} are not named alike; keep one series of slices in the folder"
        );
    }

    // A name may hold several numbers. The slice's is the first that counts evenly, or else the
    // last that changes, whose fault is then reported.
    let places = 0..names[0].numbers.len();
    let changes = |&place: &usize| {
        names
            .iter()
            .any(|name| name.numbers[place] != names[0].numbers[place])
    };
    let changing: Vec<usize> = places.filter(changes).collect();
    let even = changing
        .iter()
        .copied()
        .find(|&place| sort(&mut names, place).is_ok());
    let step = sort(&mut names, even.or(changing.last().copied()).unwrap_or(0))?;
    if step > 1 {
        notes.push(note!(
            Axes,
            "the slices are numbered in steps of {step}, and are taken as neighbours"
        ));
    }
    Ok(Order {
        slices: names.into_iter().map(|name| name.path).collect(),
        step,
        notes,
    })
}

/// Sorts two or more names by their number at `place`, and returns the step between them.
fn sort(names: &mut [Name], place: usize) -> Result<u128> {
    names.sort_by_key(|name| name.numbers[place]);
    let difference = |pair: &[Name]| pair[1].numbers[place] - pair[0].numbers[place];
    // Two slices alone are no evidence of a larger step.
    let step = names
        .windows(2)
        .map(difference)
        .min()
        .filter(|_| names.len() > 2)
        .unwrap_or(1);
    for pair in names.windows(2) {
        let (before, after) = (file_name(&pair[0].path), file_name(&pair[1].path));
        if difference(pair) == 0 {
            bail!(Slices, "{before} and {after} have the same number");
        } else if step > 0 && difference(pair) != step {
            let missing = pair[0].numbers[place] + step;
            bail!(
                Slices,
                "slice {missing} is missing, between {before} and {after}"
            );
        }
    }
    Ok(step)
}
