//! Sums the terms of one row of a product, in a hash table that stays in cache.

use super::{Csr, RowWriter};

/// A table of this size takes 32 KiB, the size of a first-level cache. It grows if a row needs more.
const FIRST_PLACES: usize = 2048;
const EMPTY: u32 = u32::MAX;

/// Each column is summed in the order of its terms, and columns come out in the order of their first
/// terms, whatever the size of the table.
pub(super) struct Accumulator {
    /// Columns and their sums, by open addressing. All are empty between rows.
    table: Vec<(u32, f64)>,
    /// Room for the places in use: a quarter of the table.
    used: Vec<u32>,
    sum: Vec<(u32, f64)>,
}

impl Accumulator {
    pub(super) fn new() -> Self {
        Self::with_places(FIRST_PLACES)
    }

    fn with_places(places: usize) -> Self {
        Self {
            table: vec![(EMPTY, 0.0); places],
            used: vec![0; places / 4],
            sum: Vec::new(),
        }
    }

    /// The sum of `factor` times row `inner` of `matrix`, over all `(inner, factor)` in `row`.
    #[inline(always)]
    pub(super) fn multiply(
        &mut self,
        row: impl Iterator<Item = (usize, f64)> + Clone,
        matrix: &Csr,
    ) -> &mut [(u32, f64)] {
        let len = loop {
            match scatter(&mut self.table, &mut self.used, row.clone(), matrix) {
                Some(len) => break len,
                None => *self = Self::with_places(4 * self.table.len()),
            }
        };
        let table = &mut self.table[..];
        let take = |&place: &u32| {
            let entry = &mut table[place as usize];
            (std::mem::replace(&mut entry.0, EMPTY), entry.1)
        };
        self.sum.clear();
        self.sum.extend(self.used[..len].iter().map(take));
        &mut self.sum
    }

    /// [`Accumulator::multiply`], written as a row.
    #[inline(always)]
    pub(super) fn multiply_into(
        &mut self,
        row: impl Iterator<Item = (usize, f64)> + Clone,
        matrix: &Csr,
        out: &mut RowWriter,
    ) {
        let sum = self.multiply(row, matrix);
        sum.sort_unstable_by_key(|term| term.0);
        sum.iter()
            .for_each(|&(column, value)| out.add(column as usize, value));
    }
}

/// Returns the number of places in use, or `None` if they do not fit.
#[inline(never)] // As arguments, the slices are known not to overlap the matrix.
fn scatter(
    table: &mut [(u32, f64)],
    used: &mut [u32],
    row: impl Iterator<Item = (usize, f64)>,
    matrix: &Csr,
) -> Option<usize> {
    let spare_bits = 32 - table.len().ilog2().min(32);
    let (mask, mut len) = (table.len() - 1, 0);
    for (inner, factor) in row {
        matrix.prefetch_after(inner);
        for (column, value) in matrix.entries(inner) {
            let column = column as u32;
            let mut place = (column.wrapping_mul(0x9e37_79b9) >> spare_bits) as usize;
            loop {
                let entry = &mut table[place & mask];
                if entry.0 == column {
                    entry.1 += factor * value;
                    break;
                } else if entry.0 == EMPTY {
                    *entry = (column, factor * value);
                    *used.get_mut(len)? = (place & mask) as u32;
                    len += 1;
                    break;
                }
                place += 1;
            }
        }
    }
    Some(len)
}
