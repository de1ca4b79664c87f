//! One timed run of this solver, in the process that `bench-peers` starts for it.

use std::path::PathBuf;
use std::time::Instant;

use stokes_darcy::amg::Amg;
use stokes_darcy::krylov::{self, Cg};
use stokes_darcy::{Method, Solver, SolverOptions, StopRule};

use super::TOLERANCE;
use super::cases::{Case, Workload};
use super::exchange::{self, Run};
use crate::Result;

/// How this solver is set.
#[derive(Debug, Clone, Copy, PartialEq, clap::ValueEnum)]
pub(crate) enum Choice {
    /// The default preconditioner, under the peers' stopping rule.
    Robin,
    Constraint,
    Triangular,
    /// All defaults, the stricter stopping rule included.
    DefaultRule,
    AmgCg,
}

#[derive(Debug, clap::Args)]
pub(crate) struct Args {
    case: Case,
    choice: Choice,
    folder: PathBuf,
}

fn timed<R>(seconds: &mut f64, work: impl FnOnce() -> R) -> R {
    let started = Instant::now();
    let result = work();
    *seconds = started.elapsed().as_secs_f64();
    result
}

pub(crate) fn run(args: &Args) -> Result<()> {
    let mut run = Run::default();
    let workload = timed(run.assembly.insert(0.0), || args.case.workload())?;
    let mut x = vec![0.0; workload.rhs().len()];
    match &workload {
        Workload::Flow(system) => {
            let plain = SolverOptions::default()
                .stop(StopRule::Residual)
                .tolerance(TOLERANCE);
            let options = match args.choice {
                Choice::Constraint => plain.method(Method::Constraint),
                Choice::Triangular => plain.method(Method::Triangular),
                Choice::DefaultRule => SolverOptions::default(),
                Choice::Robin | Choice::AmgCg => plain,
            };
            let mut solver = timed(&mut run.setup, || Solver::new(system, &options))?;
            let solution = timed(&mut run.solve, || solver.solve_from(system.rhs(), &x))?;
            if !solution.outcome().converged() {
                return Err(solution.outcome().to_string().into());
            }
            run.iterations = solution.outcome().iterations();
            x = solution.into_vector();
        }
        Workload::Plain { matrix, rhs } => {
            let mut amg = timed(&mut run.setup, || Amg::new(matrix))?;
            let mut cg = Cg::new(krylov::Options::default().tolerance(TOLERANCE));
            let outcome = timed(&mut run.solve, || cg.solve(matrix, &mut amg, rhs, &mut x))?;
            if !outcome.converged() {
                return Err(outcome.to_string().into());
            }
            run.iterations = outcome.iterations();
        }
    }
    run.peak_bytes = peak_bytes();
    exchange::write_run(&run, &x, &args.folder)
}

/// The process's peak resident memory, where Linux reports it.
pub(super) fn peak_bytes() -> Option<f64> {
    let status = std::fs::read_to_string("/proc/self/status").ok()?;
    let line = status
        .lines()
        .find_map(|line| line.strip_prefix("VmHWM:"))?;
    Some(1024.0 * line.split_whitespace().next()?.parse::<f64>().ok()?)
}
