//! What a caller may say about a scan before it is opened.

use crate::{Crop, Dtype};

/// How to open a scan. The defaults read all of any file that describes itself.
#[derive(Debug, Clone, Default)]
pub struct Options {
    pub(crate) shape: Option<Vec<usize>>,
    pub(crate) dtype: Option<Dtype>,
    pub(crate) crop: Crop,
    pub(crate) memory_limit: Option<u64>,
    pub(crate) png_darkness: bool,
    pub(crate) allow_nan: bool,
}

impl Options {
    /// The extents of raw voxels, x first: three, or two for a picture. A file that states its
    /// own shape must agree.
    #[must_use]
    pub fn shape(mut self, shape: &[usize]) -> Self {
        self.shape = Some(shape.into());
        self
    }

    /// The type of raw voxels, `u8` by default. A file that states its own type must agree.
    #[must_use]
    pub fn dtype(mut self, dtype: Dtype) -> Self {
        self.dtype = Some(dtype);
        self
    }

    /// The part to read. The rest takes no memory.
    #[must_use]
    pub fn crop(mut self, crop: Crop) -> Self {
        self.crop = crop;
        self
    }

    /// The most bytes that the voxels, and the buffers whose size a file decides, may take. By
    /// default the limit is left to the system. Buffers of a fixed size take up to 16 MB more.
    #[must_use]
    pub fn memory_limit(mut self, bytes: u64) -> Self {
        self.memory_limit = Some(bytes);
        self
    }

    /// Reads a PNG file as a drawing: a pixel's value is its darkness, from 0 for white or
    /// transparent to 1 for opaque black, whatever its colour. Other formats, and folders, are
    /// not affected.
    #[must_use]
    pub fn png_darkness(mut self, as_darkness: bool) -> Self {
        self.png_darkness = as_darkness;
        self
    }

    /// Passes NaN on like any other value. By default it is an error that names the voxel.
    #[must_use]
    pub fn allow_nan(mut self, allow: bool) -> Self {
        self.allow_nan = allow;
        self
    }
}
