//! Output that appears whole or not at all.

use std::fs;
use std::io::{self, BufWriter, Write};
use std::path::{Path, PathBuf};

use tempfile::{NamedTempFile, TempPath};

use crate::failure::Failure;

/// Files written under temporary names beside their targets, to be renamed together.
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
            let mut writer = BufWriter::with_capacity(1 << 16, temporary_beside(target)?);
            contents(&mut writer)?;
            let file = writer.into_inner()?;
            file.as_file().sync_data()?;
            Ok(file.into_temp_path())
        };
        let staged = stage().map_err(Failure::writing(target))?;
        self.files.push((staged, target.to_owned()));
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

/// Creates the folder of `target`, and proves that the file can be written and is none of `inputs`.
/// Call it before long work.
pub(crate) fn ensure_writable(target: &Path, inputs: &[PathBuf]) -> Result<(), Failure> {
    let folder = folder_of(target);
    if folder.exists() && !folder.is_dir() {
        return Err(Failure::writing(folder)(
            io::ErrorKind::NotADirectory.into(),
        ));
    }
    fs::create_dir_all(folder).map_err(Failure::writing(folder))?;
    // Only now does a path such as `new/../input` resolve.
    refuse_input(target, inputs)?;
    temporary_beside(target).map_err(Failure::writing(target))?;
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

fn folder_of(target: &Path) -> &Path {
    let parent = target
        .parent()
        .filter(|parent| !parent.as_os_str().is_empty());
    parent.unwrap_or(Path::new("."))
}

fn temporary_beside(target: &Path) -> io::Result<NamedTempFile> {
    // Renaming would fail on a folder, and would replace a device or a pipe.
    if target.exists() && !target.is_file() {
        return Err(io::Error::other("it exists and is not a regular file"));
    }
    // Opened here so that the file gets ordinary permissions, not a temporary file's private ones.
    tempfile::Builder::new()
        .prefix(".stokes-darcy-")
        .suffix(".tmp")
        .make_in(folder_of(target), |path| fs::File::create_new(path))
}
