//! The steps from a problem to its solution, which the commands share.

use std::ops::ControlFlow;
use std::time::Instant;

use indicatif::ProgressBar;
use mac_grid::part::Team;
use stokes_darcy::{ClosedRegion, Problem, Progress, Solution, Solver, SolverOptions, System};
use stokes_darcy_io::Case;

use crate::failure::Failure;
use crate::summary::{Quantities, Seconds, Summary};
use crate::{terminal, warnings};

/// A larger change to the prescribed flow shows in the fluxes' third digit.
const NOTABLE_ADJUSTMENT: f64 = 1e-3;

/// A case whose every value has been evaluated and found valid.
pub(crate) struct Assembled<'a> {
    case: &'a Case,
    problem: Problem,
    pub(crate) system: System,
    seconds: f64,
    warnings: Vec<String>,
}

impl<'a> Assembled<'a> {
    /// Assembles the problem, and prints its warnings.
    pub(crate) fn new(case: &'a Case, problem: &Problem) -> Result<Self, Failure> {
        let mut printer = warnings::Printer::default();
        Self::with_warnings_to(case, problem, |warning| printer.warn(&warning))
    }

    /// `warn` gets the warnings before the assembly can fail, since they often tell why it does.
    pub(crate) fn with_warnings_to(
        case: &'a Case,
        problem: &Problem,
        mut warn: impl FnMut(String),
    ) -> Result<Self, Failure> {
        let (warnings, team) = (case.warnings(problem), problem.part().team());
        let in_full = warnings.iter().map(|warning| format!("{warning:#}"));
        team.texts(in_full.collect())
            .into_iter()
            .for_each(&mut warn);
        let warnings = team.texts(warnings.iter().map(ToString::to_string).collect());
        let _progress = terminal::progress().with_message("assembling");
        let (system, seconds) = timed(|| case.assemble(problem));
        let system = system?;
        if case.has_exact_solution() {
            // A fault in `[exact]` should not come to light only after the solve.
            quantities_at_rest(case, &system)?;
        }
        let blockages = system.blockages();
        let blockages = blockages.iter().map(ToString::to_string);
        let of_system: Vec<String> = blockages.chain(adjustment_warning(&system, team)).collect();
        of_system.iter().cloned().for_each(warn);
        Ok(Self {
            case,
            problem: problem.clone(),
            system,
            seconds,
            warnings: warnings::capped(warnings.into_iter().chain(of_system)),
        })
    }

    /// The named quantities that the summary will have, with their values for a fluid at rest.
    pub(crate) fn quantities(&self) -> Result<Quantities, Failure> {
        quantities_at_rest(self.case, &self.system)
    }

    pub(crate) fn solve(
        self,
        options: &SolverOptions,
        progress: &ProgressBar,
    ) -> Result<(Solution, Summary), Failure> {
        progress.set_message("setting up the solver");
        let (solver, setup) = timed(|| Solver::new(&self.system, options));
        let mut solver = solver?;
        let (solution, solve) = timed(|| solver.solve_with(|step| show_progress(progress, step)));
        let solution = solution?;
        // The fields need neither, and reading them takes memory of its own.
        drop(solver);
        drop(self.system);
        let seconds = Seconds {
            assembly: self.seconds,
            setup,
            solve,
        };
        let summary = Summary::new(self.case, &self.problem, &solution, seconds, self.warnings)?;
        Ok((solution, summary))
    }
}

fn show_progress(bar: &ProgressBar, step: &Progress) -> ControlFlow<()> {
    let stage = match step.nonlinear_iteration().zip(step.inertia_share()) {
        None => String::new(),
        Some((_, 0.0)) => "creeping flow, ".to_owned(),
        Some((number, 1.0)) => format!("nonlinear step {number}, "),
        Some((number, share)) => format!("nonlinear step {number} at {share:.2e} of the density, "),
    };
    terminal::show_step(bar, &stage, step.iteration(), step.residual())
}

fn quantities_at_rest(case: &Case, system: &System) -> Result<Quantities, Failure> {
    let rest = system
        .fields(&vec![0.0; system.unknowns()])
        .map_err(stokes_darcy::Error::from)?;
    Quantities::of(case, &rest)
}

fn adjustment_warning(system: &System, team: Team) -> Option<String> {
    let adjustments = system.closed_regions().iter().map(ClosedRegion::adjustment);
    let [largest] = team.max([adjustments.fold(0.0, f64::max)]);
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
