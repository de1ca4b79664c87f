//! Sums the terms of one row of a product, in a hash table that stays in cache.

use std::mem::{replace, take};

use super::{Csr, RowWriter};

const FIRST_PLACES: usize = 1024;
const EMPTY: u32 = u32::MAX;

/// Each column is summed in the order of its terms, and columns come out in the order of their first
/// terms. So a row that is moved sideways gives the same bits.
#[repr(align(128))] // Each thread has one; keep them on separate cache lines.
pub(super) struct Accumulator {
    /// Columns and their sums, by open addressing. At most a quarter is in use.
    table: Vec<(u32, f64)>,
    /// The first `len` are the places in use.
    used: Vec<u32>,
    len: usize,
    terms: Vec<(u32, f64)>,
}

impl Accumulator {
    pub(super) fn new() -> Self {
        Self::with_places(FIRST_PLACES)
    }

    fn with_places(places: usize) -> Self {
        Self {
            table: vec![(EMPTY, 0.0); places],
            used: vec![0; places / 4],
            len: 0,
            terms: Vec::new(),
        }
    }

    /// Adds `factor` times a row of `matrix`.
    #[inline(always)]
    pub(super) fn add_row(&mut self, factor: f64, matrix: &Csr, row: usize) {
        let entries = matrix.entries(row);
        if self.len + entries.len() > self.used.len() {
            self.grow(self.len + entries.len());
        }
        self.add(entries.map(|(column, value)| (column as u32, factor * value)));
    }

    #[inline(always)]
    fn add(&mut self, terms: impl Iterator<Item = (u32, f64)>) {
        let (table, mut len) = (&mut self.table[..], self.len);
        let mask = table.len() - 1;
        for (column, term) in terms {
            let mut place = (u64::from(column).wrapping_mul(0x9e37_79b9_7f4a_7c15) >> 32) as usize;
            loop {
                place &= mask;
                if table[place].0 == column {
                    table[place].1 += term;
                    break;
                } else if table[place].0 == EMPTY {
                    table[place] = (column, term);
                    self.used[len] = place as u32;
                    len += 1;
                    break;
                }
                place += 1;
            }
        }
        self.len = len;
    }

    #[cold]
    fn grow(&mut self, columns: usize) {
        let mut smaller = replace(self, Self::with_places(4 * columns.next_power_of_two()));
        self.add(smaller.take_terms().iter().copied());
    }

    /// Empties the table, and returns its columns and sums.
    #[inline(always)]
    pub(super) fn take_terms(&mut self) -> &mut [(u32, f64)] {
        let places = self.used[..take(&mut self.len)].iter();
        self.terms.clear();
        self.terms
            .extend(places.map(|&place| replace(&mut self.table[place as usize], (EMPTY, 0.0))));
        &mut self.terms
    }

    /// What [`Accumulator::take_terms`] returned last.
    #[inline(always)]
    pub(super) fn last_terms(&self) -> &[(u32, f64)] {
        &self.terms
    }

    #[inline(always)]
    pub(super) fn drain_into(&mut self, out: &mut RowWriter) {
        let terms = self.take_terms();
        terms.sort_unstable_by_key(|term| term.0);
        terms
            .iter()
            .for_each(|&(column, value)| out.add(column as usize, value));
    }
}
