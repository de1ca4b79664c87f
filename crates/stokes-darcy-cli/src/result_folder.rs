//! The folder that a command writes its results to. It always holds the files of one run.

use std::path::{Path, PathBuf};
use std::{fs, io};

use serde::{Deserialize, Serialize};

use crate::failure::Failure;
use crate::links::create_folder;
use crate::staging::{Staging, ensure_writable, refuse_input};
use crate::terminal;

/// The files that `solve` can write.
pub(crate) const OF_A_CASE: [&str; 4] = [
    "solution.vtr",
    "solution.png",
    "convergence.png",
    "cells.csv",
];
/// The files that `permeability` writes for each axis.
pub(crate) const OF_AN_AXIS: [[&str; 3]; 3] = [
    ["solution-x.vtr", "solution-x.png", "convergence-x.png"],
    ["solution-y.vtr", "solution-y.png", "convergence-y.png"],
    ["solution-z.vtr", "solution-z.png", "convergence-z.png"],
];
pub(crate) const SUMMARY: &str = "summary.json";
/// Where a run that did not converge puts the files of one that did.
const LAST_CONVERGED: &str = "last-converged";

/// The results of a run, which replace the earlier ones only once all are written.
pub(crate) struct ResultFolder<'a> {
    folder: &'a Path,
    staging: Staging,
    names: Vec<&'static str>,
}

impl<'a> ResultFolder<'a> {
    /// Creates the folder, and proves that the summary and each of `names` can be written and that
    /// no input would be lost.
    pub(crate) fn prepare(
        folder: &'a Path,
        names: impl IntoIterator<Item = &'static str>,
        inputs: &[PathBuf],
    ) -> Result<Self, Failure> {
        let names: Vec<_> = names.into_iter().chain([SUMMARY]).collect();
        let files: Vec<_> = names.iter().map(|name| folder.join(name)).collect();
        ensure_writable(&files, inputs)?;
        // Putting results aside replaces these files, so no result may be a link to one of them.
        for (name, file) in names.iter().zip(files) {
            let aside = folder.join(LAST_CONVERGED).join(name);
            if !aside.is_symlink() && refuse_input(&file, std::slice::from_ref(&aside)).is_err() {
                return Err(Failure::SameOutput(file, aside));
            }
        }
        // An earlier run's files may be removed, or moved over those put aside before.
        for earlier in [folder, &folder.join(LAST_CONVERGED)] {
            for name in EarlierRun::find(earlier).files_in(earlier) {
                refuse_input(&earlier.join(name), inputs)?;
                refuse_input(&folder.join(LAST_CONVERGED).join(name), inputs)?;
            }
        }
        Ok(Self {
            folder,
            staging: Staging::default(),
            names: Vec::new(),
        })
    }

    /// Writes a file, under a temporary name until [`finish`](Self::finish).
    pub(crate) fn write(
        &mut self,
        name: &'static str,
        contents: impl FnOnce(&mut dyn io::Write) -> io::Result<()>,
    ) -> Result<(), Failure> {
        self.names.push(name);
        self.staging.write(&self.folder.join(name), contents)
    }

    /// The files so far, and the summary.
    pub(crate) fn names(&self) -> Vec<&'static str> {
        self.names.iter().copied().chain([SUMMARY]).collect()
    }

    /// Writes the summary, and gives the files their names. If earlier results had to be put aside,
    /// returns where to.
    pub(crate) fn finish(
        mut self,
        summary: &impl Serialize,
        converged: bool,
    ) -> Result<Option<PathBuf>, Failure> {
        let (folder, names) = (self.folder, self.names());
        self.staging.write_json(&folder.join(SUMMARY), summary)?;
        let earlier = EarlierRun::find(folder);
        let aside = (earlier.converged && !converged).then(|| folder.join(LAST_CONVERGED));
        if let Some(aside) = &aside {
            earlier
                .move_files(folder, aside)
                .map_err(Failure::writing(aside))?;
        }
        self.staging.commit()?;
        earlier
            .remove_files(folder, &names)
            .map_err(Failure::writing(folder))?;
        Ok(aside)
    }
}

/// Tells the user where [`ResultFolder::finish`] put the earlier results.
pub(crate) fn warn_if_put_aside(aside: Option<PathBuf>) {
    if let Some(folder) = aside {
        terminal::warn(&format!(
            "the earlier results are now in {}",
            folder.display()
        ));
    }
}

/// What the summary in a folder says. Only files that it lists are ever moved or removed.
#[derive(Default, Deserialize)]
struct EarlierRun {
    converged: bool,
    files: Vec<String>,
}

impl EarlierRun {
    fn find(folder: &Path) -> Self {
        let summary = fs::read(folder.join(SUMMARY)).unwrap_or_default();
        serde_json::from_slice(&summary).unwrap_or_default()
    }

    fn files_in(&self, folder: &Path) -> impl Iterator<Item = &'static str> {
        let known = OF_A_CASE
            .into_iter()
            .chain(OF_AN_AXIS.into_iter().flatten());
        known.chain([SUMMARY]).filter(move |name| {
            self.files.iter().any(|listed| listed == name) && folder.join(name).is_file()
        })
    }

    fn remove_files(&self, folder: &Path, except: &[&str]) -> io::Result<()> {
        let mut stale = self.files_in(folder).filter(|name| !except.contains(name));
        stale.try_for_each(|name| fs::remove_file(folder.join(name)))
    }

    fn move_files(&self, folder: &Path, to: &Path) -> io::Result<()> {
        create_folder(to)?;
        Self::find(to).remove_files(to, &[])?;
        self.files_in(folder)
            .try_for_each(|name| put_aside(&folder.join(name), &to.join(name)))
    }
}

/// Moves a file. Of a symbolic link only the contents are copied, since the link must stay for the
/// new results to go through it.
fn put_aside(file: &Path, to: &Path) -> io::Result<()> {
    if !file.is_symlink() {
        match fs::rename(file, to) {
            // A linked folder may lie on another file system, where only copying can reach.
            Err(error) if error.kind() == io::ErrorKind::CrossesDevices => {}
            result => return result,
        }
    }
    // Copying onto a link could empty the very file that is to be saved.
    if to.is_symlink() {
        fs::remove_file(to)?;
    }
    fs::copy(file, to).map(drop)
}
