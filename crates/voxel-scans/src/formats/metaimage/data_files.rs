//! The files that hold a MetaImage's voxels.

use std::path::{Path, PathBuf};

use super::fields::{DATA_FILE, Fields};
use crate::error::{Result, abridge, bail};
use crate::formats::block::{Block, Layout};
use crate::formats::{DEFLATE_RATIO, Source};
use crate::input::{Input, extension};
use crate::sink::Sink;

/// The voxels in one block, or in a file for each slice.
pub(super) fn open(input: Input, fields: &Fields, mut layout: Layout) -> Result<Box<dyn Source>> {
    let value = fields.required(DATA_FILE)?;
    if let Some(start) = fields.local_data {
        return Ok(Box::new(block(input, start, fields, layout)?));
    }
    let Some(folder) = input.path().and_then(Path::parent) else {
        bail!(
            Unsupported,
            "the voxels are in `{}`, so the header must be a file too",
            abridge(value)
        );
    };
    let slices = layout.shape[2];
    // A name such as `50%dense.raw` only looks like a pattern.
    let pattern = numbered(value, slices).filter(|_| !folder.join(value).exists());
    let names: Box<dyn Iterator<Item = String>> = match (&fields.list, pattern) {
        (Some(list), _) => Box::new(list.iter().cloned()),
        (None, Some(names)) => Box::new(names),
        (None, None) => Box::new([value.to_owned()].into_iter()),
    };
    let mut names = names.take(slices + 1).peekable();
    let mut blocks = Vec::new();
    while let Some(name) = names.next() {
        if names.peek().is_some() {
            layout.shape[2] = 1;
        }
        let path = folder.join(name.trim_matches('"').replace('\\', "/"));
        let block = Input::file(&path).and_then(|input| block(input, 0, fields, layout));
        blocks.push((block.map_err(|error| error.in_file(&path))?, path));
    }
    if blocks.len() * layout.shape[2] != slices {
        bail!(
            Slices,
            "`{DATA_FILE}` does not name one file for each of the {slices} slices"
        );
    }
    Ok(Box::new(DataFiles(blocks)))
}

/// The names that `slice%03d.raw FIRST LAST STEP` stands for. The numbers may be left out.
fn numbered(value: &str, slices: usize) -> Option<impl Iterator<Item = String>> {
    let (before, rest) = value.split_once('%')?;
    let (width, rest) = rest.split_once('d')?;
    let width: u8 = if width.is_empty() {
        0
    } else {
        width.parse().ok()?
    };
    let (after, numbers) = rest.split_once(char::is_whitespace).unwrap_or((rest, ""));
    let numbers = numbers
        .split_whitespace()
        .map(|word| word.parse::<u32>().ok().map(u64::from));
    let (first, last, step) = match numbers.collect::<Option<Vec<_>>>()?[..] {
        [] => (1, slices as u64, 1),
        [first] => (first, first + slices as u64 - 1, 1),
        [first, last] => (first, last, 1),
        [first, last, step @ (1..)] => (first, last, step),
        _ => return None,
    };
    let name = move |number| format!("{before}{number:0width$}{after}", width = width.into());
    Some((first..=last).step_by(step as usize).map(name))
}

/// The voxels of one file, in which they lie at or after `start`.
fn block(input: Input, start: u64, fields: &Fields, layout: Layout) -> Result<Block> {
    let is_compressed = fields.flag("CompressedData")? == Some(true)
        || input.path().is_some_and(|path| extension(path) == "gz");
    let expected = layout.bytes();
    let stored = match is_compressed {
        true => fields
            .numbers::<u64>("CompressedDataSize")?
            .first()
            .copied(),
        false => Some(expected),
    };
    let offset = match (&fields.numbers::<i64>("HeaderSize")?[..], stored) {
        ([], _) => start,
        (&[size @ (0..)], _) => start.max(size as u64),
        // The voxels are the end of the file.
        ([-1], Some(stored)) => start.max(input.length.saturating_sub(stored)),
        _ => bail!(
            Damaged,
            "`HeaderSize` must be a number of bytes, or -1 for data of a known size"
        ),
    };
    let found = input.length.saturating_sub(offset);
    if !is_compressed && found != expected {
        bail!(
            Damaged,
            "the header announces {expected} bytes of data, but the file has {found}"
        );
    } else if expected / DEFLATE_RATIO > found {
        bail!(
            Damaged,
            "{found} compressed bytes cannot hold the {expected} that the header announces"
        );
    } else if let Some(stored) =
        stored.filter(|&stored| stored > found && fields.local_data.is_some())
    {
        bail!(
            Damaged,
            "the file is cut short: it has {found} of its {stored} compressed bytes"
        );
    }
    Ok(Block {
        input,
        offset,
        layout,
        is_compressed,
    })
}

struct DataFiles(Vec<(Block, PathBuf)>);

impl Source for DataFiles {
    fn other_files(&self) -> Vec<&Path> {
        self.0.iter().map(|file| file.1.as_path()).collect()
    }

    fn stream(&self, first_slice: usize, sink: &mut Sink) -> Result<()> {
        for (z, (block, path)) in (first_slice..).zip(&self.0) {
            if !sink.wanted(2, z, block.layout.shape[2]).is_empty() {
                block.stream(z, sink).map_err(|error| error.in_file(path))?;
            }
        }
        Ok(())
    }
}
