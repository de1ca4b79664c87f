//! Tells a file's format from its contents.

use super::{Format, Opened, metaimage, npy, png, raw, tiff};
use crate::Options;
use crate::error::{Result, bail};
use crate::input::{Input, extension};
use crate::memory::Memory;

/// Files that are often taken for a readable scan: where their mark is, the mark, and what to say.
const FOREIGN: [(usize, &[u8], &str); 12] = [
    (
        0,
        b"PK\x03\x04",
        "a ZIP archive, such as .npz; unpack it, or save one array as .npy",
    ),
    (0, b"\x1f\x8b\x08", "compressed with gzip; unpack it"),
    (0, b"BZh", "compressed with bzip2; unpack it"),
    (0, b"\xfd7zXZ", "compressed with xz; unpack it"),
    (
        0,
        b"version https://git-lfs",
        "a Git LFS pointer; fetch the file itself",
    ),
    (
        0,
        b"\x89HDF",
        "an HDF5 or NetCDF file; save the scan as TIFF or .npy",
    ),
    (
        0,
        b"CDF\x01",
        "a NetCDF file; save the scan as TIFF or .npy",
    ),
    (
        0,
        b"NRRD",
        "an NRRD file; save the scan as TIFF or MetaImage",
    ),
    (0, b"# AmiraMesh", "an Amira file; save the scan as TIFF"),
    (0, b"\xff\xd8\xff", "a JPEG image; save it as TIFF or PNG"),
    (
        128,
        b"DICM",
        "a DICOM file; save the scan as TIFF or MetaImage",
    ),
    (
        344,
        b"n+1\0",
        "a NIfTI file; save the scan as TIFF or MetaImage",
    ),
];

pub(crate) fn open(input: Input, options: &Options, memory: Memory) -> Result<Opened> {
    if input.length == 0 {
        bail!(Damaged, "the file is empty");
    }
    let by_name = match input.path().map(extension).as_deref() {
        Some("tif" | "tiff" | "btf") => Some(Format::Tiff),
        Some("mha" | "mhd") => Some(Format::MetaImage),
        Some("npy") => Some(Format::Npy),
        Some("png") => Some(Format::Png),
        _ => None,
    };
    // Raw voxels may begin with any bytes, so a size that fits counts for more than a mark.
    if by_name.is_none() && raw::fits(&input, options) {
        return raw::open(input, options);
    }
    let start = input.start(1024)?;
    if tiff::recognise(&start) {
        return tiff::open(input, tiff::Role::Stack, memory);
    } else if start.starts_with(npy::MAGIC) {
        return npy::open(input);
    } else if start.starts_with(png::MAGIC) {
        return png::open(input, options.png_darkness, memory);
    }
    for (offset, mark, advice) in FOREIGN {
        if start
            .get(offset..)
            .is_some_and(|bytes| bytes.starts_with(mark))
        {
            bail!(Unsupported, "this is {advice}");
        }
    }
    if by_name == Some(Format::MetaImage) || metaimage::recognise(&start) {
        return metaimage::open(input);
    }
    match by_name {
        Some(format) => bail!(
            Damaged,
            "the name says {format}, but the file does not begin as one. If it holds raw voxels, \
             end its name in .raw"
        ),
        None => raw::open(input, options),
    }
}

/// Opens one slice in a folder.
pub(super) fn open_slice(input: Input, memory: Memory) -> Result<Opened> {
    let start = input.start(4)?;
    if tiff::recognise(&start) {
        tiff::open(input, tiff::Role::Slice, memory)
    } else if start.starts_with(png::MAGIC) {
        png::open(input, false, memory)
    } else {
        bail!(Damaged, "the file is neither a TIFF nor a PNG image")
    }
}
