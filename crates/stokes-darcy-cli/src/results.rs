//! The files that show a solution: its fields, and the pictures.

use mac_grid::part::Team;
use stokes_darcy::Solution;
use stokes_darcy_io::{OutputFormat, VtrPieces, write_cells_csv, write_vtr};

use crate::failure::Failure;
use crate::result_folder::{OF_A_CASE, OF_AN_AXIS, ResultFolder};
use crate::terminal;

#[derive(Clone, Copy, PartialEq)]
enum Contents {
    Vtr,
    VtrPieces,
    SolutionPicture,
    ConvergencePicture,
    Cells,
}

/// In the order of the folder's lists of names.
const CONTENTS: [(OutputFormat, Contents); 5] = [
    (OutputFormat::Vtk, Contents::Vtr),
    (OutputFormat::Vtk, Contents::VtrPieces),
    (OutputFormat::Png, Contents::SolutionPicture),
    (OutputFormat::Png, Contents::ConvergencePicture),
    (OutputFormat::Csv, Contents::Cells),
];

impl Contents {
    /// No rank holds the whole solution, which a picture or a table of it would need.
    fn suits(self, team: Team) -> bool {
        match self {
            Self::Vtr | Self::SolutionPicture | Self::Cells => team.is_alone(),
            Self::VtrPieces => !team.is_alone(),
            Self::ConvergencePicture => true,
        }
    }
}

/// The files to write for one solution.
pub(crate) struct SolutionFiles(Vec<(&'static str, Contents)>);

impl SolutionFiles {
    pub(crate) fn of_case(formats: &[OutputFormat], team: Team) -> Self {
        if formats.contains(&OutputFormat::Csv) && !Contents::Cells.suits(team) {
            terminal::warn(
                &"cells.csv is not written on several ranks; ask for the format \"vtk\"",
            );
        }
        Self::among(&OF_A_CASE, formats, team)
    }

    /// For the flow through a scan along `axis`.
    pub(crate) fn of_axis(axis: usize, team: Team) -> Self {
        Self::among(
            &OF_AN_AXIS[axis],
            &[OutputFormat::Vtk, OutputFormat::Png],
            team,
        )
    }

    fn among(names: &[&'static str], formats: &[OutputFormat], team: Team) -> Self {
        let files = names.iter().zip(CONTENTS);
        let wanted = files
            .filter(|(_, (format, contents))| formats.contains(format) && contents.suits(team));
        Self(
            wanted
                .map(|(&name, (_, contents))| (name, contents))
                .collect(),
        )
    }

    pub(crate) fn names(&self) -> impl Iterator<Item = &'static str> {
        self.0.iter().map(|&(name, _)| name)
    }

    pub(crate) fn write(
        &self,
        folder: &mut ResultFolder,
        solution: &Solution,
        tolerance: f64,
        title: &str,
    ) -> Result<(), Failure> {
        let (fields, outcome) = (solution.fields(), solution.outcome());
        // The picture ends on the true residual, as in the summary, and not on GMRES's estimate.
        let estimates = &outcome.history()[..outcome.iterations()];
        let history = [estimates, &[outcome.residual()]].concat();
        let remark = if outcome.converged() {
            ""
        } else {
            " (not converged)"
        };
        let options = stokes_darcy_plot::Options::default().title(format!("{title}{remark}"));
        // The picture takes one thread for long, so it is drawn while the other files are written.
        let mut picture = None;
        rayon::in_place_scope(|scope| {
            let mut files = self.0.iter();
            if let Some(&(name, _)) = files.find(|file| file.1 == Contents::SolutionPicture) {
                let (picture, options) = (&mut picture, &options);
                scope.spawn(move |_| {
                    *picture = Some((name, stokes_darcy_plot::solution(fields, options)))
                });
            }
            self.0
                .iter()
                .try_for_each(|&(name, contents)| match contents {
                    Contents::Vtr => folder.write(name, |out| write_vtr(out, fields)),
                    Contents::VtrPieces => folder.write_pieces(name, &VtrPieces::new(fields)),
                    Contents::Cells => folder.write(name, |out| write_cells_csv(out, fields)),
                    Contents::ConvergencePicture => folder.write(name, |out| {
                        let options = options
                            .clone()
                            .nonlinear_steps(outcome.nonlinear_step_starts());
                        out.write_all(&stokes_darcy_plot::convergence(
                            &history, tolerance, &options,
                        ))
                    }),
                    Contents::SolutionPicture => Ok(()),
                })
        })?;
        picture.map_or(Ok(()), |(name, png)| {
            folder.write(name, |out| out.write_all(&png))
        })
    }
}
