//! Counts the memory that field files and masks take, so that too little of it is an error and
//! never ends the process.

use std::fmt;

/// How many bytes the files of a case may take, and how many they take so far.
///
/// Each file is read with a copy of the case's budget. Only what is kept of the file is then
/// [charged](Self::charge) to the original, so buffers that were dropped need no bookkeeping.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Budget {
    limit: u64,
    used: u64,
}

#[derive(Debug, thiserror::Error)]
pub(crate) enum OutOfMemory {
    #[error(
        "with this file, the case's field files and masks need at least {needed} of memory, but {limit} is available"
    )]
    OverLimit { needed: Bytes, limit: Bytes },
    #[error(
        "with this file, the case's field files and masks need at least {needed} of memory, but the system gave only the first {granted}"
    )]
    Refused { needed: Bytes, granted: Bytes },
}

impl Default for Budget {
    /// Leaves the limit to the system.
    fn default() -> Self {
        Self::new(u64::MAX)
    }
}

impl Budget {
    pub(crate) fn new(limit: u64) -> Self {
        Self { limit, used: 0 }
    }

    /// Counts a vector that stays in memory.
    pub(crate) fn charge<T>(&mut self, kept: &Vec<T>) {
        self.used += (kept.capacity() * size_of::<T>()) as u64;
    }

    /// Stops counting a vector that was allocated from this budget, and frees it.
    pub(crate) fn free<T>(&mut self, vector: Vec<T>) {
        let bytes = (vector.capacity() * size_of::<T>()) as u64;
        self.used = self.used.saturating_sub(bytes);
    }

    /// The bytes that are left.
    pub(crate) fn remaining(&self) -> u64 {
        self.limit.saturating_sub(self.used)
    }

    /// What would be used with `count` more items, unless that is over the limit.
    pub(crate) fn admit<T>(&self, count: usize) -> Result<u64, OutOfMemory> {
        let more = (count as u64).saturating_mul(size_of::<T>() as u64);
        let needed = self.used.saturating_add(more);
        if needed > self.limit {
            return Err(OutOfMemory::OverLimit {
                needed: Bytes(needed),
                limit: Bytes(self.limit),
            });
        }
        Ok(needed)
    }

    /// An empty vector with room for `count` items.
    pub(crate) fn vector<T>(&mut self, count: usize) -> Result<Vec<T>, OutOfMemory> {
        let mut vector = Vec::new();
        self.grow(&mut vector, count)?;
        Ok(vector)
    }

    /// Makes room in `vector` for `capacity` items in all.
    pub(crate) fn grow<T>(
        &mut self,
        vector: &mut Vec<T>,
        capacity: usize,
    ) -> Result<(), OutOfMemory> {
        let needed = self.admit::<T>(capacity.saturating_sub(vector.capacity()))?;
        vector
            .try_reserve_exact(capacity.saturating_sub(vector.len()))
            .map_err(|_| OutOfMemory::Refused {
                needed: Bytes(needed),
                granted: Bytes(self.used),
            })?;
        self.used = needed;
        Ok(())
    }
}

/// An amount of memory, shown in a unit that suits it.
#[derive(Debug)]
pub(crate) struct Bytes(u64);

impl fmt::Display for Bytes {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.0 as f64 {
            bytes @ ..1e5 => write!(f, "{bytes} B"),
            bytes @ ..1e9 => write!(f, "{:.1} MB", bytes / 1e6),
            bytes => write!(f, "{:.2} GB", bytes / 1e9),
        }
    }
}
