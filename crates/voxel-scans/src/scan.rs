//! An opened scan, and what its headers say.

use std::fmt;
use std::path::Path;
use std::sync::Arc;

use crate::crop::Window;
use crate::error::{Error, bail, error, extents};
use crate::formats::{self, Format, Header, Opened, Source};
use crate::input::Input;
use crate::memory::Memory;
use crate::sink::{Run, Sink};
use crate::{Dtype, Note, Options, VoxelSize};

/// A scan whose headers have been read and checked. It holds no voxels:
/// [`classify`](Self::classify), [`read`](Self::read) and [`values`](Self::values) each stream
/// them from the file.
pub struct Scan {
    header: Arc<Header>,
    source: Arc<dyn Source>,
    window: Window,
    pub(crate) memory: Memory,
    pub(crate) allow_nan: bool,
}

impl Scan {
    /// Opens a file, whose format is told from its contents, or a folder of slices.
    pub fn open(path: impl AsRef<Path>, options: &Options) -> Result<Self, Error> {
        let path = path.as_ref();
        Self::new(options, |memory| match path.is_dir() {
            true => formats::folder::open(path, memory),
            false => formats::open(Input::file(path)?, options, memory),
        })
    }

    /// Opens the contents of a file. They do not count towards the limit on memory.
    pub fn from_bytes(bytes: Vec<u8>, options: &Options) -> Result<Self, Error> {
        Self::new(options, |memory| {
            formats::open(Input::bytes(bytes), options, memory)
        })
    }

    fn new(
        options: &Options,
        open: impl FnOnce(Memory) -> Result<Opened, Error>,
    ) -> Result<Self, Error> {
        let memory = Memory::new(options.memory_limit.unwrap_or(u64::MAX));
        let (header, source) = open(memory)?;
        if let Some(shape) = &options.shape
            && formats::padded(shape) != Some(header.shape)
        {
            let (found, stated) = (extents(&header.shape), extents(shape));
            bail!(
                Options,
                "the file says that its shape is {found} (x first), not {stated}"
            );
        }
        if let Some(dtype) = options.dtype.filter(|dtype| !dtype.is_like(header.dtype)) {
            bail!(
                Options,
                "the file says that its dtype is {}, not {dtype}",
                header.dtype
            );
        }
        let window = options.crop.window(header.shape)?;
        Ok(Self {
            header: header.into(),
            source: source.into(),
            window,
            memory,
            allow_nan: options.allow_nan,
        })
    }

    /// The same scan, cropped further to a box within its crop.
    pub(crate) fn within(&self, part: Window, memory: Memory) -> Self {
        let shifted = |axis: usize| {
            let first = self.window[axis].start;
            first + part[axis].start..first + part[axis].end
        };
        Self {
            header: Arc::clone(&self.header),
            source: Arc::clone(&self.source),
            window: [0, 1, 2].map(shifted),
            memory,
            allow_nan: self.allow_nan,
        }
    }

    /// The format of the file, or that this is a folder.
    pub fn format(&self) -> Format {
        self.header.format
    }

    /// The number of voxels along x, y and z, after cropping.
    pub fn shape(&self) -> [usize; 3] {
        self.window.clone().map(|range| range.len())
    }

    /// The number of voxels along x, y and z, before cropping.
    pub fn full_shape(&self) -> [usize; 3] {
        self.header.shape
    }

    /// How many extents the file gives: 3 for a volume, even of one slice, 2 for a picture, and
    /// 1 for a list in a `.npy` file. The shape is 1 along the other axes.
    pub fn dimension(&self) -> usize {
        self.header.dimension
    }

    /// The type of the stored values. Those of fewer than 8 bits count as `u8`.
    pub fn dtype(&self) -> Dtype {
        self.header.dtype
    }

    /// The size of a voxel, if the file states one that is not a program's default.
    pub fn voxel_size(&self) -> Option<&VoxelSize> {
        self.header.voxel_size.as_ref()
    }

    /// What the reader left out or had to decide, for the user to see.
    pub fn notes(&self) -> &[Note] {
        &self.header.notes
    }

    /// The files that it reads besides the one that was opened: a folder's slices, or the data files
    /// of a MetaImage.
    pub fn other_files(&self) -> Vec<&Path> {
        self.source.other_files()
    }

    /// The number of voxels after cropping.
    pub(crate) fn count(&self) -> usize {
        self.shape().iter().product()
    }

    /// The voxels, as a message about memory names them.
    pub(crate) fn describe_voxels(&self) -> String {
        format!("its {} voxels", extents(&self.shape()))
    }

    /// Hands each cropped voxel to `receive` once.
    pub(crate) fn stream(
        &self,
        memory: Memory,
        mut receive: impl FnMut(Run) -> Result<(), Error>,
    ) -> Result<(), Error> {
        let mut received = 0;
        let receive = &mut |run: Run| {
            received += run.bytes.len() / run.dtype.size();
            receive(run)
        };
        self.source.stream(
            0,
            &mut Sink {
                window: self.window.clone(),
                memory,
                receive,
            },
        )?;
        if received != self.count() {
            bail!(
                Damaged,
                "the file holds {received} of the {} voxels to read",
                self.count()
            );
        }
        Ok(())
    }

    /// The position of the first NaN among `values`, unless NaN is allowed.
    pub(crate) fn refused_nan(&self, values: &[f64]) -> Option<usize> {
        // A search that cannot stop early is compiled to vector instructions.
        let has_nan = values
            .iter()
            .fold(false, |found, value| found | value.is_nan());
        (has_nan && !self.allow_nan).then(|| values.iter().position(|value| value.is_nan()))?
    }

    /// The error for a NaN at `index` among the cropped voxels, with its place in the file.
    pub(crate) fn not_a_number(&self, index: usize) -> Error {
        let ([nx, ny, _], [x, y, z]) = (self.shape(), &self.window);
        let (x, y, z) = (
            x.start + index % nx,
            y.start + index / nx % ny,
            z.start + index / nx / ny,
        );
        error!(NotANumber, "the voxel at x = {x}, y = {y}, z = {z} is NaN")
    }
}

impl fmt::Debug for Scan {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Scan")
            .field("header", &self.header)
            .field("window", &self.window)
            .finish_non_exhaustive()
    }
}
