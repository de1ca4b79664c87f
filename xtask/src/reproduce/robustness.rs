//! Tables 10 to 12: iterations against the grid and the physical parameters.

use stokes_darcy::{Method, Solver, SolverOptions, StopRule};

use super::case::{CONDITIONS, Case, METHODS, in_row, is_large, iterations, solve_from_zero};
use super::compare::{Cell, Quantity, Tolerance};
use super::progress::{self, Done};
use super::published::Published;
use super::table::{Row, Table};
use super::{Args, Findings};
use crate::Result;

/// The permeabilities with which Table 12 goes on from Table 11.
const SMALLER_PERMEABILITIES: [&str; 4] = ["1e-10", "1e-12", "1e-14", "1e-16"];
const ROBIN_COLUMNS: [&str; 4] = [
    "robin_bjs",
    "robin_bj",
    "robin_scaled_bjs",
    "robin_scaled_bj",
];
const ROBIN_LIMIT: f64 = 40.0;

const NOTES: &str = "\
Tolerance: at most 25% above the model. Our AMG is smoothed aggregation and the paper's comes from \
IFISS, so equal counts are not to be expected. The model has no AMG and still departs from the \
paper, most with `diag` and at k = 1e-8; the cause of that is not known.";

const ROBIN_NOTES: &str = "\
This table is ours, not the paper's. `robin` is the Robin preconditioner under the paper's rule: \
from zero to a plain relative residual of 1e-8. That rule depends on the units, so `robin_scaled` \
is the default solver, restarts included, taken to 1e-8 in the unit-free residual. Tolerance: at \
most 40 in those four columns. Below k = 1e-8 there is nothing to hold the paper's preconditioners \
to, and `--quick` skips them.";

#[derive(Debug, Clone, Copy, PartialEq)]
enum Run {
    /// From zero, under the paper's stopping rule.
    Paper(Method),
    /// The default solver, to a scaled residual.
    Scaled,
}

#[derive(Clone, Copy)]
struct Count {
    unknowns: usize,
    iterations: Option<f64>,
}

/// A table before its counts are known.
struct Layout {
    number: u8,
    /// Its columns and its rows' keys, with the paper's values where there are any.
    paper: Published,
    model: Published,
    /// The rows to compute.
    rows: Vec<usize>,
}

pub(super) fn study(args: &Args) -> Result<Findings> {
    let wanted = (10..=12).filter(|&number| args.wants(number));
    let layouts: Vec<Layout> = wanted
        .map(|number| Layout::new(number, args.quick))
        .collect();
    let jobs = layouts.iter().flat_map(|layout| {
        let rows = layout.rows.iter();
        rows.flat_map(|&row| layout.jobs(row)).map(|(_, job)| job)
    });
    let jobs = jobs.filter(|job| !(args.quick && takes_hundreds(job)));
    let done = progress::run(
        "Iteration counts",
        jobs,
        |(case, _)| is_large(case.n),
        count,
    )?;
    Ok(Findings {
        tables: layouts.iter().map(|layout| layout.table(&done)).collect(),
        ..Findings::default()
    })
}

/// Whether this is one of the paper's preconditioners at a permeability beyond the paper's.
fn takes_hundreds(&(case, run): &(Case, Run)) -> bool {
    case.permeability < 1e-8 && METHODS.iter().any(|&(_, method)| run == Run::Paper(method))
}

fn count(&(case, run): &(Case, Run)) -> Result<Count> {
    let system = case.problem()?.assemble()?;
    let outcome = match run {
        Run::Paper(method) => {
            let mut solver = Solver::new(&system, &SolverOptions::paper(method))?;
            solve_from_zero(&mut solver, &system)?
        }
        Run::Scaled => {
            let options = SolverOptions::default().stop(StopRule::ScaledResidual);
            Solver::new(&system, &options)?.solve()?.outcome().clone()
        }
    };
    Ok(Count {
        unknowns: system.unknowns(),
        iterations: iterations(&outcome),
    })
}

impl Layout {
    fn new(number: u8, quick: bool) -> Self {
        let mut paper = Published::paper(number.min(11));
        if number == 12 {
            let further = SMALLER_PERMEABILITIES.map(|k| vec!["1e-3", "1", k]);
            paper.rows.extend(further);
            paper.columns.extend(ROBIN_COLUMNS);
            for row in &mut paper.rows {
                row.resize(paper.columns.len(), "");
            }
        }
        let mut layout = Self {
            number,
            rows: (0..paper.rows.len()).collect(),
            paper,
            model: Published::model(number.min(11)),
        };
        if quick {
            let is_cheap =
                |case: Case| case.n <= 64 && [1e-2, 1e-4, 1e-16].contains(&case.permeability);
            let rows = layout.rows.iter().copied();
            layout.rows = rows.filter(|&row| is_cheap(layout.case(row))).collect();
        }
        layout
    }

    fn case(&self, row: usize) -> Case {
        in_row(64, &self.paper, row)
    }

    /// The solves of a row, each with its column, in the columns' order.
    fn jobs(&self, row: usize) -> Vec<(&'static str, (Case, Run))> {
        let robin = [
            ("robin", Run::Paper(Method::Robin)),
            ("robin_scaled", Run::Scaled),
        ];
        let runs = METHODS.map(|(name, method)| (name, Run::Paper(method)));
        let job = |column: &&'static str| {
            let (start, end) = column.rsplit_once('_')?;
            let &(_, run) = runs.iter().chain(&robin).find(|run| run.0 == start)?;
            let &(_, condition) = CONDITIONS.iter().find(|condition| condition.0 == end)?;
            Some((*column, (self.case(row).with(condition), run)))
        };
        self.paper.columns.iter().filter_map(job).collect()
    }

    fn table(&self, done: &Done<(Case, Run), Count>) -> Table {
        let (title, notes) = match self.number {
            10 => ("Iterations against the grid", NOTES),
            11 => ("Iterations against the parameters at n = 64", NOTES),
            _ => (
                "Ours: Table 11 with the Robin preconditioner, down to k = 1e-16",
                ROBIN_NOTES,
            ),
        };
        Table {
            number: self.number,
            title: title.to_owned(),
            columns: self.paper.columns.clone(),
            rows: self.rows.iter().map(|&row| self.row(row, done)).collect(),
            notes: notes.to_owned(),
        }
    }

    fn row(&self, row: usize, done: &Done<(Case, Run), Count>) -> Row {
        let jobs = self.jobs(row);
        let mut cells = Vec::new();
        if let Some(dimension) = self.paper.text(row, "dim") {
            let unknowns = done[&jobs[0].1].unknowns as f64;
            cells.push(Cell::as_published(
                Quantity::Count,
                unknowns,
                Some(dimension),
            ));
        }
        cells.extend(jobs.iter().map(|(column, job)| {
            done.get(job).map_or(Cell::SKIPPED, |count| Cell {
                quantity: Quantity::Iterations,
                ours: count.iterations,
                paper: self.paper.text(row, column),
                tolerance: match self.model.value(row, column) {
                    Some(count) => Tolerance::BelowModel(count),
                    None if ROBIN_COLUMNS.contains(column) => Tolerance::AtMost(ROBIN_LIMIT),
                    None => Tolerance::None,
                },
            })
        }));
        let keys = self.paper.rows[row][..self.paper.columns.len() - cells.len()].to_vec();
        Row { keys, cells }
    }
}

#[cfg(test)]
mod tests {
    use stokes_darcy::InnerSolves;

    use super::*;

    #[test]
    fn direct_inner_solves_give_the_models_counts_to_within_two() {
        // Table 10 at n = 8, 16 and 32; Table 11 at α = 10 and at k = 1e-3.
        for (number, row) in [(10, 0), (10, 1), (10, 2), (11, 5), (11, 9)] {
            let layout = Layout::new(number, false);
            let jobs = layout.jobs(row);
            assert_eq!(jobs.len(), 6);
            for (column, (case, run)) in jobs {
                let Run::Paper(method) = run else {
                    panic!("{column} is not one of the paper's columns");
                };
                let system = case.problem().unwrap().assemble().unwrap();
                let options = SolverOptions::paper(method).inner_solves(InnerSolves::Lu);
                let mut solver = Solver::new(&system, &options).unwrap();
                let ours = iterations(&solve_from_zero(&mut solver, &system).unwrap()).unwrap();
                let model = layout.model.value(row, column).unwrap();
                assert!(
                    (ours - model).abs() <= 2.0,
                    "{case:?}, {column}: {ours}, not {model}"
                );
            }
        }
    }
}
