//! Arrays from files: NumPy, CSV and Eclipse, and the images of masks.
//!
//! The readers return values in reading order. What that means in space is the case's business.

mod bits;
pub(crate) mod csv;
mod doubt;
pub(crate) mod eclipse;
mod image;
#[cfg(test)]
mod tests;
mod uniform_mask;

use voxel_scans::{Options, Scan};

use crate::budget::{Budget, OutOfMemory};
use crate::text::{self, ReadError};
pub(crate) use bits::Bits;
pub(crate) use doubt::Doubt;
pub(crate) use image::{Image, Rule};
pub(crate) use uniform_mask::UniformMask;

pub(crate) const MAX_FILE_BYTES: u64 = 1 << 30;
/// The most values in one field file, which bounds what a small file can ask for.
const MAX_VALUES: usize = 1 << 27;
/// No program writes a longer number, so longer words are not copied to try other spellings.
const LONGEST_NUMBER: usize = 1024;

#[derive(Debug, PartialEq)]
pub(crate) struct Array {
    /// The extents, fastest first. One extent means a list whose shape the file does not give.
    pub(crate) shape: Vec<usize>,
    pub(crate) values: Vec<f64>,
    /// For each value, whether its cell is switched off. It is empty if none is.
    pub(crate) inactive: Vec<bool>,
    /// What the reader had to assume or leave out.
    pub(crate) doubts: Vec<Doubt>,
    pub(crate) suspect: Option<csv::Suspect>,
    pub(crate) empty_rows: Option<csv::EmptyRows>,
}

impl Array {
    fn new(shape: Vec<usize>, values: Vec<f64>) -> Self {
        Self {
            shape,
            values,
            inactive: Vec::new(),
            doubts: Vec::new(),
            suspect: None,
            empty_rows: None,
        }
    }
}

#[derive(Debug, thiserror::Error)]
pub(crate) enum FieldError {
    #[error(transparent)]
    Read(#[from] ReadError),
    #[error(transparent)]
    Csv(#[from] csv::CsvError),
    #[error(transparent)]
    Eclipse(#[from] eclipse::EclipseError),
    #[error(transparent)]
    Scan(#[from] voxel_scans::Error),
    #[error("{0}; save only the permeabilities, or state the table's `shape` if these are some")]
    Suspect(csv::Suspect),
    #[error(transparent)]
    EmptyRows(csv::EmptyRows),
    #[error("the file holds no values")]
    Empty,
    #[error("the file holds more than the limit of {MAX_VALUES} values")]
    TooManyValues,
    #[error("this is a ZIP archive, such as .npz or .xlsx; save one array as .npy or CSV")]
    Archive,
    #[error(
        "an image can only be a region's mask; permeability comes from .npy, CSV or Eclipse files"
    )]
    ImageAsNumbers,
}

impl From<OutOfMemory> for FieldError {
    fn from(error: OutOfMemory) -> Self {
        Self::Read(error.into())
    }
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) enum Format {
    Npy,
    Csv,
    Eclipse,
}

/// Reads an array of numbers, telling the format from the contents. `keyword` is for Eclipse.
pub(crate) fn read_numbers(
    bytes: Vec<u8>,
    keyword: Option<&str>,
    budget: &mut Budget,
) -> Result<(Array, Format), FieldError> {
    let image_marks: [&[u8]; 5] = [b"\x89PNG", b"II*\0", b"MM\0*", b"II+\0", b"MM\0+"];
    if bytes.starts_with(b"\x93NUMPY") {
        return Ok((read_npy(bytes, budget)?, Format::Npy));
    } else if image_marks.iter().any(|mark| bytes.starts_with(mark)) {
        return Err(FieldError::ImageAsNumbers);
    } else if bytes.starts_with(b"PK\x03\x04") {
        return Err(FieldError::Archive);
    }
    let text = text::decode(bytes, budget)?.text;
    if eclipse::recognise(&text, keyword) {
        Ok((eclipse::read(&text, keyword, budget)?, Format::Eclipse))
    } else {
        Ok((csv::read(&text, budget)?, Format::Csv))
    }
}

/// NaN is kept, since it is a fault only where a porous cell takes it.
fn read_npy(bytes: Vec<u8>, budget: &Budget) -> Result<Array, FieldError> {
    let scan = Scan::from_bytes(bytes, &Options::default().allow_nan(true))?;
    let shape = scan.shape()[..scan.dimension()].to_vec();
    budget.admit::<f64>(checked_count(&shape)?)?;
    Ok(Array::new(shape, scan.read(|value| value)?))
}

/// The number of values in an array of this shape, if it is neither none nor too many.
fn checked_count(shape: &[usize]) -> Result<usize, FieldError> {
    match shape
        .iter()
        .fold(1, |count: usize, &extent| count.saturating_mul(extent))
    {
        0 => Err(FieldError::Empty),
        count @ 1..=MAX_VALUES => Ok(count),
        _ => Err(FieldError::TooManyValues),
    }
}

/// Parses a number, also with Fortran's `1.5D-3` or `1.5-100`, or a typographic minus.
fn parse_number(word: &str) -> Option<f64> {
    let respelt = || sparse_ops::matrix_market::parse_real(&word.replace('\u{2212}', "-"));
    let is_short = word.len() <= LONGEST_NUMBER;
    word.parse().ok().or_else(|| is_short.then(respelt)?)
}
