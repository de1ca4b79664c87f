//! Output that appears whole or not at all.

use std::collections::BTreeMap;
use std::fs;
use std::io::{self, BufWriter, Write};
use std::path::{Path, PathBuf};

use tempfile::{NamedTempFile, TempPath};

use crate::failure::Failure;
use crate::links::{create_folder, folder_of, follow};

/// Files written under temporary names beside their targets, to be renamed together. A target
/// that is a symbolic link stays one, and the file that it leads to is written.
///
/// Dropping it without [`commit`](Self::commit) removes them and leaves the targets as they were.
#[derive(Default)]
pub(crate) struct Staging {
    files: Vec<(TempPath, PathBuf)>,
}

impl Staging {
    /// Writes the future contents of `target`.
    pub(crate) fn write(
        &mut self,
        target: &Path,
        contents: impl FnOnce(&mut dyn Write) -> io::Result<()>,
    ) -> Result<(), Failure> {
        let stage = || {
            let destination = destination(target)?;
            let mut writer = BufWriter::with_capacity(1 << 16, temporary_beside(&destination)?);
            contents(&mut writer)?;
            let file = writer.into_inner()?;
            file.as_file().sync_data()?;
            Ok((file.into_temp_path(), destination))
        };
        let staged = stage().map_err(Failure::writing(target))?;
        self.files.push(staged);
        Ok(())
    }

    pub(crate) fn write_json(
        &mut self,
        target: &Path,
        value: &impl serde::Serialize,
    ) -> Result<(), Failure> {
        self.write(target, |out| {
            serde_json::to_writer_pretty(&mut *out, value)?;
            writeln!(out)
        })
    }

    /// Gives the files their names, in the order they were written.
    pub(crate) fn commit(self) -> Result<(), Failure> {
        for (staged, target) in self.files {
            staged
                .persist(&target)
                .map_err(|e| Failure::writing(&target)(e.error))?;
        }
        Ok(())
    }
}

/// Creates the folders of `targets`, and proves that each file can be written and is neither one of
/// `inputs` nor another target. Call it before long work.
pub(crate) fn ensure_writable(
    targets: &[impl AsRef<Path>],
    inputs: &[PathBuf],
) -> Result<(), Failure> {
    let mut taken = BTreeMap::new();
    for target in targets.iter().map(AsRef::as_ref) {
        let folder = folder_of(target);
        create_folder(folder).map_err(Failure::writing(folder))?;
        let try_out = || {
            let destination = destination(target)?;
            let folder = folder_of(&destination);
            create_folder(folder)?;
            temporary_beside(&destination)?;
            Ok(fs::canonicalize(folder)?.join(destination.file_name().unwrap_or_default()))
        };
        let file = try_out().map_err(Failure::writing(target))?;
        // Only now does a path such as `new/../input` resolve.
        refuse_input(target, inputs)?;
        if let Some(other) = taken.insert(file, target) {
            return Err(Failure::SameOutput(other.to_owned(), target.to_owned()));
        }
    }
    Ok(())
}

/// Fails if `target`, by whatever path, is one of `inputs`.
pub(crate) fn refuse_input(target: &Path, inputs: &[PathBuf]) -> Result<(), Failure> {
    let mut inputs = inputs.iter().flat_map(fs::canonicalize);
    if fs::canonicalize(target).is_ok_and(|target| inputs.any(|input| input == target)) {
        return Err(Failure::OverwritesInput(target.to_owned()));
    }
    Ok(())
}

/// The file that writing to `target` replaces or creates.
fn destination(target: &Path) -> io::Result<PathBuf> {
    // Renaming would fail on a folder, and would replace a device or a pipe.
    if target.exists() && !target.is_file() {
        return Err(io::Error::other("it exists and is not a regular file"));
    }
    follow(target)
}

fn temporary_beside(target: &Path) -> io::Result<NamedTempFile> {
    // Opened here so that the file gets ordinary permissions, not a temporary file's private ones.
    tempfile::Builder::new()
        .prefix(".stokes-darcy-")
        .suffix(".tmp")
        .make_in(folder_of(target), |path| fs::File::create_new(path))
}

/// Writes one file as a whole, so that an interruption never leaves half of it.
pub(crate) fn save(
    path: &Path,
    write: impl FnOnce(&mut dyn Write) -> io::Result<()>,
) -> Result<(), Failure> {
    let mut staging = Staging::default();
    staging.write(path, write)?;
    staging.commit()
}
