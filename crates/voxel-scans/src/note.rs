//! What a reader left out or had to decide.

use std::fmt;

/// Something about a scan that is no fault, but that its user should know. It displays as a
/// sentence without a full stop.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Note {
    kind: NoteKind,
    text: String,
}

/// What a [`Note`] is about.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum NoteKind {
    /// The file states a voxel size that was not taken. This matters only if the caller has none.
    VoxelSize,
    /// A viewer may show other values than the stored ones, which are those that are read.
    Values,
    /// The axes may not be what they seem.
    Axes,
    /// A file, a page or a line was left out.
    LeftOut,
}

impl Note {
    pub(crate) fn new(kind: NoteKind, text: String) -> Self {
        Self { kind, text }
    }

    /// What it is about.
    pub fn kind(&self) -> NoteKind {
        self.kind
    }
}

impl fmt::Display for Note {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.text)
    }
}

/// A note of the named kind, with a formatted text.
macro_rules! note {
    ($kind:ident, $($text:tt)+) => {
        $crate::Note::new($crate::NoteKind::$kind, format!($($text)+))
    };
}

pub(crate) use note;
