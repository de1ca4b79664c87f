//! The directories of TIFF and BigTIFF files: the list of tags that describes each page.

use std::collections::BTreeMap;

use tiff::tags::Tag;

use crate::error::{Result, bail, error};
use crate::input::{Input, Reader, text};
use crate::memory::Memory;

/// No writer comes near this many tags on a page.
const MOST_TAGS: u64 = 4096;
/// How much of a text is read. What matters in a description stands at its start.
const LONGEST_TEXT: u64 = 1 << 20;

pub(super) struct File<'a> {
    pub(super) reader: Box<dyn Reader + 'a>,
    pub(super) length: u64,
    pub(super) big_endian: bool,
    /// The bytes of an offset: 4, or 8 in a BigTIFF.
    word: usize,
    pub(super) first_directory: u64,
}

#[derive(Clone, Copy)]
struct Entry {
    field_type: u64,
    count: u64,
    /// The values if they fit a word, and else their offset.
    word: [u8; 8],
}

pub(super) struct Directory {
    entries: BTreeMap<u16, Entry>,
    /// The offset of the next, or 0 after the last.
    pub(super) next: u64,
    /// Its own length in the file.
    pub(super) bytes: u64,
}

impl Directory {
    pub(super) fn has(&self, tag: Tag) -> bool {
        self.entry(tag).is_some()
    }

    fn entry(&self, tag: Tag) -> Option<Entry> {
        self.entries
            .get(&tag.to_u16())
            .copied()
            .filter(|entry| entry.count > 0)
    }
}

impl<'a> File<'a> {
    pub(super) fn open(input: &'a Input, buffer: usize) -> Result<Self> {
        let mut reader = input.open(buffer)?;
        let mut mark = [0; 4];
        reader.read_exact(&mut mark)?;
        let word = if mark.contains(&b'+') { 8 } else { 4 };
        let (length, big_endian) = (input.length, mark[0] == b'M');
        let mut file = Self {
            reader,
            length,
            big_endian,
            word,
            first_directory: 0,
        };
        file.first_directory = file.unsigned_at(word as u64, word)?;
        Ok(file)
    }

    /// Checks that `bytes` from `offset` lie within the file.
    pub(super) fn check_range(&self, offset: u64, bytes: u64) -> Result<()> {
        let (end, length) = (offset.saturating_add(bytes), self.length);
        if end > length {
            bail!(
                Damaged,
                "the TIFF is cut short or damaged: it has {length} bytes, but needs at least {end}"
            );
        }
        Ok(())
    }

    fn read_at(&mut self, offset: u64, bytes: &mut [u8]) -> Result<()> {
        self.check_range(offset, bytes.len() as u64)?;
        Ok(self.reader.read_at(offset, bytes)?)
    }

    fn unsigned(&self, bytes: &[u8]) -> u64 {
        let append = |number: u64, &byte: &u8| number << 8 | u64::from(byte);
        match self.big_endian {
            true => bytes.iter().fold(0, append),
            false => bytes.iter().rfold(0, append),
        }
    }

    fn unsigned_at(&mut self, offset: u64, size: usize) -> Result<u64> {
        let bytes = &mut [0; 8][..size];
        self.read_at(offset, bytes)?;
        Ok(self.unsigned(bytes))
    }

    /// A directory is the number of its entries, the entries, and the offset of the next. An
    /// entry is a tag and a type of two bytes each, a count, and a word.
    pub(super) fn directory(&mut self, offset: u64) -> Result<Directory> {
        let (count_size, entry_size) = (if self.word == 8 { 8 } else { 2 }, 4 + 2 * self.word);
        let count = self.unsigned_at(offset, count_size)?;
        if count > MOST_TAGS {
            bail!(Damaged, "the TIFF is damaged: a page claims {count} tags");
        }
        let mut bytes = vec![0; count as usize * entry_size + self.word];
        self.read_at(offset + count_size as u64, &mut bytes)?;
        let (entries, next) = bytes.split_at(bytes.len() - self.word);
        let entries = entries.chunks_exact(entry_size).map(|entry| {
            let (count, value) = entry[4..].split_at(self.word);
            let mut word = [0; 8];
            word[..self.word].copy_from_slice(value);
            let (field_type, count) = (self.unsigned(&entry[2..4]), self.unsigned(count));
            (
                self.unsigned(&entry[..2]) as u16,
                Entry {
                    field_type,
                    count,
                    word,
                },
            )
        });
        Ok(Directory {
            // Of two entries with one tag the first counts: tifffile adds a second description.
            entries: entries.rev().collect(),
            next: self.unsigned(next),
            bytes: (count_size + bytes.len()) as u64,
        })
    }

    /// The bytes of an entry's first `most` values, each of `size` bytes.
    fn values(
        &mut self,
        entry: Entry,
        size: usize,
        most: u64,
        memory: &mut Memory,
    ) -> Result<Vec<u8>> {
        let wanted = entry.count.min(most).saturating_mul(size as u64);
        if entry.count.saturating_mul(size as u64) <= self.word as u64 {
            return Ok(entry.word[..wanted as usize].into());
        }
        let offset = self.unsigned(&entry.word[..self.word]);
        self.check_range(offset, wanted)?;
        let mut bytes = memory.zeros(wanted, "the tags of the TIFF")?;
        self.read_at(offset, &mut bytes)?;
        Ok(bytes)
    }

    /// The first `most` whole numbers of a tag, or none if it is missing.
    pub(super) fn numbers(
        &mut self,
        directory: &Directory,
        tag: Tag,
        most: u64,
        memory: &mut Memory,
    ) -> Result<Vec<u64>> {
        let Some(entry) = directory.entry(tag) else {
            return Ok(Vec::new());
        };
        // BYTE, SHORT, LONG and LONG8, each with its signed twin.
        let size = match entry.field_type {
            1 | 6 => 1,
            3 | 8 => 2,
            4 | 9 => 4,
            16 | 17 => 8,
            _ => bail!(
                Damaged,
                "the TIFF is damaged: its {tag:?} is not a whole number"
            ),
        };
        let bytes = self.values(entry, size, most, memory)?;
        let mut numbers = memory.vector((bytes.len() / size) as u64, "the tags of the TIFF")?;
        numbers.extend(bytes.chunks_exact(size).map(|bytes| self.unsigned(bytes)));
        Ok(numbers)
    }

    /// The one number that a tag gives, once or for each of up to four channels.
    pub(super) fn number(&mut self, directory: &Directory, tag: Tag) -> Result<Option<u64>> {
        let numbers = self.numbers(directory, tag, 4, &mut Memory::new(u64::MAX))?;
        if numbers.iter().any(|&number| number != numbers[0]) {
            bail!(
                Unsupported,
                "the channels of the TIFF differ in their {tag:?}"
            );
        }
        Ok(numbers.first().copied())
    }

    /// A tag that must be there, and be a length from 1 to 2³² − 1.
    pub(super) fn extent(&mut self, directory: &Directory, tag: Tag) -> Result<usize> {
        let number = self
            .number(directory, tag)?
            .and_then(|number| u32::try_from(number).ok());
        let extent = number
            .filter(|&number| number > 0)
            .map(|number| number as usize);
        extent.ok_or_else(|| error!(Damaged, "the TIFF is damaged: a page has no valid {tag:?}"))
    }

    /// A tag of the type RATIONAL, if it is there and readable.
    pub(super) fn fraction(&mut self, directory: &Directory, tag: Tag) -> Option<f64> {
        let entry = directory.entry(tag).filter(|entry| entry.field_type == 5)?;
        let bytes = self.values(entry, 8, 1, &mut Memory::new(u64::MAX)).ok()?;
        Some(self.unsigned(&bytes[..4]) as f64 / self.unsigned(&bytes[4..]) as f64)
    }

    /// A tag's text, which is empty if the tag is missing.
    pub(super) fn text(&mut self, directory: &Directory, tag: Tag) -> Result<String> {
        let Some(entry) = directory.entry(tag) else {
            return Ok(String::new());
        };
        let bytes = self.values(entry, 1, LONGEST_TEXT, &mut Memory::new(u64::MAX))?;
        Ok(text(
            bytes.split(|&byte| byte == 0).next().unwrap_or_default(),
        ))
    }
}
