//! The formats. Each reads and checks its headers when it is opened, and streams its voxels later.

mod block;
mod detect;
pub(crate) mod folder;
mod metaimage;
mod npy;
mod pixels;
mod png;
mod raw;
mod tiff;

use std::fmt;
use std::path::Path;

use crate::error::{Result, bail, extents};
use crate::sink::Sink;
use crate::{Dtype, Note, VoxelSize};
pub(crate) use detect::open;

/// How a scan is stored.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Format {
    /// A TIFF or BigTIFF file of one or more slices.
    Tiff,
    /// A folder of TIFF or PNG files, one for each slice.
    Folder,
    /// Voxels without a header.
    Raw,
    /// An `.mha` file, or an `.mhd` file with its data beside it.
    MetaImage,
    /// A NumPy array.
    Npy,
    /// A PNG image.
    Png,
}

impl fmt::Display for Format {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Tiff => "TIFF",
            Self::Folder => "folder of slices",
            Self::Raw => "raw",
            Self::MetaImage => "MetaImage",
            Self::Npy => ".npy",
            Self::Png => "PNG",
        })
    }
}

/// Deflate can give no more than 258 bytes for 2 bits.
const DEFLATE_RATIO: u64 = 1032;

#[derive(Debug)]
pub(crate) struct Header {
    pub(crate) format: Format,
    pub(crate) shape: [usize; 3],
    pub(crate) dimension: usize,
    pub(crate) dtype: Dtype,
    pub(crate) voxel_size: Option<VoxelSize>,
    pub(crate) notes: Vec<Note>,
}

impl Header {
    /// `shape` has x first. Once it has passed here, its bytes can be counted without overflow.
    fn new(format: Format, shape: &[usize], dtype: Dtype) -> Result<Self> {
        /// 65,536³, or what a 32-bit machine can index.
        const MOST_VOXELS: usize = 1 << if usize::BITS < 64 { 28 } else { 48 };
        let dimension = shape.len();
        let Some(padded) = padded(shape) else {
            bail!(
                Unsupported,
                "the array has {dimension} dimensions, but 1, 2 or 3 are possible"
            );
        };
        match padded.into_iter().fold(1, usize::saturating_mul) {
            0 => bail!(Damaged, "the file holds no values"),
            1..=MOST_VOXELS => {}
            _ => bail!(
                Unsupported,
                "a shape of {} is above the limit of {MOST_VOXELS} values",
                extents(shape)
            ),
        }
        Ok(Self {
            format,
            shape: padded,
            dimension,
            dtype,
            voxel_size: None,
            notes: Vec::new(),
        })
    }

    /// The bytes of all voxels, uncompressed.
    fn bytes(&self) -> u64 {
        self.shape.iter().product::<usize>() as u64 * self.dtype.size() as u64
    }

    fn set_voxel_size(&mut self, stated: std::result::Result<VoxelSize, Note>) {
        match stated {
            Ok(size) => self.voxel_size = Some(size),
            Err(note) => self.notes.push(note),
        }
    }
}

/// One, two or three extents, filled up with ones.
pub(crate) fn padded(shape: &[usize]) -> Option<[usize; 3]> {
    let extent = |axis| shape.get(axis).copied().unwrap_or(1);
    (1..=3)
        .contains(&shape.len())
        .then(|| [0, 1, 2].map(extent))
}

pub(crate) trait Source: Send + Sync {
    /// Hands the sink at least the voxels that it wants. The first slice lies at `z`.
    fn stream(&self, z: usize, sink: &mut Sink) -> Result<()>;

    /// See [`Scan::other_files`](crate::Scan::other_files).
    fn other_files(&self) -> Vec<&Path> {
        Vec::new()
    }
}

pub(crate) type Opened = (Header, Box<dyn Source>);
