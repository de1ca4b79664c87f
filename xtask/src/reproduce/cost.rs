//! Table 9 and the convergence histories: exact and inexact preconditioners at n = 64.

use std::time::Instant;

use stokes_darcy::krylov::{self, Gmres};
use stokes_darcy::sparse_ops::Identity;
use stokes_darcy::{InnerSolves, InterfaceCondition, Method, Outcome, Solver, SolverOptions};
use stokes_darcy_plot::chart::{self, BLUE, Chart, Fit, GREY, Mark, RED, Series};

use super::case::{CONDITIONS, Case, METHODS, iterations, solve_from_zero};
use super::compare::{Cell, Quantity, Tolerance};
use super::progress::{self, Done};
use super::published::Published;
use super::table::{Row, Table};
use super::{Args, Figure, Findings};
use crate::Result;

const N: usize = 64;

const NOTES: &str = "\
Tolerance: exact rows within 1 of the model, inexact rows at most 25% above it. Times are in \
seconds, on all cores, with nothing else running in this process; the paper's come from MATLAB on a \
laptop, and it gives no set-up time for the exact rows.

The exact rows have no AMG to differ in, and the independent model departs from the paper as we do. \
The cause is not known. The paper states an absolute stopping rule, but its counts fit a relative \
one better, which is what we use. The inexact rows also differ by their AMG.";

/// A preconditioner, whether its inner solves are exact, and the interface condition.
type Job = (Method, bool, InterfaceCondition);

struct Timed {
    outcome: Outcome,
    /// Set-up and solve.
    seconds: [f64; 2],
}

pub(super) fn study(args: &Args) -> Result<Findings> {
    let (repeats, limit) = if args.quick { (1, 150) } else { (3, 500) };
    let jobs = rows().flatten();
    let timed = progress::run("Timed solves", jobs, |_| true, |job| time(job, repeats))?;
    let conditions = CONDITIONS.map(|(_, condition)| condition);
    let work = |&condition: &InterfaceCondition| unpreconditioned(condition, limit);
    let plain = progress::run("GMRES alone", conditions, |_| false, work)?;
    Ok(Findings {
        tables: vec![table(&timed)],
        figures: vec![histories(&timed, &plain)],
        ..Findings::default()
    })
}

/// For each row of the table, its job with each condition.
fn rows() -> impl Iterator<Item = [Job; 2]> {
    let row = |method, exact| CONDITIONS.map(|(_, condition)| (method, exact, condition));
    (METHODS.into_iter()).flat_map(move |(_, method)| [row(method, true), row(method, false)])
}

/// The fastest of some identical runs.
fn time(&(method, exact, condition): &Job, repeats: usize) -> Result<Timed> {
    let system = Case::usual(N).with(condition).problem()?.assemble()?;
    let mut options = SolverOptions::paper(method);
    if exact {
        options = options.inner_solves(InnerSolves::Exact);
    }
    let run = || -> Result<Timed> {
        let start = Instant::now();
        let mut solver = Solver::new(&system, &options)?;
        let setup = start.elapsed();
        let outcome = solve_from_zero(&mut solver, &system)?;
        let seconds = [setup, start.elapsed() - setup].map(|time| time.as_secs_f64());
        Ok(Timed { outcome, seconds })
    };
    let mut fastest = run()?;
    for _ in 1..repeats {
        let again = run()?.seconds;
        fastest.seconds = [0, 1].map(|phase| fastest.seconds[phase].min(again[phase]));
    }
    Ok(fastest)
}

fn unpreconditioned(condition: InterfaceCondition, limit: usize) -> Result<Vec<f64>> {
    let system = Case::usual(N).with(condition).problem()?.assemble()?;
    let options = krylov::Options::default()
        .tolerance(1e-8)
        .max_iterations(limit);
    let mut x = vec![0.0; system.unknowns()];
    let mut gmres = Gmres::new(options).no_restart();
    let outcome = gmres.solve(system.matrix(), &mut Identity, system.rhs(), &mut x)?;
    Ok(outcome.history().to_vec())
}

fn table(timed: &Done<Job, Timed>) -> Table {
    let (paper, model) = (Published::paper(9), Published::model(9));
    let mut table_rows = Vec::new();
    for (row, jobs) in rows().enumerate() {
        let mut cells = Vec::new();
        for ((suffix, _), job @ (_, exact, _)) in CONDITIONS.into_iter().zip(jobs) {
            let Timed { outcome, seconds } = &timed[&job];
            let column = format!("iterations_{suffix}");
            let expected = model.value(row, &column).unwrap_or(f64::NAN);
            cells.push(Cell {
                quantity: Quantity::Iterations,
                ours: iterations(outcome),
                paper: paper.text(row, &column),
                tolerance: match exact {
                    true => Tolerance::NearModel(expected),
                    false => Tolerance::BelowModel(expected),
                },
            });
            for (phase, &seconds) in ["setup", "solve"].iter().zip(seconds) {
                cells.push(Cell {
                    quantity: Quantity::Seconds,
                    ours: Some(seconds),
                    paper: paper.text(row, &format!("{phase}_s_{suffix}")),
                    tolerance: Tolerance::None,
                });
            }
        }
        let keys = paper.rows[row][..2].to_vec();
        table_rows.push(Row { keys, cells });
    }
    Table {
        number: 9,
        title: "Iterations and times at n = 64".to_owned(),
        columns: paper.columns,
        rows: table_rows,
        notes: NOTES.to_owned(),
    }
}

fn histories(timed: &Done<Job, Timed>, plain: &Done<InterfaceCondition, Vec<f64>>) -> Figure {
    /// The iterations of GMRES alone that are drawn beside the preconditioned runs.
    const BESIDE: usize = 50;
    let line = |label: &str, colour, history: &[f64]| Series {
        label: label.to_owned(),
        colour,
        mark: Mark::Line,
        points: (0..)
            .zip(history)
            .map(|(at, &r)| [f64::from(at), r])
            .collect(),
    };
    let mut charts = Vec::new();
    for (suffix, condition) in CONDITIONS {
        let chart = |name: &str, series| Chart {
            heading: format!("{}, {name}", suffix.to_uppercase()),
            axes: [
                ("iteration", Fit::Count),
                ("relative residual", Fit::Logarithmic),
            ],
            series,
        };
        let alone = &plain[&condition];
        for (name, method) in METHODS {
            let history = |exact| timed[&(method, exact, condition)].outcome.history();
            let series = vec![
                line(
                    "no preconditioner",
                    GREY,
                    &alone[..alone.len().min(BESIDE + 1)],
                ),
                line("exact", BLUE, history(true)),
                line("inexact", RED, history(false)),
            ];
            charts.push(chart(name, series));
        }
        charts.push(chart("no preconditioner", vec![line("", GREY, alone)]));
    }
    let caption = "Convergence of GMRES on Test 2, h = 1/64";
    Figure {
        file: "convergence.png".to_owned(),
        caption: caption.to_owned(),
        png: chart::figure(caption, &charts, 4, [380.0, 340.0]),
    }
}
