//! `stokes-darcy permeability`.

mod args;
mod findings;
mod image;
mod refusal;
pub(super) mod sandstone;

use std::ops::ControlFlow;
use std::time::Instant;

use indicatif::ProgressBar;
use stokes_darcy::SolverOptions;
use stokes_darcy::permeability::{Error, Event, Report};

use super::Finish;
use crate::failure::Failure;
use crate::memory::{Budget, Bytes};
use crate::ranks::{self, Ranks};
use crate::result_folder::{ResultFolder, warn_if_put_aside};
use crate::results::SolutionFiles;
use crate::terminal;
pub(crate) use args::Args;
use findings::Findings;
use image::Image;
use refusal::Refusal;

const AXES: [&str; 3] = ["x", "y", "z"];

pub(crate) fn run(args: &Args, ranks: Ranks) -> Result<Finish, Failure> {
    let started = Instant::now();
    let budget = || ranks.budget(args.max_memory);
    let progress = terminal::progress().with_message("reading the scan");
    let image =
        image::read(args, budget().available(), ranks.team).map_err(|why| why.of(&args.image))?;
    let files = [0, 1, 2].map(|axis| SolutionFiles::of_axis(axis, ranks.team));
    let names = || files.iter().flat_map(SolutionFiles::names);
    let prepare = |folder| ResultFolder::prepare(folder, names(), &image.files, ranks.team);
    let mut folder = args.out.as_deref().map(prepare).transpose()?;

    let study = Study {
        args,
        ranks,
        image: &image,
        budget: budget(),
        progress: &progress,
    };
    // The finer grid goes first, since it is the one that may not fit.
    let report = study.solve(args.refine, folder.as_mut())?;
    let unrefined = (args.refine > 1)
        .then(|| study.solve(1, None))
        .transpose()?;
    let seconds = started.elapsed().as_secs_f64();
    let mut findings = Findings::new(args, &image, &report, unrefined.as_ref(), seconds);
    findings.ranks = ranks::count(ranks.team);
    findings.files = folder.as_ref().map(ResultFolder::names);
    let put_aside = folder.map_or(Ok(None), |folder| {
        folder.finish(&findings, findings.converged)
    })?;
    drop(progress);

    if args.json {
        terminal::print_json(&findings)?;
    } else {
        terminal::print(&findings.to_string())?;
        if let Some((folder, files)) = args.out.as_ref().zip(findings.files.as_ref()) {
            terminal::print(&format!(
                "Results       {}: {}\n",
                folder.display(),
                files.join(", ")
            ))?;
        }
    }
    findings.warnings.iter().for_each(terminal::warn);
    warn_if_put_aside(put_aside);
    Ok(Finish::from_converged(findings.converged))
}

struct Study<'a> {
    args: &'a Args,
    ranks: Ranks,
    image: &'a Image,
    budget: Budget,
    progress: &'a ProgressBar,
}

impl Study<'_> {
    /// Solves along the chosen axes, and writes each one's fields to `folder`.
    fn solve(&self, refine: u16, mut folder: Option<&mut ResultFolder>) -> Result<Report, Failure> {
        let (args, progress) = (self.args, self.progress);
        let solver = self.ranks.solver_options(&SolverOptions::default());
        let tolerance = solver.get_tolerance();
        let options = args
            .options(self.budget.available())
            .refine(refine.into())
            .solver(solver);
        let name = args.image.file_name().unwrap_or_default().to_string_lossy();
        let show = |axis: usize, step: &'static str| {
            let grid = if refine > 1 { ", refined" } else { "" };
            progress.set_prefix(format!("along {}{grid}: ", AXES[axis]));
            progress.set_message(step);
        };
        let mut written = Ok(());
        progress.set_prefix("");
        progress.set_message("finding the connected pores");
        let report = self.image.sample.permeability_with(&options, |event| {
            match event {
                Event::Assembling { axis, .. } => show(axis, "assembling"),
                Event::SettingUp { axis, .. } => show(axis, "setting up the solver"),
                Event::Iterated {
                    axis,
                    progress: step,
                    ..
                } => {
                    show(axis, "");
                    return terminal::show_step(progress, "", step.iteration(), step.residual());
                }
                Event::Solved { axis, solution, .. } => {
                    if let Some(folder) = &mut folder {
                        show(axis, "writing the fields");
                        let title = format!("{name}, along {}", AXES[axis]);
                        written = SolutionFiles::of_axis(axis, self.ranks.team)
                            .write(folder, solution, tolerance, &title);
                    }
                }
                _ => {}
            }
            match written {
                Ok(()) => ControlFlow::Continue(()),
                Err(_) => ControlFlow::Break(()),
            }
        });
        written?;
        report.map_err(|error| self.explain(error, refine).of(&args.image))
    }

    /// Names the limit that a need for memory has met.
    fn explain(&self, error: Error, refine: u16) -> Refusal {
        match error {
            Error::TooLarge { cells, needed, .. } => match self.budget.admit(Bytes(needed)) {
                Err(shortage) => Refusal::TooLarge {
                    cells,
                    is_refined: refine > 1,
                    shortage,
                },
                Ok(()) => error.into(),
            },
            _ => error.into(),
        }
    }
}
