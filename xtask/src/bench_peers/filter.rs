//! The case `filter`: a solve with inertia, beside Pardiso on the linear systems of the same steps.

use std::ops::ControlFlow;
use std::time::Instant;

use stokes_darcy::sparse_ops::vector;
use stokes_darcy::{Progress, Solver, SolverOptions, System};
use stokes_darcy_assembly::refinement::{FreeSystem, Inertia, Iterate, Linearisation};

use super::cases::Workload;
use super::exchange::{self, Run};
use super::ours::peak_bytes;
use super::peers::Peer;
use super::table::median;
use super::{Args, TOLERANCE, answer_of, output_of, own_process};
use crate::Result;

/// It has 1,006,232 unknowns.
fn system() -> Result<System> {
    Ok(reference_problems::spacer_filter(184, 2e-11)?.assemble()?)
}

/// Solves with all defaults in the process that `bench-peers` starts for it, and prints the run and the
/// number of nonlinear steps.
pub(crate) fn solve() -> Result<()> {
    let system = system()?;
    let started = Instant::now();
    let solution = Solver::new(&system, &SolverOptions::default())?.solve()?;
    let (seconds, outcome) = (started.elapsed().as_secs_f64(), solution.outcome());
    if !outcome.converged() {
        return Err(outcome.to_string().into());
    }
    let run = Run {
        solve: seconds,
        iterations: outcome.iterations(),
        peak_bytes: peak_bytes(),
        ..Run::default()
    };
    println!(
        "{}",
        serde_json::to_string(&(run, outcome.nonlinear_iterations()))?
    );
    Ok(())
}

pub(super) fn run(args: &Args) -> Result<()> {
    let (mut runs, mut steps) = (Vec::new(), 0);
    for round in 1..=args.rounds {
        eprintln!("filter, round {round}: ours");
        let run: Run;
        (run, steps) = answer_of(own_process(args.threads)?.arg("bench-filter"), "ours")?;
        runs.push(run);
    }
    let ours = median(&runs, |run| Some(run.total())).unwrap_or_default();
    let peak = median(&runs, |run| run.peak_bytes).map(|bytes| format!("{:.0}", bytes / 1e6));
    let mut table = format!(
        "\n### filter\n\n| Solver | Steps | Iterations | Time (s) | Ratio | Peak (MB) |\n|---|--:|--:|--:|--:|--:|\n\
         | ours, all defaults | {steps} | {} | {ours:.2} | 1.00 | {} |\n",
        runs[0].iterations,
        peak.unwrap_or_default()
    );
    if !args.no_peers && Peer::Pardiso.is_installed(args) {
        let runs = with_pardiso(args, steps)?;
        // The patterns hardly differ, so the peer pays for one analysis only.
        let seconds = runs.iter().map(|run| run.solve).sum::<f64>()
            + runs.first().map_or(0.0, |run| run.setup);
        table += &format!(
            "| Pardiso | {steps} | | {seconds:.2} | {:.2} | |\n",
            seconds / ours
        );
    }
    println!("{table}");
    Ok(())
}

/// Pardiso's run on Newton's system at the start of each of our steps.
fn with_pardiso(args: &Args, steps: usize) -> Result<Vec<Run>> {
    let (system, folder) = (system()?, tempfile::tempdir()?);
    let mut solver = Solver::new(&system, &SolverOptions::default())?;
    let run = |step: usize| {
        eprintln!("filter, step {step}: Pardiso");
        let stop = |now: &Progress| match now.nonlinear_iteration() == Some(step) {
            true => ControlFlow::Break(()),
            false => ControlFlow::Continue(()),
        };
        let workload = newtons_system(&system, Iterate::of(solver.solve_with(stop)?.fields()))?;
        exchange::write_system(&workload, folder.path())?;
        output_of(
            Peer::Pardiso
                .command(args)
                .arg("unsymmetric")
                .arg(folder.path()),
            "Pardiso",
        )?;
        let run = exchange::take_run(&workload, folder.path())?;
        match run.residual <= TOLERANCE.sqrt() {
            true => Ok(run),
            false => Err(format!("Pardiso left a residual of {:.1e}", run.residual).into()),
        }
    };
    (1..=steps).map(run).collect()
}

fn newtons_system(system: &System, x: &Iterate) -> Result<Workload> {
    let free = FreeSystem::of(system);
    let inertia = Inertia::of(free, x).ok_or("the filter has no inertia")?;
    let mut rhs = vector::from_fn(free.size(), |row| {
        free.rhs().free[row] - free.matrix().row_dot(row, &x.high)
    });
    inertia.subtract_from(&mut rhs);
    let matrix = free.matrix_with(&inertia.matrix(Linearisation::Newton));
    Ok(Workload::Plain { matrix, rhs })
}
