//! TIFF and BigTIFF files, with one page for each slice.

mod codec;
mod description;
mod directory;
mod page;

use std::collections::HashSet;

use tiff::tags::Tag;

use super::block::{Block, Layout};
use super::{Format, Header, Opened, Source};
use crate::error::{Result, bail, extents};
use crate::input::{Input, LONG_READS, SHORT_READS};
use crate::memory::Memory;
use crate::note::note;
use crate::sink::Sink;
use description::{Description, Resolution};
use directory::{Directory, File};
use page::Page;

pub(super) fn recognise(start: &[u8]) -> bool {
    matches!(
        start,
        [b'I', b'I', b'*' | b'+', 0, ..] | [b'M', b'M', 0, b'*' | b'+', ..]
    )
}

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Role {
    Stack,
    /// One file of a folder. Its description may be that of the whole stack.
    Slice,
}

struct Stack {
    input: Input,
    /// The offset of each slice's directory.
    directories: Vec<u64>,
    /// What every page must be like: the first.
    layout: Layout,
}

pub(super) fn open(input: Input, role: Role, memory: Memory) -> Result<Opened> {
    let mut file = File::open(&input, SHORT_READS)?;
    let (directories, previews) = find_slices(&mut file, memory)?;
    let directory = file.directory(directories[0])?;
    let first = Page::new(&mut file, &directory, &mut { memory })?;
    let text = file.text(&directory, Tag::ImageDescription)?;
    let description = Description::new(&text);
    let ([width, height], dtype, pages) = (first.size, first.pixels.dtype, directories.len());

    let mut notes = Vec::new();
    let stated = match role {
        Role::Slice if !description.allows_one_directory() => None,
        _ => description.slices(first.pixels.channels, &mut notes)?,
    };
    // Offsets of 32 bits end at 4 GB, so ImageJ writes a larger stack as raw voxels after the
    // first directory.
    let raw_offset = first
        .raw_offset()
        .filter(|_| pages == 1 && description.allows_one_directory());
    let room = raw_offset.map_or(0, |offset| (input.length - offset) / first.least_bytes);
    let slices = match stated {
        None => pages,
        Some(stated) if stated == pages || (1..=room).contains(&(stated as u64)) => stated,
        Some(_) if role == Role::Slice => pages,
        Some(stated) => bail!(
            Damaged,
            "the TIFF's description announces {stated} slices, but the file holds {}",
            room.max(pages as u64)
        ),
    };

    let shape = [width, height, slices];
    let mut header = Header::new(
        Format::Tiff,
        &shape[..if slices > 1 { 3 } else { 2 }],
        dtype,
    )?;
    header.notes = notes;
    if previews > 0 {
        header.notes.push(note!(
            LeftOut,
            "pages that are marked as previews or masks are left out"
        ));
    }
    add_notes_on_display(&mut file, &directory, &description, &mut header)?;
    if let Some(stated) = description.voxel_size(resolution(&mut file, &directory)) {
        header.set_voxel_size(stated);
    }
    drop(file);
    let layout = Layout { shape, dtype };
    Ok(match raw_offset {
        Some(offset) => (
            header,
            Box::new(Block {
                input,
                offset,
                layout,
                is_compressed: false,
            }),
        ),
        None => (
            header,
            Box::new(Stack {
                input,
                directories,
                layout,
            }),
        ),
    })
}

/// Follows the chain of directories and checks each page. Returns the offsets of those that are
/// slices, of which there is at least one, and the number of the others.
fn find_slices(file: &mut File, mut memory: Memory) -> Result<(Vec<u64>, usize)> {
    /// The bits of NewSubfileType for a smaller copy and for a mask of transparency.
    const NOT_A_SLICE: u64 = 0b101;
    /// What a page takes in `slices` and `seen`, with their spare room.
    const BYTES_A_PAGE: u64 = 48;
    let (mut slices, mut seen) = (Vec::new(), HashSet::new());
    let (mut layout, mut least_bytes) = (None, 0_u64);
    let mut offset = file.first_directory;
    while offset != 0 {
        memory.take(BYTES_A_PAGE, "the list of the TIFF's pages")?;
        if !seen.insert(offset) {
            bail!(Damaged, "the TIFF is damaged: its pages form a circle");
        }
        let directory = file.directory(offset)?;
        least_bytes = least_bytes.saturating_add(directory.bytes);
        if file.number(&directory, Tag::NewSubfileType)?.unwrap_or(0) & NOT_A_SLICE == 0 {
            let page = Page::new(file, &directory, &mut { memory })?;
            let own = Layout {
                shape: [page.size[0], page.size[1], 1],
                dtype: page.pixels.dtype,
            };
            check_like_first(&page, slices.len(), *layout.get_or_insert(own))?;
            least_bytes = least_bytes.saturating_add(page.least_bytes);
            slices.push(offset);
        }
        // Pages that share their bytes could make a small file take any amount of time.
        if least_bytes > file.length {
            bail!(
                Damaged,
                "the TIFF's {} bytes cannot hold the pages that it announces",
                file.length
            );
        }
        offset = directory.next;
    }
    if slices.is_empty() {
        bail!(Damaged, "the TIFF holds no image");
    }
    let others = seen.len() - slices.len();
    Ok((slices, others))
}

fn check_like_first(page: &Page, z: usize, Layout { shape, dtype }: Layout) -> Result<()> {
    if page.size != shape[..2] || page.pixels.dtype != dtype {
        let (size, first) = (extents(&page.size), extents(&shape[..2]));
        bail!(
            Slices,
            "slice {z} of the TIFF has {size} pixels of {}, but slice 0 has {first} of {dtype}",
            page.pixels.dtype
        );
    }
    Ok(())
}

/// Notes the tags that make a viewer show something other than what is stored.
fn add_notes_on_display(
    file: &mut File,
    directory: &Directory,
    description: &Description,
    header: &mut Header,
) -> Result<()> {
    let notes = &mut header.notes;
    match file.number(directory, Tag::PhotometricInterpretation)? {
        Some(0) => notes.push(note!(
            Values,
            "the TIFF shows 0 as white; the values are the stored ones, not the brightness"
        )),
        Some(3) => notes.push(note!(
            Values,
            "the image has a palette; the values are its indices, not its colours"
        )),
        _ => {}
    }
    if description.calibrates_values() {
        notes.push(note!(
            Values,
            "ImageJ shows calibrated values for this file; the stored ones are read"
        ));
    }
    if matches!(file.number(directory, Tag::Orientation), Ok(Some(2..))) {
        notes.push(note!(
            Axes,
            "the TIFF asks to be shown turned or mirrored; x and y are its stored columns and rows"
        ));
    }
    Ok(())
}

fn resolution(file: &mut File, directory: &Directory) -> Resolution {
    let x = file.fraction(directory, Tag::XResolution)?;
    let y = file.fraction(directory, Tag::YResolution).unwrap_or(x);
    // The standard's default is the inch, but writers that leave the unit out seldom mean it.
    let unit = match file.number(directory, Tag::ResolutionUnit) {
        Ok(Some(2)) => Some("inch"),
        Ok(Some(3)) => Some("cm"),
        _ => None,
    };
    Some(([x, y], unit))
}

impl Source for Stack {
    fn stream(&self, first_slice: usize, sink: &mut Sink) -> Result<()> {
        let mut file = File::open(&self.input, LONG_READS)?;
        for z in sink.wanted(2, first_slice, self.directories.len()) {
            let mut memory = sink.memory;
            let directory = file.directory(self.directories[z - first_slice])?;
            let page = Page::new(&mut file, &directory, &mut memory)?;
            check_like_first(&page, z - first_slice, self.layout)?;
            page.stream(&mut file, z, memory, sink)?;
        }
        Ok(())
    }
}
