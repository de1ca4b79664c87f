//! The folder that a command writes its results to. It always holds the files of one run.

use std::path::{Path, PathBuf};
use std::{fs, io};

use mac_grid::part::Team;
use serde::{Deserialize, Serialize};
use stokes_darcy_io::VtrPieces;

use crate::failure::Failure;
use crate::links::{create_folder, folder_of};
use crate::pieces::{self, Pieces};
use crate::staging::{Staging, ensure_writable, refuse_input};
use crate::terminal;

/// The files that `solve` can write.
pub(crate) const OF_A_CASE: [&str; 5] = [
    "solution.vtr",
    "solution.pvtr",
    "solution.png",
    "convergence.png",
    "cells.csv",
];
/// The files that `permeability` writes for each axis.
pub(crate) const OF_AN_AXIS: [[&str; 4]; 3] = [
    [
        "solution-x.vtr",
        "solution-x.pvtr",
        "solution-x.png",
        "convergence-x.png",
    ],
    [
        "solution-y.vtr",
        "solution-y.pvtr",
        "solution-y.png",
        "convergence-y.png",
    ],
    [
        "solution-z.vtr",
        "solution-z.pvtr",
        "solution-z.png",
        "convergence-z.png",
    ],
];
pub(crate) const SUMMARY: &str = "summary.json";
/// Where a run that did not converge puts the files of one that did.
const LAST_CONVERGED: &str = "last-converged";

/// The results of a run, which replace the earlier ones only once all are written. Of several ranks, only
/// the first writes anything but its pieces.
pub(crate) struct ResultFolder<'a> {
    folder: &'a Path,
    staging: Staging,
    names: Vec<&'static str>,
    team: Team,
    pieces: Pieces,
}

impl<'a> ResultFolder<'a> {
    /// Creates the folder, and proves that the summary and each of `names` can be written and that
    /// no input would be lost.
    pub(crate) fn prepare(
        folder: &'a Path,
        names: impl IntoIterator<Item = &'static str>,
        inputs: &[PathBuf],
        team: Team,
    ) -> Result<Self, Failure> {
        if team.rank() == 0 {
            Self::check(
                folder,
                &Vec::from_iter(names.into_iter().chain([SUMMARY])),
                inputs,
            )?;
        }
        team.meet();
        if team.any(!folder.is_dir()) {
            return Err(Failure::NotShared(folder.to_owned()));
        }
        Ok(Self {
            folder,
            staging: Staging::default(),
            names: Vec::new(),
            team,
            pieces: Pieces::default(),
        })
    }

    fn check(folder: &Path, names: &[&str], inputs: &[PathBuf]) -> Result<(), Failure> {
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
        Ok(())
    }

    /// Writes a file, under a temporary name until [`finish`](Self::finish).
    pub(crate) fn write(
        &mut self,
        name: &'static str,
        contents: impl FnOnce(&mut dyn io::Write) -> io::Result<()>,
    ) -> Result<(), Failure> {
        self.names.push(name);
        match self.team.rank() {
            0 => self.staging.write(&self.folder.join(name), contents),
            _ => Ok(()),
        }
    }

    /// Writes each rank's piece of the fields, and the file of this name that lists them.
    pub(crate) fn write_pieces(
        &mut self,
        name: &'static str,
        fields: &VtrPieces<'_>,
    ) -> Result<(), Failure> {
        let source = (self.pieces).write(&self.folder.join(name), fields, self.team)?;
        self.write(name, |out| fields.write_index(out, source))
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
        // A rank that has failed ends the others at these two meetings.
        self.team.meet();
        self.pieces.commit()?;
        self.team.meet();
        if self.team.rank() > 0 {
            return Ok(None);
        }
        self.staging.write_json(&folder.join(SUMMARY), summary)?;
        let earlier = EarlierRun::find(folder);
        let replaced = names
            .iter()
            .flat_map(|name| pieces::named_by(&folder.join(name)));
        let replaced = Vec::from_iter(replaced);
        let aside = (earlier.converged && !converged).then(|| folder.join(LAST_CONVERGED));
        if let Some(aside) = &aside {
            earlier
                .move_files(folder, aside)
                .map_err(Failure::writing(aside))?;
        }
        self.staging.commit()?;
        earlier
            .remove_files(folder, &names)
            .and_then(|()| pieces::remove(folder, &replaced))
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
        for name in self.files_in(folder).filter(|name| !except.contains(name)) {
            let pieces = pieces::named_by(&folder.join(name));
            fs::remove_file(folder.join(name))?;
            pieces::remove(folder, &pieces)?;
        }
        Ok(())
    }

    fn move_files(&self, folder: &Path, to: &Path) -> io::Result<()> {
        create_folder(to)?;
        Self::find(to).remove_files(to, &[])?;
        for name in self.files_in(folder) {
            let pieces = pieces::named_by(&folder.join(name));
            for piece in pieces.iter().filter(|piece| folder.join(piece).is_file()) {
                create_folder(folder_of(&to.join(piece)))?;
                put_aside(&folder.join(piece), &to.join(piece))?;
            }
            put_aside(&folder.join(name), &to.join(name))?;
            pieces::remove(folder, &pieces)?;
        }
        Ok(())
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
