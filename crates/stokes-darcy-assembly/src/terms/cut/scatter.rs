//! Collects the patch in parallel, and sums its entries row by row.
//!
//! Each entry's terms are summed in the order of the cells that gave them, whatever the threads do.
//! An entry and its mirror image get the same terms in the same order.

use std::convert::Infallible;

use rayon::prelude::*;
use sparse_ops::kernels::CompensatedSum;

use super::{Flow, Form, GivenFlow, Patch, end_of_walls};
use crate::model::Model;

/// Cells per task.
const TASK: usize = 64;

/// The rows are summed in blocks of at least this many, and in at most this many blocks.
const BLOCK: usize = 1024;

/// A row, a column and a value.
type Term = (u32, u32, f64);

/// What one task adds to the patch.
#[derive(Default)]
pub(super) struct Share {
    unknowns: usize,
    terms: Vec<Term>,
    pub(super) loads: Form,
    pub(super) flows: Vec<Flow>,
    pub(super) given: Vec<GivenFlow>,
}

impl Share {
    /// The columns of walls are dropped.
    #[inline]
    pub(super) fn add(&mut self, row: usize, column: usize, value: f64) {
        if column < self.unknowns {
            self.terms.push((row as u32, column as u32, value));
        }
    }

    /// Adds an entry and its mirror image.
    #[inline]
    pub(super) fn add_pair(&mut self, one: usize, other: usize, value: f64) {
        self.add(one, other, value);
        self.add(other, one, value);
    }

    /// Adds the square `weight · (x[one] − x[other])²`.
    #[inline]
    pub(super) fn link(&mut self, one: usize, other: usize, weight: f64) {
        if one != other {
            self.add(one, one, weight);
            self.add(other, other, weight);
            self.add_pair(one, other, -weight);
        }
    }
}

/// The shares so far, each with its terms in the order of their blocks.
pub(super) struct Scatter<'m> {
    model: &'m Model,
    /// They include those of the walls.
    rows: usize,
    /// A block has 2 to the power of this many rows.
    shift: u32,
    shares: Vec<Share>,
}

impl<'m> Scatter<'m> {
    pub(super) fn new(model: &'m Model) -> Self {
        let rows = end_of_walls(model);
        Self {
            model,
            rows,
            shift: (rows / BLOCK).max(BLOCK).next_power_of_two().ilog2(),
            shares: Vec::new(),
        }
    }

    fn blocks(&self) -> usize {
        self.rows.div_ceil(1 << self.shift)
    }

    /// Adds each item's share. Returns what `add` gives for each, or its first error.
    ///
    /// The rows of reservoirs and walls are summed over the ranks, so they take an item's share only
    /// where its cell is owned.
    pub(super) fn try_each<T: Sync, R: Send, E: Send>(
        &mut self,
        items: &[T],
        cell_of: impl Fn(&T) -> usize + Sync,
        add: impl Fn(&T, &mut Share) -> Result<R, E> + Sync,
    ) -> Result<Vec<R>, E> {
        let unknowns = self.model.numbering.unknowns();
        let summed = unknowns - self.model.reservoirs.len();
        let add = |item: &T, share: &mut Share| {
            let (terms, loads) = (share.terms.len(), share.loads.len());
            let result = add(item, share);
            if !self.model.owns_cell(cell_of(item)) {
                (share
                    .terms
                    .extract_if(terms.., |term| term.0 as usize >= summed))
                .for_each(drop);
                (share.loads.extract_if(loads.., |load| load.0 >= summed)).for_each(drop);
            }
            result
        };
        let task = |buffer: &mut Vec<Term>, items: &[T]| {
            let mut share = Share {
                unknowns,
                terms: std::mem::take(buffer),
                ..Share::default()
            };
            let results = items.iter().map(|item| add(item, &mut share));
            let results = results.collect::<Result<Vec<R>, E>>()?;
            let block = |term: &Term| (term.0 >> self.shift) as usize;
            let sorted = counting_sort(&[&share.terms], self.blocks(), block);
            *buffer = std::mem::replace(&mut share.terms, sorted);
            buffer.clear();
            Ok((share, results))
        };
        let tasks: Vec<Result<_, E>> = items.par_chunks(TASK).map_init(Vec::new, task).collect();
        let mut all = Vec::with_capacity(items.len());
        for task in tasks {
            let (share, results) = task?;
            self.shares.push(share);
            all.extend(results);
        }
        Ok(all)
    }

    /// The same where nothing can fail.
    pub(super) fn each<T: Sync, R: Send>(
        &mut self,
        items: &[T],
        cell_of: impl Fn(&T) -> usize + Sync,
        add: impl Fn(&T, &mut Share) -> R + Sync,
    ) -> Vec<R> {
        let Ok(results) = self.try_each(items, cell_of, |item, share| {
            Ok::<_, Infallible>(add(item, share))
        });
        results
    }

    pub(super) fn into_patch(self) -> Patch {
        let (shift, mut runs) = (self.shift, vec![Vec::new(); self.blocks()]);
        for share in &self.shares {
            let mut rest = &share.terms[..];
            while let Some(block) = rest.first().map(|term| term.0 >> shift) {
                let run;
                (run, rest) = rest.split_at(rest.partition_point(|term| term.0 >> shift == block));
                runs[block as usize].push(run);
            }
        }
        let blocks = runs.par_iter().map(|runs| Block::sum(runs, 1 << shift));
        let mut patch = Patch {
            entries: Entries {
                shift,
                blocks: blocks.collect(),
            },
            ..Patch::default()
        };
        for share in self.shares {
            patch.loads.extend(share.loads);
            patch.flows.extend(share.flows);
            patch.given.extend(share.given);
        }
        patch
    }
}

/// The terms of all runs by ascending key, and otherwise in their order.
fn counting_sort(runs: &[&[Term]], keys: usize, key: impl Fn(&Term) -> usize) -> Vec<Term> {
    let (terms, mut next) = (runs.iter().copied().flatten(), vec![0; keys + 1]);
    terms.clone().for_each(|term| next[key(term) + 1] += 1);
    (0..keys).for_each(|key| next[key + 1] += next[key]);
    let mut sorted = vec![(0, 0, 0.0); next[keys]];
    terms.for_each(|term| {
        sorted[next[key(term)]] = *term;
        next[key(term)] += 1;
    });
    sorted
}

/// The patch's entries, without repeats.
#[derive(Debug, Default)]
pub(super) struct Entries {
    shift: u32,
    blocks: Vec<Block>,
}

#[derive(Debug, Default)]
struct Block {
    /// Where each row starts, up to the last that has entries, and where that one ends.
    starts: Vec<usize>,
    entries: Vec<(u32, f64)>,
}

impl Entries {
    /// The columns in ascending order, and their values.
    #[inline]
    pub(super) fn row(&self, row: usize) -> &[(u32, f64)] {
        let block = self.blocks.get(row >> self.shift);
        block.map_or(&[], |block| block.row(row & ((1 << self.shift) - 1)))
    }

    pub(super) fn retain_rows(&mut self, keeps: impl Fn(usize) -> bool + Sync) {
        let blocks = self.blocks.par_iter_mut().enumerate();
        blocks.for_each(|(index, block)| {
            let mut kept = Block::default();
            for row in (0..block.starts.len()).filter(|&row| !block.row(row).is_empty()) {
                if keeps((index << self.shift) + row) {
                    kept.push_row(row, block.row(row).iter().copied());
                }
            }
            *block = kept;
        });
    }
}

impl Block {
    fn sum(runs: &[&[Term]], rows: usize) -> Self {
        let mut block = Self::default();
        let row_of = |term: &Term| term.0 as usize & (rows - 1);
        let (mut sums, mut table) = (Vec::<(u32, CompensatedSum)>::new(), Vec::new());
        for terms in counting_sort(runs, rows, row_of).chunk_by(|a, b| a.0 == b.0) {
            // An open hash table gives each column's place in `sums`.
            let bits = (2 * terms.len()).next_power_of_two().ilog2();
            table.clear();
            table.resize(1 << bits, u32::MAX);
            for &(_, column, value) in terms {
                let mut slot = (column.wrapping_mul(0x9E37_79B9) >> (32 - bits)) as usize;
                while sums
                    .get(table[slot] as usize)
                    .is_some_and(|sum| sum.0 != column)
                {
                    slot = (slot + 1) & (table.len() - 1);
                }
                if table[slot] == u32::MAX {
                    table[slot] = sums.len() as u32;
                    sums.push((column, CompensatedSum::default()));
                }
                sums[table[slot] as usize].1.add(value);
            }
            sums.sort_unstable_by_key(|sum| sum.0);
            let entries = sums.drain(..).map(|(column, sum)| (column, sum.value()));
            block.push_row(row_of(&terms[0]), entries.filter(|entry| entry.1 != 0.0));
        }
        block
    }

    /// Rows must come in ascending order.
    fn push_row(&mut self, row: usize, entries: impl Iterator<Item = (u32, f64)>) {
        self.starts.resize(row + 1, self.entries.len());
        self.entries.extend(entries);
        self.starts.push(self.entries.len());
    }

    #[inline]
    fn row(&self, row: usize) -> &[(u32, f64)] {
        match self.starts.get(row..row + 2) {
            Some(&[start, end]) => &self.entries[start..end],
            _ => &[],
        }
    }
}
