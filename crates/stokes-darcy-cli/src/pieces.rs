//! The files in which the ranks write their pieces of the fields. They belong to the `.pvtr` file that
//! names them, here called their index, and are moved and removed with it.
//!
//! No one rename can replace many ranks' files. So the runs take turns with two folders: a run fills the
//! one that the earlier index does not use, and the new index comes last.

use std::path::{Path, PathBuf};
use std::{fs, io};

use mac_grid::part::Team;
use stokes_darcy_io::VtrPieces;

use crate::failure::Failure;
use crate::links::{create_folder, folder_of};
use crate::staging::Staging;

const FOLDERS: [&str; 2] = ["pieces-a", "pieces-b"];

/// One rank's pieces of one run. Dropping it leaves nothing of those that were not committed.
#[derive(Default)]
pub(crate) struct Pieces {
    staging: Staging,
    folders: Vec<PathBuf>,
}

impl Pieces {
    /// Writes this rank's piece, if it has one. Returns the path from the index to each rank's piece.
    pub(crate) fn write(
        &mut self,
        index: &Path,
        fields: &VtrPieces<'_>,
        team: Team,
    ) -> Result<impl Fn(usize) -> String + use<>, Failure> {
        let is_taken = team.rank() == 0
            && named_by(index)
                .iter()
                .any(|piece| piece.starts_with(FOLDERS[0]));
        let folder = FOLDERS[usize::from(team.any(is_taken))];
        let stem = index
            .file_stem()
            .unwrap_or_default()
            .to_string_lossy()
            .into_owned();
        let source = move |rank: usize| format!("{folder}/{stem}-{rank}.vtr");
        if fields.has_piece(team.rank()) {
            let folder = folder_of(index).join(folder);
            create_folder(&folder).map_err(Failure::writing(&folder))?;
            self.folders.push(folder);
            let piece = folder_of(index).join(source(team.rank()));
            self.staging.write(&piece, |out| fields.write_piece(out))?;
        }
        Ok(source)
    }

    pub(crate) fn commit(&mut self) -> Result<(), Failure> {
        std::mem::take(&mut self.staging).commit()
    }
}

impl Drop for Pieces {
    fn drop(&mut self) {
        self.staging = Staging::default();
        self.folders
            .iter()
            .for_each(|folder| remove_if_empty(folder));
    }
}

/// The paths from an index to its pieces. There are none if it is any other file, and only paths that
/// [`Pieces::write`] could have given count.
pub(crate) fn named_by(index: &Path) -> Vec<PathBuf> {
    let name = index.file_name().unwrap_or_default().to_string_lossy();
    let Some(stem) = name.strip_suffix(".pvtr") else {
        return Vec::new();
    };
    let is_piece = |source: &&str| {
        FOLDERS.iter().any(|folder| {
            let rank = source
                .strip_prefix(&format!("{folder}/{stem}-"))
                .and_then(|rest| rest.strip_suffix(".vtr"));
            rank.is_some_and(|rank| rank.parse::<usize>().is_ok())
        })
    };
    let text = fs::read_to_string(index).unwrap_or_default();
    text.split('"')
        .filter(is_piece)
        .map(PathBuf::from)
        .collect()
}

/// Removes those of the `pieces` in a folder of results that still exist, and any folder that this empties.
pub(crate) fn remove(results: &Path, pieces: &[PathBuf]) -> io::Result<()> {
    for piece in pieces.iter().map(|piece| results.join(piece)) {
        if piece.is_file() {
            fs::remove_file(&piece)?;
        }
        remove_if_empty(folder_of(&piece));
    }
    Ok(())
}

fn remove_if_empty(folder: &Path) {
    // It fails, as it should, if the folder holds anything.
    let _ = fs::remove_dir(folder);
}
