//! A file on disk or in memory, which can be read any number of times.

use std::fs::{self, File};
use std::io::{self, BufRead, BufReader, Cursor, Read, Seek};
use std::path::{Path, PathBuf};
use std::sync::Arc;

use crate::error::{Result, bail};

pub(crate) trait Reader: BufRead + Seek {
    /// Moves to `offset`, and keeps what is buffered if the offset lies within it.
    fn go_to(&mut self, offset: u64) -> io::Result<()> {
        let here = self.stream_position()?;
        self.seek_relative(offset.wrapping_sub(here) as i64)
    }

    fn read_at(&mut self, offset: u64, bytes: &mut [u8]) -> io::Result<()> {
        self.go_to(offset)?;
        self.read_exact(bytes)
    }
}

impl<R: BufRead + Seek> Reader for R {}

/// A buffer for a file that is read from end to end. It fits a core's own cache.
pub(crate) const LONG_READS: usize = 1 << 17;
/// A buffer for a file that is read here and there: one page.
pub(crate) const SHORT_READS: usize = 1 << 12;

#[derive(Clone)]
enum Place {
    Disk(PathBuf),
    Memory(Arc<Vec<u8>>),
}

#[derive(Clone)]
pub(crate) struct Input {
    place: Place,
    pub(crate) length: u64,
}

impl Input {
    pub(crate) fn file(path: &Path) -> Result<Self> {
        let metadata = fs::metadata(path)?;
        // Opening a pipe may wait for ever, and a device has no length to check against.
        if !metadata.is_file() {
            bail!(Unsupported, "this is not a regular file");
        }
        Ok(Self {
            place: Place::Disk(path.into()),
            length: metadata.len(),
        })
    }

    pub(crate) fn bytes(bytes: Vec<u8>) -> Self {
        Self {
            length: bytes.len() as u64,
            place: Place::Memory(Arc::new(bytes)),
        }
    }

    pub(crate) fn path(&self) -> Option<&Path> {
        match &self.place {
            Place::Disk(path) => Some(path),
            Place::Memory(_) => None,
        }
    }

    pub(crate) fn open(&self, buffer: usize) -> Result<Box<dyn Reader + '_>> {
        Ok(match &self.place {
            Place::Disk(path) => Box::new(BufReader::with_capacity(buffer, File::open(path)?)),
            Place::Memory(bytes) => Box::new(Cursor::new(&bytes[..])),
        })
    }

    /// The first `count` bytes, or all if there are fewer.
    pub(crate) fn start(&self, count: u64) -> Result<Vec<u8>> {
        let mut bytes = Vec::with_capacity(count.min(self.length) as usize);
        self.open(SHORT_READS)?
            .take(count)
            .read_to_end(&mut bytes)?;
        Ok(bytes)
    }
}

/// The end of a file's name in lower case, without the dot.
pub(crate) fn extension(path: &Path) -> String {
    path.extension()
        .unwrap_or_default()
        .to_string_lossy()
        .to_ascii_lowercase()
}

/// Text in UTF-8, or else in Latin-1, in which older programs write `µ`.
pub(crate) fn text(bytes: &[u8]) -> String {
    String::from_utf8(bytes.into())
        .unwrap_or_else(|_| bytes.iter().copied().map(char::from).collect())
}
