#![doc = include_str!("../README.md")]

mod classify;
mod crop;
mod dtype;
mod error;
mod excerpt;
mod formats;
mod input;
mod memory;
mod note;
mod options;
mod read;
mod scan;
mod sink;
mod values;
mod voxel_size;

pub use classify::Selection;
pub use crop::Crop;
pub use dtype::Dtype;
pub use error::{Error, ErrorKind};
#[doc(hidden)]
pub use excerpt::Excerpt;
pub use formats::Format;
pub use note::{Note, NoteKind};
pub use options::Options;
pub use scan::Scan;
pub use values::Values;
pub use voxel_size::VoxelSize;
