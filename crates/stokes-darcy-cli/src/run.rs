//! The steps from a case file to a solution, which the commands share.

use std::ops::ControlFlow;
use std::path::PathBuf;
use std::time::Instant;

use indicatif::ProgressBar;
use stokes_darcy::{
    ClosedRegion, Problem, Solution, Solver, SolverOptions, System, expected_memory,
};
use stokes_darcy_io::{Case, Setting};

use crate::failure::Failure;
use crate::memory::{self, Bytes};
use crate::summary::{Seconds, Summary};
use crate::terminal;

/// What a cell costs even if it is solid: its label, its numbering and its share of the output.
const BYTES_PER_CELL: u64 = 32;

/// A larger change to the prescribed flow shows in the fluxes' third digit.
const NOTABLE_ADJUSTMENT: f64 = 1e-3;

#[derive(clap::Args)]
pub(crate) struct CaseArgs {
    /// The case file
    #[arg(value_hint = clap::ValueHint::FilePath)]
    case: PathBuf,

    /// Set a parameter (k=1e-8) or any other key (solver.preconditioner=direct)
    #[arg(long = "set", value_name = "KEY=VALUE", value_parser = parse_setting)]
    settings: Vec<Setting>,

    /// Refuse a case that is expected to need more memory [default: what is available]
    #[arg(long, value_name = "GB", value_parser = parse_gigabytes)]
    max_memory: Option<Bytes>,
}

pub(crate) fn parse_setting(text: &str) -> Result<Setting, &'static str> {
    let (key, value) = text
        .split_once('=')
        .ok_or("there is no `=` after the key")?;
    Ok(Setting::new(key, value))
}

fn parse_gigabytes(text: &str) -> Result<Bytes, &'static str> {
    let gigabytes = text.parse().ok().filter(|&value: &f64| value > 0.0);
    Ok(Bytes(
        (gigabytes.ok_or("expected a positive number")? * 1e9) as u64,
    ))
}

impl CaseArgs {
    /// The case file's name without its folder and extension.
    pub(crate) fn name(&self) -> String {
        self.case
            .file_stem()
            .unwrap_or_default()
            .to_string_lossy()
            .into_owned()
    }

    /// The name and the settings, to head a picture.
    pub(crate) fn title(&self) -> String {
        self.settings
            .iter()
            .fold(self.name(), |title, setting| format!("{title}, {setting}"))
    }

    /// Reads the case with the settings, and then `last`.
    pub(crate) fn read(&self, last: Option<&Setting>) -> Result<Case, Failure> {
        let settings: Vec<Setting> = self.settings.iter().chain(last).cloned().collect();
        Ok(Case::read(&self.case, &settings)?)
    }

    /// Builds the problem, unless solving it with `options` would need too much memory.
    pub(crate) fn build(
        &self,
        case: &Case,
        options: &SolverOptions,
    ) -> Result<(Problem, Bytes), Failure> {
        let (grid, limit) = (case.grid(), self.max_memory.or_else(memory::available));
        let fit = |unknowns| {
            let solve = expected_memory(unknowns, grid.dimension(), options);
            let needed = Bytes(solve.saturating_add(BYTES_PER_CELL * grid.cell_count() as u64));
            match limit {
                Some(available) if needed > available => Err(Failure::TooLarge {
                    case: self.case.clone(),
                    unknowns,
                    needed,
                    available,
                }),
                _ => Ok(needed),
            }
        };
        fit(case.estimated_unknowns())?;
        let problem = case.problem()?;
        let needed = fit(problem.unknowns())?;
        Ok((problem, needed))
    }
}

/// A case whose every value has been evaluated and found valid.
pub(crate) struct Assembled<'a> {
    case: &'a Case,
    pub(crate) system: System,
    seconds: f64,
    warnings: Vec<String>,
}

impl<'a> Assembled<'a> {
    /// `warn` gets the warnings before the assembly can fail, since they often tell why it does.
    pub(crate) fn new(
        case: &'a Case,
        problem: &Problem,
        mut warn: impl FnMut(String),
    ) -> Result<Self, Failure> {
        let warnings = case.warnings(problem);
        warnings
            .iter()
            .for_each(|warning| warn(format!("{warning:#}")));
        let _progress = terminal::progress().with_message("assembling");
        let (system, seconds) = timed(|| case.assemble(problem));
        let system = system?;
        if case.has_exact_solution() {
            // A fault in `[exact]` should not come to light only after the solve.
            let rest = system
                .fields(&vec![0.0; system.unknowns()])
                .map_err(stokes_darcy::Error::from)?;
            case.errors(&rest)?;
        }
        let adjusted = adjustment_warning(&system);
        adjusted.iter().cloned().for_each(warn);
        Ok(Self {
            case,
            system,
            seconds,
            warnings: warnings
                .iter()
                .map(ToString::to_string)
                .chain(adjusted)
                .collect(),
        })
    }

    pub(crate) fn solve(self, progress: &ProgressBar) -> Result<(Solution, Summary), Failure> {
        progress.set_message("setting up the solver");
        let (solver, setup) = timed(|| Solver::new(&self.system, self.case.solver_options()));
        let mut solver = solver?;
        let (solution, solve) = timed(|| {
            solver.solve_with(|step| {
                progress.set_message(format!(
                    "iteration {}, residual {:.1e}",
                    step.iteration(),
                    step.residual()
                ));
                ControlFlow::Continue(())
            })
        });
        let solution = solution?;
        let seconds = Seconds {
            assembly: self.seconds,
            setup,
            solve,
        };
        let summary = Summary::new(
            self.case,
            self.system.viscosity(),
            &solution,
            seconds,
            self.warnings,
        )?;
        Ok((solution, summary))
    }
}

fn adjustment_warning(system: &System) -> Option<String> {
    let adjustments = system.closed_regions().iter().map(ClosedRegion::adjustment);
    let largest = adjustments.fold(0.0, f64::max);
    (largest > NOTABLE_ADJUSTMENT).then(|| {
        format!(
            "the flow prescribed for a region with no pressure boundary does not balance on this \
             grid, and was changed by {largest:.1e} of itself; check the data, refine the grid, or \
             give the region a pressure boundary"
        )
    })
}

fn timed<T>(work: impl FnOnce() -> T) -> (T, f64) {
    let start = Instant::now();
    (work(), start.elapsed().as_secs_f64())
}
