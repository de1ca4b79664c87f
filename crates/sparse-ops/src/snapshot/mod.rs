//! A sparse matrix as text for snapshot tests, for example with `insta`.
//!
//! ```
//! use sparse_ops::{Csr, snapshot::Snapshot};
//!
//! let matrix = Csr::from_rows(2, 2, |row, out| {
//!     out.add(row, 1.0 / 3.0);
//!     out.add(1 - row, 0.1 + 0.2 - 0.3); // zero, but for round-off
//! });
//! let snapshot = Snapshot::new(&matrix)?.names(|i| format!("u[{i}]"));
//! insta::assert_snapshot!(snapshot, @r"
//! sparse matrix snapshot v1
//! rows 2, columns 2, entries 2, digits 6
//! u[0] u[0] 0.333333
//! u[1] u[1] 0.333333
//! ");
//! # Ok::<(), sparse_ops::Error>(())
//! ```
//!
//! # The text, version 1
//!
//! Two lines of header are followed by one `row column value` line per entry, in order of row and
//! then column. Rows and columns count from 0 unless they have names. Nothing is padded, so a
//! changed entry changes one line. Every line ends in `\n`.
//!
//! - A value has [`digits`](Snapshot::digits) significant digits, less trailing zeros. It is written
//!   without an exponent from `0.0001` to below `1e6`; `NaN`, `inf` and `-inf` are written so.
//! - It is rounded twice: to five more digits (14 at most), and then with halves away from zero.
//!   So 0.125 gives `0.13` at two digits even if round-off has left it just below the half.
//! - Zeros of either sign are left out, and so is [`round_off`](Snapshot::round_off).
//! - White space and control characters in a name are written as `\u{20}` and the like. An empty
//!   name is replaced by the index.
//!
//! The [`compact`](Snapshot::compact) form splits the rows into at most 16 equal bands. For each it
//! gives the number of entries, the least and the greatest, and the 64-bit FNV-1a hash of the lines
//! that the full form has there.
//!
//! Any rounding has edges. At six digits, an error of one part in `1e15` changes the text of about
//! one arbitrary value in `1e9`; short decimals and binary fractions are not near an edge.

mod number;
mod round_off;

use std::borrow::Cow;
use std::fmt::{self, Write};
use std::ops::Range;
use std::sync::Arc;

use number::Rounded;
use round_off::Filter;

use crate::{Csr, Error, ToCsr};

const BANDS: usize = 16;

type Names<'a> = Option<Arc<dyn Fn(usize) -> String + Send + Sync + 'a>>;

/// A matrix and the options of its text, which `Display` writes.
#[derive(Clone)]
pub struct Snapshot<'a> {
    matrix: Cow<'a, Csr>,
    digits: usize,
    round_off: f64,
    compact: bool,
    row_names: Names<'a>,
    column_names: Names<'a>,
}

impl<'a> Snapshot<'a> {
    /// The full form of `matrix`, with six digits and no names.
    ///
    /// # Errors
    /// [`Error::TooLarge`] if a dimension does not fit a [`Csr`].
    pub fn new(matrix: &'a impl ToCsr) -> Result<Self, Error> {
        Ok(Self {
            matrix: matrix.to_csr()?,
            digits: 6,
            round_off: 1e-13,
            compact: false,
            row_names: None,
            column_names: None,
        })
    }

    /// The significant digits of each value, brought into the range 1 to 12. The default is 6.
    #[must_use]
    pub fn digits(mut self, digits: usize) -> Self {
        self.digits = digits.clamp(1, 12);
        self
    }

    /// Leaves out entries of at most this share of their scale. The default is `1e-13`, and zero
    /// keeps all.
    ///
    /// The scale is local, so that a block `1e16` times smaller than its neighbours is kept. It is
    /// the smaller of the largest magnitudes in the entry's row and column. If the row and the
    /// column each hold another entry that is kept at a finer scale, as they do on the border of a
    /// small block, the coarser of those two scales applies. A row or column that holds nothing but
    /// round-off cannot be told from a small block, and is kept.
    #[must_use]
    pub fn round_off(mut self, round_off: f64) -> Self {
        self.round_off = round_off.max(0.0);
        self
    }

    /// Writes at most 18 lines, whatever the size: a summary and a hash for each band of rows.
    #[must_use]
    pub fn compact(mut self) -> Self {
        self.compact = true;
        self
    }

    /// Names both the rows and the columns, from their indices.
    #[must_use]
    pub fn names(self, name: impl Fn(usize) -> String + Send + Sync + 'a) -> Self {
        let mut named = self.row_names(name);
        named.column_names = named.row_names.clone();
        named
    }

    /// Names the rows, from their indices.
    #[must_use]
    pub fn row_names(mut self, name: impl Fn(usize) -> String + Send + Sync + 'a) -> Self {
        self.row_names = Some(Arc::new(name));
        self
    }

    /// Names the columns, from their indices.
    #[must_use]
    pub fn column_names(mut self, name: impl Fn(usize) -> String + Send + Sync + 'a) -> Self {
        self.column_names = Some(Arc::new(name));
        self
    }

    fn write_entries(
        &self,
        out: &mut impl Write,
        filter: &Filter,
        rows: Range<usize>,
    ) -> fmt::Result {
        for (row, column, value) in filter.entries(rows) {
            write_name(out, &self.row_names, row)?;
            out.write_char(' ')?;
            write_name(out, &self.column_names, column)?;
            writeln!(out, " {}", Rounded(value, self.digits))?;
        }
        Ok(())
    }

    fn write_band(&self, out: &mut impl Write, filter: &Filter, rows: Range<usize>) -> fmt::Result {
        let values = || filter.entries(rows.clone()).map(|(_, _, value)| value);
        let (first, last, count) = (rows.start, rows.end - 1, values().count());
        write!(out, "rows {first} to {last}: entries {count}")?;
        let (least, greatest) = (values().reduce(f64::min), values().reduce(f64::max));
        for (label, extreme) in [("min", least), ("max", greatest)] {
            if let Some(value) = extreme {
                write!(out, ", {label} {}", Rounded(value, self.digits))?;
            }
        }
        let mut hash = Fnv1a(0xcbf2_9ce4_8422_2325);
        self.write_entries(&mut hash, filter, rows)?;
        writeln!(out, ", hash {:016x}", hash.0)
    }
}

impl fmt::Display for Snapshot<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let filter = Filter::new(&self.matrix, self.round_off);
        let (nrows, ncols, digits) = (self.matrix.nrows(), self.matrix.ncols(), self.digits);
        let entries = filter.entries(0..nrows).count();
        let form = if self.compact { ", compact" } else { "" };
        writeln!(f, "sparse matrix snapshot v1{form}")?;
        writeln!(
            f,
            "rows {nrows}, columns {ncols}, entries {entries}, digits {digits}"
        )?;
        if !self.compact {
            return self.write_entries(f, &filter, 0..nrows);
        }
        let height = nrows.div_ceil(BANDS).max(1);
        (0..nrows)
            .step_by(height)
            .try_for_each(|first| self.write_band(f, &filter, first..nrows.min(first + height)))
    }
}

/// The same text as `Display`, so that `assert_debug_snapshot!` works too.
impl fmt::Debug for Snapshot<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}

fn write_name(out: &mut impl Write, names: &Names, index: usize) -> fmt::Result {
    let name = names.as_ref().map(|name| name(index)).unwrap_or_default();
    if name.is_empty() {
        return write!(out, "{index}");
    }
    name.chars().try_for_each(|c| {
        if c.is_whitespace() || c.is_control() {
            write!(out, "{}", c.escape_unicode())
        } else {
            out.write_char(c)
        }
    })
}

/// A hash that, unlike the standard library's, is the same in every release.
struct Fnv1a(u64);

impl Write for Fnv1a {
    fn write_str(&mut self, text: &str) -> fmt::Result {
        for byte in text.bytes() {
            self.0 = (self.0 ^ u64::from(byte)).wrapping_mul(0x0100_0000_01b3);
        }
        Ok(())
    }
}
