//! The entries of a file, and the matrix or vector that they make.

use std::io::Read;

use rayon::slice::ParallelSliceMut;

use super::fields::{Fields, parse_real};
use super::header::{Header, Layout, Symmetry, Values, check_dimensions};
use super::lines::Lines;
use super::{Error, Fault};
use crate::Csr;

/// Dimensions up to this are believed, however short the file is.
const ALWAYS_ALLOWED: u64 = 1 << 22;

/// A row and a column, counted from 0, and a value.
type Entry = (u32, u32, f64);

/// Reads a matrix. A `coordinate` file keeps its explicit zeros, and an `array` file loses them.
///
/// # Errors
/// [`Error::Io`], or [`Error::Invalid`] with the line and its [`Fault`]. NaN and infinities are faults.
pub fn read_matrix(input: impl Read) -> Result<Csr, Error> {
    let mut lines = Lines::new(input)?;
    let header = Header::read(&mut lines)?;
    let keeps_zeros = header.banner.layout == Layout::Coordinate;
    let entries = read_entries(&mut lines, &header, keeps_zeros)?;
    let (nrows, ncols) = (header.nrows as usize, header.ncols as usize);
    Ok(Csr::from_rows(nrows, ncols, |row, out| {
        let rest = &entries[entries.partition_point(|entry| (entry.0 as usize) < row)..];
        for &(_, column, value) in rest.iter().take_while(|entry| entry.0 as usize == row) {
            out.add(column as usize, value);
        }
    }))
}

/// Reads a matrix of one column or one row as a vector.
///
/// # Errors
/// As for [`read_matrix`], and [`Fault::WrongShape`] for any other shape.
pub fn read_vector(input: impl Read) -> Result<Vec<f64>, Error> {
    let mut lines = Lines::new(input)?;
    let header = Header::read(&mut lines)?;
    let Header { nrows, ncols, .. } = header;
    if nrows != 1 && ncols != 1 {
        let needed = "a vector has one column or one row";
        return Err(Fault::WrongShape {
            nrows,
            ncols,
            needed,
        }
        .at(header.line));
    }
    let entries = read_entries(&mut lines, &header, true)?;
    let mut vector = vec![0.0; (nrows * ncols) as usize];
    for (row, column, value) in entries {
        vector[row.max(column) as usize] = value;
    }
    Ok(vector)
}

/// All entries, mirrored ones included, in order and each position once.
fn read_entries(
    lines: &mut Lines,
    header: &Header,
    keeps_zeros: bool,
) -> Result<Vec<Entry>, Error> {
    let mut parser = EntryParser::new(header);
    let mut entries = Vec::new();
    let (declared, mut found) = (header.entries, 0);
    while let Some(fields) = lines.next_data()? {
        if found == declared {
            return Err(Fault::TooManyEntries { declared }.at(lines.number()));
        }
        found += 1;
        let (row, column, value) = parser
            .parse(fields)
            .map_err(|fault| fault.at(lines.number()))?;
        if value == 0.0 && !keeps_zeros {
            continue;
        }
        entries.push((row, column, value));
        match header.banner.symmetry {
            Symmetry::Symmetric if row != column => entries.push((column, row, value)),
            Symmetry::Skew if row != column => entries.push((column, row, -value)),
            _ => {}
        }
    }
    if found < declared {
        return Err(Fault::TooFewEntries { declared, found }.at(lines.number()));
    }
    let limit = lines.bytes().max(ALWAYS_ALLOWED);
    check_dimensions(header.nrows, header.ncols, limit).map_err(|fault| fault.at(header.line))?;
    sum_repeats(&mut entries).map_err(|fault| fault.at(lines.number()))?;
    Ok(entries)
}

/// Sorts the entries, and sums those of one position in the order of the file.
fn sum_repeats(entries: &mut Vec<Entry>) -> Result<(), Fault> {
    entries.par_sort_by_key(|&(row, column, _)| (row, column));
    entries.dedup_by(|later, kept| {
        let repeats = (later.0, later.1) == (kept.0, kept.1);
        if repeats {
            kept.2 += later.2;
        }
        repeats
    });
    match entries.iter().find(|entry| !entry.2.is_finite()) {
        Some(&(row, column, _)) => Err(Fault::SumOverflows {
            row: row as usize + 1,
            column: column as usize + 1,
        }),
        None => Ok(()),
    }
}

struct EntryParser<'a> {
    header: &'a Header,
    /// The position of an array's next value.
    next: (u32, u32),
    /// Whether a symmetric file holds the lower triangle, once an entry has shown it.
    is_lower: Option<bool>,
}

impl<'a> EntryParser<'a> {
    fn new(header: &'a Header) -> Self {
        Self {
            header,
            next: (first_row(header.banner.symmetry, 0), 0),
            is_lower: None,
        }
    }

    fn parse(&mut self, mut fields: Fields) -> Result<Entry, Fault> {
        let banner = self.header.banner;
        let (row, column) = match banner.layout {
            Layout::Array => self.next_in_array(),
            Layout::Coordinate => (
                index(fields.count("a row index")?, "row", self.header.nrows)?,
                index(fields.count("a column index")?, "column", self.header.ncols)?,
            ),
        };
        let value = match banner.values {
            Values::Real => fields.parse("a finite number", parse_real)?,
            Values::Integer => fields.parse("an integer", |text| {
                parse_real(text).filter(|value| value.fract() == 0.0)
            })?,
            Values::Pattern => 1.0,
        };
        fields.end()?;
        if banner.symmetry == Symmetry::Skew && row == column && value != 0.0 {
            return Err(Fault::SkewDiagonal);
        }
        let is_mirrored = banner.symmetry != Symmetry::General && row != column;
        if is_mirrored && *self.is_lower.get_or_insert(row > column) != (row > column) {
            return Err(Fault::BothTriangles);
        }
        Ok((row, column, value))
    }

    /// Arrays run down each column in turn.
    fn next_in_array(&mut self) -> (u32, u32) {
        let ((row, column), symmetry) = (self.next, self.header.banner.symmetry);
        self.next = if u64::from(row) + 1 < self.header.nrows {
            (row + 1, column)
        } else {
            (first_row(symmetry, column + 1), column + 1)
        };
        (row, column)
    }
}

/// The first row that an array stores of this column.
fn first_row(symmetry: Symmetry, column: u32) -> u32 {
    match symmetry {
        Symmetry::General => 0,
        Symmetry::Symmetric => column,
        Symmetry::Skew => column + 1,
    }
}

/// Checks an index counted from 1, and counts it from 0.
fn index(index: u64, axis: &'static str, size: u64) -> Result<u32, Fault> {
    if !(1..=size).contains(&index) {
        return Err(Fault::IndexOutOfRange { axis, index, size });
    }
    Ok(index as u32 - 1)
}
