//! Gathers the doubts about a case's files, so that each is reported once.

use std::path::{Path, PathBuf};

use crate::error::{Concern, Warning};
use crate::field::Doubt;
use crate::location::Location;

/// A file is often named several times: once for each axis, or by several regions.
#[derive(Default)]
pub(super) struct FileDoubts {
    /// Each doubt stands at the first key that raised it.
    doubts: Vec<(Location, PathBuf, Doubt)>,
    /// The Eclipse arrays that the case reads, with their files.
    arrays: Vec<(PathBuf, String)>,
}

impl FileDoubts {
    pub(super) fn add(
        &mut self,
        location: &Location,
        path: &Path,
        doubts: impl IntoIterator<Item = Doubt>,
    ) {
        for doubt in doubts {
            let mut earlier = self.doubts.iter_mut().filter(|earlier| earlier.1 == path);
            let is_covered = earlier.any(|earlier| match (&mut earlier.2, &doubt) {
                (Doubt::NotApplied(names), Doubt::NotApplied(more)) => {
                    names.merge(more);
                    true
                }
                (earlier, _) => *earlier == doubt,
            });
            if !is_covered {
                self.doubts.push((location.clone(), path.into(), doubt));
            }
        }
    }

    /// Notes that the case reads an array, which is then no cause for doubt under any other key.
    pub(super) fn add_array(&mut self, path: &Path, keyword: &str) {
        self.arrays.push((path.into(), keyword.into()));
    }

    pub(super) fn into_warnings(self) -> impl Iterator<Item = Warning> {
        self.doubts
            .into_iter()
            .filter_map(move |(location, path, mut doubt)| {
                if let Doubt::NotApplied(names) | Doubt::OtherAxes(names) = &mut doubt {
                    let read = self.arrays.iter().filter(|array| array.0 == path);
                    read.for_each(|(_, keyword)| names.remove(keyword));
                    if names.is_empty() {
                        return None;
                    }
                }
                Some(location.warning(Concern::Field { path, doubt }))
            })
    }
}
