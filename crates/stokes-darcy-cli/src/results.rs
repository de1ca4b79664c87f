//! The folder that `solve` writes to. It always holds the files of one run.

use std::path::{Path, PathBuf};
use std::{fs, io};

use serde::Deserialize;
use stokes_darcy::Solution;
use stokes_darcy_io::{Case, OutputFormat, write_cells_csv, write_vtr};

use crate::failure::Failure;
use crate::links::create_folder;
use crate::staging::{Staging, ensure_writable, refuse_input};
use crate::summary::Summary;

const SUMMARY: &str = "summary.json";
/// Where a run that did not converge puts the files of one that did.
const LAST_CONVERGED: &str = "last-converged";

#[derive(Clone, Copy)]
enum Contents {
    Vtr,
    SolutionPicture,
    ConvergencePicture,
    Cells,
}

const FILES: [(&str, OutputFormat, Contents); 4] = [
    ("solution.vtr", OutputFormat::Vtk, Contents::Vtr),
    ("solution.png", OutputFormat::Png, Contents::SolutionPicture),
    (
        "convergence.png",
        OutputFormat::Png,
        Contents::ConvergencePicture,
    ),
    ("cells.csv", OutputFormat::Csv, Contents::Cells),
];

pub(crate) struct Results<'a> {
    folder: &'a Path,
    case: &'a Case,
}

impl<'a> Results<'a> {
    /// Creates the folder, and proves that each file the case asks for can be written and that
    /// no input would be lost.
    pub(crate) fn prepare(folder: &'a Path, case: &'a Case) -> Result<Self, Failure> {
        let results = Self { folder, case };
        let files: Vec<_> = results
            .names()
            .iter()
            .map(|name| folder.join(name))
            .collect();
        ensure_writable(&files, case.input_files())?;
        // Putting results aside replaces these files, so no result may be a link to one of them.
        for name in results.names() {
            let (file, aside) = (folder.join(name), folder.join(LAST_CONVERGED).join(name));
            if !aside.is_symlink() && refuse_input(&file, std::slice::from_ref(&aside)).is_err() {
                return Err(Failure::SameOutput(file, aside));
            }
        }
        // An earlier run's files may be removed, or moved over those put aside before.
        for earlier in [folder, &folder.join(LAST_CONVERGED)] {
            for name in EarlierRun::find(earlier).files_in(earlier) {
                refuse_input(&earlier.join(name), case.input_files())?;
                refuse_input(&folder.join(LAST_CONVERGED).join(name), case.input_files())?;
            }
        }
        Ok(results)
    }

    fn wanted(&self) -> impl Iterator<Item = (&'static str, Contents)> {
        let wanted = FILES
            .into_iter()
            .filter(|(_, format, _)| self.case.formats().contains(format));
        wanted.map(|(name, _, contents)| (name, contents))
    }

    pub(crate) fn names(&self) -> Vec<&'static str> {
        self.wanted()
            .map(|(name, _)| name)
            .chain([SUMMARY])
            .collect()
    }

    /// Writes the files. If earlier results had to be put aside, returns where to.
    pub(crate) fn write(
        &self,
        solution: &Solution,
        summary: &Summary,
        title: &str,
    ) -> Result<Option<PathBuf>, Failure> {
        let (fields, outcome) = (solution.fields(), solution.outcome());
        // The picture ends on the true residual, as in the summary, and not on GMRES's estimate.
        let estimates = &outcome.history()[..outcome.iterations()];
        let history = [estimates, &[outcome.residual()]].concat();
        let options = stokes_darcy_plot::Options::default().title(title);
        let mut staging = Staging::default();
        // The picture takes one thread for long, so it is drawn while the other files are written.
        let (mut picture, mut picture_path) = (Vec::new(), None);
        rayon::in_place_scope(|scope| {
            if self.case.formats().contains(&OutputFormat::Png) {
                scope.spawn(|_| picture = stokes_darcy_plot::solution(fields, &options));
            }
            self.wanted().try_for_each(|(name, contents)| {
                let (path, tolerance) = (
                    self.folder.join(name),
                    self.case.solver_options().get_tolerance(),
                );
                match contents {
                    Contents::Vtr => staging.write(&path, |out| write_vtr(out, fields)),
                    Contents::Cells => staging.write(&path, |out| write_cells_csv(out, fields)),
                    Contents::ConvergencePicture => staging.write(&path, |out| {
                        out.write_all(&stokes_darcy_plot::convergence(
                            &history, tolerance, &options,
                        ))
                    }),
                    Contents::SolutionPicture => {
                        picture_path = Some(path);
                        Ok(())
                    }
                }
            })
        })?;
        if let Some(path) = picture_path {
            staging.write(&path, |out| out.write_all(&picture))?;
        }
        staging.write_json(&self.folder.join(SUMMARY), summary)?;

        let earlier = EarlierRun::find(self.folder);
        let aside =
            (earlier.converged && !summary.converged).then(|| self.folder.join(LAST_CONVERGED));
        if let Some(aside) = &aside {
            earlier
                .move_files(self.folder, aside)
                .map_err(Failure::writing(aside))?;
        }
        staging.commit()?;
        earlier
            .remove_files(self.folder, &self.names())
            .map_err(Failure::writing(self.folder))?;
        Ok(aside)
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
        let known = FILES.into_iter().map(|(name, ..)| name).chain([SUMMARY]);
        known.filter(move |name| {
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
