//! Why a scan was refused.

use std::io;
use std::path::Path;

pub(crate) type Result<T> = std::result::Result<T, Error>;

/// Why a scan was refused.
///
/// The message leaves out the path that the caller gave. It does name a slice or a data file
/// that was reached through that path.
#[derive(Debug, Clone, thiserror::Error)]
#[error("{message}")]
pub struct Error {
    kind: ErrorKind,
    message: String,
}

/// What sort of fault an [`Error`] is.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum ErrorKind {
    /// A file is missing or cannot be read.
    Io(io::ErrorKind),
    /// The file is cut short, contradicts itself, or is not what its name says.
    Damaged,
    /// The file is of a format, or uses a part of one, that is not read.
    Unsupported,
    /// The file can only be raw voxels, and their shape is missing or does not fit its size.
    RawShape,
    /// The slices do not make one stack.
    Slices,
    /// A shape, dtype, crop or selection is not valid, or does not agree with the file.
    Options,
    /// A label does not occur. The message lists the values that do.
    MissingLabel,
    /// A voxel is NaN.
    NotANumber,
    /// The scan needs more memory than the limit allows, or than the system gives.
    OutOfMemory,
}

impl Error {
    pub(crate) fn new(kind: ErrorKind, message: String) -> Self {
        Self { kind, message }
    }

    /// What sort of fault it is.
    pub fn kind(&self) -> ErrorKind {
        self.kind
    }

    /// Says in which of a scan's several files the fault lies.
    pub(crate) fn in_file(self, path: &Path) -> Self {
        Self::new(self.kind, format!("{}: {self}", file_name(path)))
    }
}

impl From<io::Error> for Error {
    fn from(error: io::Error) -> Self {
        match error.kind() {
            io::ErrorKind::UnexpectedEof => error!(Damaged, "the file is cut short"),
            // This is how the decompressors report a fault in their stream.
            io::ErrorKind::InvalidData | io::ErrorKind::InvalidInput => {
                error!(Damaged, "the data are damaged: {error}")
            }
            kind => Self::new(ErrorKind::Io(kind), error.to_string()),
        }
    }
}

/// An error of the named kind, with a formatted message.
macro_rules! error {
    ($kind:ident, $($message:tt)+) => {
        $crate::Error::new($crate::ErrorKind::$kind, format!($($message)+))
    };
}

/// Returns an [`error!`].
macro_rules! bail {
    ($($error:tt)+) => {
        return Err($crate::error::error!($($error)+))
    };
}

pub(crate) use {bail, error};

/// Text from a file, made short and printable enough to quote.
pub(crate) fn abridge(text: &str) -> String {
    const LONGEST: usize = 60;
    let printable = text.chars().map(|c| if c.is_control() { '?' } else { c });
    let ellipsis = text.chars().nth(LONGEST).map(|_| '…');
    printable.take(LONGEST).chain(ellipsis).collect()
}

pub(crate) fn file_name(path: &Path) -> String {
    let name = path.file_name().unwrap_or(path.as_os_str());
    name.to_string_lossy().replace(char::is_control, "?")
}

/// "100 × 100 × 10".
pub(crate) fn extents(shape: &[usize]) -> String {
    let extents: Vec<String> = shape.iter().map(usize::to_string).collect();
    extents.join(" × ")
}
