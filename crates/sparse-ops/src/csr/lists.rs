//! Lists that lie end to end in one array, where one that equals a recent list takes no room.
//!
//! On a graded grid the rows' diagonals repeat but their values do not. In a voxel image it is the
//! other way round. So the two are stored apart.

use crate::kernels::Aligned;

/// The most lists that are remembered. The rows of a voxel image have a few thousand kinds of values.
const MOST_REMEMBERED: usize = 1 << 13;

/// A number that is compared by its bits, so that sharing never changes one.
pub(super) trait Item: Copy {
    fn bits(self) -> u64;
}

impl Item for i32 {
    #[inline(always)]
    fn bits(self) -> u64 {
        self.cast_unsigned().into()
    }
}

impl Item for f64 {
    #[inline(always)]
    fn bits(self) -> u64 {
        self.to_bits()
    }
}

#[derive(Debug)]
pub(super) struct Lists<T> {
    /// The closed lists, and then the open one.
    items: Vec<T>,
    closed: usize,
    /// The hash and the start of the latest list, by the low bits of that hash.
    recent: Box<[(u32, u32)]>,
}

impl<T: Item> Lists<T> {
    /// It will be given about `lists` lists before each [`Lists::take`].
    pub(super) fn new(lists: usize) -> Self {
        Self {
            items: Vec::new(),
            closed: 0,
            recent: vec![(0, 0); lists.next_power_of_two().min(MOST_REMEMBERED)].into(),
        }
    }

    #[inline(always)]
    pub(super) fn open(&mut self) -> &mut [T] {
        &mut self.items[self.closed..]
    }

    /// Appends to the open list.
    #[inline(always)]
    pub(super) fn push(&mut self, item: T) {
        self.items.push(item);
    }

    /// Ends the open list, and returns where it starts.
    #[inline(always)]
    pub(super) fn close(&mut self) -> u32 {
        let (closed, open) = self.items.split_at(self.closed);
        let mix = |hash: u64, item: &T| hash.rotate_left(11).wrapping_add(item.bits());
        let hash = open.iter().fold(open.len() as u64, mix);
        let hash = ((hash ^ hash >> 32).wrapping_mul(0x9e37_79b9_7f4a_7c15) >> 32) as u32;
        let recent = &mut self.recent[hash as usize & (self.recent.len() - 1)];
        let start = recent.1 as usize;
        let is_equal = |list: &[T]| list.iter().zip(open).all(|(a, b)| a.bits() == b.bits());
        if recent.0 == hash && closed.get(start..start + open.len()).is_some_and(is_equal) {
            self.items.truncate(self.closed);
        } else {
            let start = u32::try_from(self.closed).expect("a part has under 2³² entries");
            (*recent, self.closed) = ((hash, start), self.items.len());
        }
        recent.1
    }

    /// Hands over the closed lists, and starts afresh. What it remembers needs no clearing, since
    /// each match is checked.
    pub(super) fn take(&mut self) -> Aligned<T> {
        let items = Aligned::copy_of(&self.items[..self.closed]);
        self.items.clear();
        self.closed = 0;
        items
    }
}
