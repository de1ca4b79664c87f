//! A folder with one TIFF or PNG file for each slice.

mod order;

use std::fs;
use std::path::{Path, PathBuf};

use super::block::Layout;
use super::{Format, Header, Opened, Source, detect};
use crate::error::{Result, bail, extents, file_name};
use crate::input::{Input, extension};
use crate::memory::Memory;
use crate::note::note;
use crate::sink::Sink;
use crate::{NoteKind, VoxelSize};

struct Folder {
    slices: Vec<PathBuf>,
    /// What every slice must be like: the first.
    layout: Layout,
}

pub(crate) fn open(path: &Path, memory: Memory) -> Result<Opened> {
    let mut images = Vec::new();
    for entry in fs::read_dir(path)? {
        let path = entry?.path();
        // macOS leaves a hidden file with the same ending beside each one that it copies.
        let is_hidden = file_name(&path).starts_with('.');
        if matches!(&*extension(&path), "tif" | "tiff" | "png") && !is_hidden && !path.is_dir() {
            images.push(path);
        }
    }
    let order::Order {
        slices,
        step,
        mut notes,
    } = order::by_number(images)?;

    let (first, _) = open_slice(&slices[0], memory)?;
    let folder = Folder {
        slices,
        layout: Layout {
            shape: first.shape,
            dtype: first.dtype,
        },
    };
    let mut voxel_size = first.voxel_size.clone();
    for path in &folder.slices {
        let (slice, _) = folder.open_like_first(path, memory)?;
        if voxel_size.is_some() && slice.voxel_size != voxel_size {
            let name = file_name(path);
            notes.push(note!(
                VoxelSize,
                "{name} does not state the first slice's voxel size, so none is taken"
            ));
            voxel_size = None;
        }
        for note in slice.notes {
            // One note on the voxel size is enough, even if each slice has its own.
            let is_repeated = |known: &crate::Note| {
                *known == note || known.kind() == NoteKind::VoxelSize && note.kind() == known.kind()
            };
            if !notes.iter().any(is_repeated) {
                notes.push(note);
            }
        }
    }
    if step > 1 {
        // The stated depth may be that of the full set of slices.
        voxel_size = voxel_size.map(VoxelSize::without_depth);
    }
    let shape = [first.shape[0], first.shape[1], folder.slices.len()];
    let header = Header {
        voxel_size,
        notes,
        ..Header::new(Format::Folder, &shape, first.dtype)?
    };
    Ok((header, Box::new(folder)))
}

fn open_slice(path: &Path, memory: Memory) -> Result<Opened> {
    let opened = Input::file(path).and_then(|input| detect::open_slice(input, memory));
    let (header, source) = opened.map_err(|error| error.in_file(path))?;
    if let slices @ 2.. = header.shape[2] {
        bail!(
            Slices,
            "{} is a stack of {slices} slices itself; give that file, not its folder",
            file_name(path)
        );
    }
    Ok((header, source))
}

impl Folder {
    fn open_like_first(&self, path: &Path, memory: Memory) -> Result<Opened> {
        let (header, source) = open_slice(path, memory)?;
        let Layout { shape, dtype } = self.layout;
        if header.shape != shape || !header.dtype.is_like(dtype) {
            bail!(
                Slices,
                "{} has {} pixels of {}, but {} has {} of {dtype}",
                file_name(path),
                extents(&header.shape[..2]),
                header.dtype,
                file_name(&self.slices[0]),
                extents(&shape[..2])
            );
        }
        Ok((header, source))
    }
}

impl Source for Folder {
    fn other_files(&self) -> Vec<&Path> {
        self.slices.iter().map(PathBuf::as_path).collect()
    }

    fn stream(&self, first_slice: usize, sink: &mut Sink) -> Result<()> {
        for z in sink.wanted(2, first_slice, self.slices.len()) {
            let path = &self.slices[z - first_slice];
            let (_, slice) = self.open_like_first(path, sink.memory)?;
            slice.stream(z, sink).map_err(|error| error.in_file(path))?;
        }
        Ok(())
    }
}
