//! The cap on the memory whose amount a file decides.

use crate::error::{Result, bail, error};

/// How many bytes may be taken, and how many are. A function that needs a buffer for a while
/// takes it from a copy, so nothing has to be given back.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Memory {
    limit: u64,
    used: u64,
}

impl Memory {
    pub(crate) fn new(limit: u64) -> Self {
        Self { limit, used: 0 }
    }

    /// Counts `bytes`, for the purpose that `what` names.
    pub(crate) fn take(&mut self, bytes: u64, what: &str) -> Result<()> {
        self.used = self.used.saturating_add(bytes);
        if self.used > self.limit {
            let (needed, limit) = (show(self.used), show(self.limit));
            bail!(
                OutOfMemory,
                "with {what}, the scan needs at least {needed} of memory, but {limit} is available"
            );
        }
        Ok(())
    }

    /// An empty vector with room for `count` items.
    pub(crate) fn vector<T>(&mut self, count: u64, what: &str) -> Result<Vec<T>> {
        let bytes = count.saturating_mul(size_of::<T>() as u64);
        self.take(bytes, what)?;
        let mut vector = Vec::new();
        let count = usize::try_from(count).unwrap_or(usize::MAX);
        vector.try_reserve_exact(count).map_err(|_| {
            let needed = show(self.used);
            error!(
                OutOfMemory,
                "with {what}, the scan needs at least {needed} of memory, which the system refused"
            )
        })?;
        Ok(vector)
    }

    pub(crate) fn zeros(&mut self, count: u64, what: &str) -> Result<Vec<u8>> {
        let mut bytes = self.vector(count, what)?;
        bytes.resize(count as usize, 0);
        Ok(bytes)
    }

    /// Tries out the room for a library's own buffers, since a library that is refused memory
    /// ends the process.
    pub(crate) fn leave_room(&mut self, bytes: u64, what: &str) -> Result<()> {
        self.vector::<u8>(bytes, what).map(drop)
    }
}

fn show(bytes: u64) -> String {
    match bytes as f64 {
        bytes if bytes < 1e5 => format!("{bytes} B"),
        bytes if bytes < 1e9 => format!("{:.1} MB", bytes / 1e6),
        bytes => format!("{:.2} GB", bytes / 1e9),
    }
}
