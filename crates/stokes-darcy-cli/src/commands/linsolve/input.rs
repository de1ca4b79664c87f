//! Reads Matrix Market files within the memory that is available.

use std::fs::File;
use std::io::{self, Read};
use std::path::Path;

use stokes_darcy::sparse_ops::matrix_market;

use super::refusal::Refusal;
use crate::memory::{self, Budget, Bytes};

/// Asking the system costs nothing beside parsing this many bytes, whose entries take a few MB.
const BYTES_BETWEEN_CHECKS: usize = 1 << 20;

/// At its peak the reader holds the entries, a copy for sorting them, and the matrix.
const PEAK_OVER_ENTRIES: u64 = 3;

pub(super) fn read<T>(
    path: &Path,
    parse: fn(WatchedFile) -> Result<T, matrix_market::Error>,
) -> Result<T, Refusal> {
    let watch = |file| WatchedFile {
        file,
        budget: Budget::now(),
        held_before: memory::held(),
        unchecked: 0,
    };
    let file = File::open(path).map(watch).map_err(Into::into);
    file.and_then(parse).map_err(|source| Refusal::Read {
        path: path.to_owned(),
        source,
    })
}

/// A file that fails to read once its entries have taken too much memory. Its length would be a
/// poor guide: a pipe has none, and a line may give no entry, one or two.
pub(super) struct WatchedFile {
    file: File,
    budget: Budget,
    held_before: Bytes,
    unchecked: usize,
}

impl Read for WatchedFile {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        if self.unchecked >= BYTES_BETWEEN_CHECKS {
            self.unchecked = 0;
            let entries = memory::held().0.saturating_sub(self.held_before.0);
            let admitted = self.budget.admit(Bytes(PEAK_OVER_ENTRIES * entries));
            admitted.map_err(|shortage| {
                io::Error::other(format!("the entries read so far need {shortage}"))
            })?;
        }
        let count = self.file.read(buffer)?;
        self.unchecked += count;
        Ok(count)
    }
}
