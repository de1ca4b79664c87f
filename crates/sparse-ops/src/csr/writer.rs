//! Collects the consecutive rows of one part.

use super::lists::Lists;
use super::{Part, Row};

/// Collects the entries of one row; see [`Csr::from_rows`](super::Csr::from_rows).
#[derive(Debug)]
#[repr(align(128))] // Each thread has one; keep them on separate cache lines.
pub struct RowWriter {
    ncols: usize,
    /// The address of the rows that it is writing.
    owner: usize,
    row: i32,
    /// The open row's largest offset so far.
    last: i32,
    offsets: Lists<i32>,
    values: Lists<f64>,
    pub(super) nnz: usize,
}

impl RowWriter {
    pub(super) fn new(part_rows: usize, ncols: usize) -> Self {
        Self {
            ncols,
            owner: 0,
            row: 0,
            last: i32::MIN,
            offsets: Lists::new(part_rows),
            values: Lists::new(part_rows),
            nnz: 0,
        }
    }

    /// Adds `value` to the row's entry in `column`. Ascending columns are fastest.
    ///
    /// # Panics
    /// If `column` is out of range.
    #[inline(always)]
    pub fn add(&mut self, column: usize, value: f64) {
        assert!(column < self.ncols, "column out of range");
        let offset = column as i32 - self.row;
        if offset > self.last {
            self.last = offset;
            self.offsets.push(offset);
            self.values.push(value);
        } else {
            self.add_out_of_order(offset, value);
        }
    }

    #[inline]
    fn add_out_of_order(&mut self, offset: i32, value: f64) {
        let (offsets, values) = (self.offsets.open(), self.values.open());
        let place = offsets
            .iter()
            .rposition(|&o| o < offset)
            .map_or(0, |k| k + 1);
        if offsets[place] == offset {
            values[place] += value;
            return;
        }
        let mut carried = (offset, value);
        for (offset, value) in offsets[place..].iter_mut().zip(&mut values[place..]) {
            std::mem::swap(offset, &mut carried.0);
            std::mem::swap(value, &mut carried.1);
        }
        self.offsets.push(carried.0);
        self.values.push(carried.1);
    }

    /// Writes `rows`, of which the first has the index `first`, and returns their part.
    #[inline(always)]
    pub(super) fn write(
        &mut self,
        first: usize,
        rows: &mut [Row],
        mut write_row: impl FnMut(usize, &mut Self),
    ) -> Part {
        let owner = rows.as_ptr().addr();
        self.owner = owner;
        for (index, row) in (first..).zip(rows) {
            (self.row, self.last) = (index as i32, i32::MIN);
            write_row(index, self);
            // Products read without checks, so the lists must be those that the rows point into.
            assert!(self.owner == owner, "the writer was swapped for another");
            *row = self.close_row();
        }
        Part {
            offsets: self.offsets.take(),
            values: self.values.take(),
        }
    }

    fn close_row(&mut self) -> Row {
        let len = self.offsets.open().len();
        self.nnz += len;
        Row {
            offsets: self.offsets.close(),
            values: self.values.close(),
            len: len as u32,
        }
    }
}
