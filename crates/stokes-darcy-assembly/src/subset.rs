//! A subset of the unknowns that numbers its members, in a bit and a half for each unknown.

use std::ops::Range;

use rayon::prelude::*;
use sparse_ops::vector;

use crate::parallel::PIECE;

const WORD: usize = u64::BITS as usize;

/// Some of the indices `0..len`. A member's *place* is the number of members before it.
#[derive(Debug, Clone, PartialEq)]
pub(crate) struct Subset {
    len: usize,
    /// One bit for each index, and at least one to spare, so that `len` has a place too.
    words: Vec<u64>,
    /// The members before each word.
    before: Vec<u32>,
}

impl Subset {
    pub(crate) fn from_fn(len: usize, is_member: impl Fn(usize) -> bool + Sync) -> Self {
        Self::from_words(len, |_, indices| {
            (indices.enumerate()).fold(0, |word, (bit, i)| word | u64::from(is_member(i)) << bit)
        })
    }

    /// The indices that are not members, and pass a test.
    pub(crate) fn others_with(&self, passes: impl Fn(usize) -> bool + Sync) -> Self {
        Self::from_words(self.len, |word, indices| {
            let others = set_bits(!self.words[word]).take_while(|&bit| bit < indices.len());
            others.fold(0, |word, bit| {
                word | u64::from(passes(indices.start + bit)) << bit
            })
        })
    }

    fn from_words(len: usize, bits: impl Fn(usize, Range<usize>) -> u64 + Sync) -> Self {
        let words = (0..len / WORD + 1)
            .into_par_iter()
            .with_min_len(PIECE / WORD);
        let words: Vec<u64> = words
            .map(|word| bits(word, word * WORD..len.min((word + 1) * WORD)))
            .collect();
        let counts = words.iter().scan(0, |count, word| {
            Some(std::mem::replace(count, *count + word.count_ones()))
        });
        Self {
            len,
            before: counts.collect(),
            words,
        }
    }

    /// The number of indices, members or not.
    pub(crate) fn len(&self) -> usize {
        self.len
    }

    #[inline]
    pub(crate) fn contains(&self, index: usize) -> bool {
        self.words[index / WORD] >> (index % WORD) & 1 == 1
    }

    /// The number of members below `index`, which may be `len`.
    #[inline]
    pub(crate) fn count_below(&self, index: usize) -> usize {
        let below = self.words[index / WORD] & ((1 << (index % WORD)) - 1);
        (self.before[index / WORD] + below.count_ones()) as usize
    }

    #[inline]
    pub(crate) fn place(&self, index: usize) -> Option<usize> {
        self.contains(index).then(|| self.count_below(index))
    }

    /// The places of the members in a range.
    pub(crate) fn places(&self, indices: Range<usize>) -> Range<usize> {
        self.count_below(indices.start)..self.count_below(indices.end)
    }

    /// The members in ascending order, from the one at place `first` on.
    pub(crate) fn members_from(&self, first: usize) -> impl Iterator<Item = usize> {
        let start = (self.before).partition_point(|&before| before as usize <= first) - 1;
        let words = (start..).zip(&self.words[start..]);
        let members = words.flat_map(|(word, &bits)| set_bits(bits).map(move |b| word * WORD + b));
        members.skip(first - self.before[start] as usize)
    }

    /// `value(member)` for each member, computed in parallel.
    pub(crate) fn map<T: Copy + Default + Send>(
        &self,
        value: impl Fn(usize) -> T + Sync,
    ) -> Vec<T> {
        let mut values = vector::zeros(self.count_below(self.len));
        vector::update(&mut values, |places, values| {
            for (slot, member) in values.iter_mut().zip(self.members_from(places.start)) {
                *slot = value(member);
            }
        });
        values
    }
}

/// The positions of a word's ones, ascending.
#[inline]
fn set_bits(mut word: u64) -> impl Iterator<Item = usize> {
    std::iter::from_fn(move || {
        let bit = (word != 0).then(|| word.trailing_zeros() as usize);
        word &= word.wrapping_sub(1);
        bit
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn places_and_members_are_those_of_a_plain_list() {
        // Whole words without a member lie at the start and in the middle.
        let is_member = |i: usize| i % 1000 > 200 && i * i % 7 < 3;
        for len in [0, 1, 256, 300, 100_000] {
            let subset = Subset::from_fn(len, is_member);
            let members = Vec::from_iter((0..len).filter(|&i| is_member(i)));
            assert_eq!(subset.map(|i| i), members);
            assert!((0..len).all(|i| subset.place(i) == members.binary_search(&i).ok()));
            assert_eq!(subset.places(0..len), 0..members.len());
            let odd_others = (0..len).filter(|&i| !is_member(i) && i % 2 == 1);
            assert!((subset.others_with(|i| i % 2 == 1).members_from(0)).eq(odd_others));
        }
    }
}
