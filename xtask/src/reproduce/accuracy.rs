//! Tables 1 to 6: discretisation errors and their orders.

use reference_problems::{paper_test_1, paper_test_1_exact};
use stokes_darcy::{InterfaceCondition, Solver, SolverOptions, Status};

use super::case::{BJ, BJS, Case, is_large};
use super::compare::{Cell, Quantity, Tolerance};
use super::progress::{self, Done};
use super::published::Published;
use super::table::{Row, Table};
use super::{Args, Findings};
use crate::Result;

const GRIDS: [usize; 6] = [8, 16, 32, 64, 128, 256];
const QUICK_GRIDS: usize = 4;
const VARIABLES: [&str; 4] = ["u_ff", "v_ff", "p_ff", "p_pm"];

/// The errors, down to 1e-7, must be right to five digits; the paper's 1e-8 would swamp them.
const SOLVER_TOLERANCE: f64 = 1e-13;

/// Table 1's `v_ff` at n = 256, which is misprinted.
const CORRECTED_ERROR: f64 = 1.5968e-6;
const MISPRINT_NOTE: &str = " `v_ff` at n = 256 is a misprint in the paper and is held to 1.5968e-6 \
    instead: that value gives the order 1.9610 printed in Table 2, and 1.5943e-6 gives 1.9615.";

#[derive(Debug, Clone, Copy, PartialEq)]
enum Test {
    One,
    Two(InterfaceCondition),
}

/// Each test with its table of errors; the table of orders follows that.
const TESTS: [(u8, Test, &str); 3] = [
    (1, Test::One, "Test 1"),
    (3, Test::Two(BJS), "Test 2, BJS"),
    (5, Test::Two(BJ), "Test 2, BJ"),
];

struct Measured {
    unknowns: usize,
    errors: [f64; 4],
}

pub(super) fn study(args: &Args) -> Result<Findings> {
    let grids = if args.quick {
        &GRIDS[..QUICK_GRIDS]
    } else {
        &GRIDS
    };
    let wanted = |&(number, ..): &(u8, Test, &str)| args.wants(number) || args.wants(number + 1);
    let tests = TESTS.into_iter().filter(wanted);
    let jobs = (tests.clone()).flat_map(|(_, test, _)| grids.iter().map(move |&n| (test, n)));
    let done: Done<_, _> = progress::run("Errors", jobs, |job| is_large(job.1), measure)?;
    let mut findings = Findings::default();
    for (number, test, name) in tests {
        let measured: Vec<&Measured> = grids.iter().map(|&n| &done[&(test, n)]).collect();
        findings.tables.push(errors(number, name, &measured));
        findings.tables.push(orders(number + 1, name, &measured));
    }
    Ok(findings)
}

fn measure(&(test, n): &(Test, usize)) -> Result<Measured> {
    let (problem, exact) = match test {
        Test::One => (paper_test_1(n)?, paper_test_1_exact()),
        Test::Two(condition) => {
            let test = Case::usual(n).with(condition);
            (test.problem()?, test.exact())
        }
    };
    let system = problem.assemble()?;
    let options = SolverOptions::default().tolerance(SOLVER_TOLERANCE);
    let solution = Solver::new(&system, &options)?.solve()?;
    if solution.outcome().status() == Status::NotConverged {
        return Err(format!("the solve of {test:?} at n = {n} did not converge").into());
    }
    let errors = solution.fields().errors(&exact)?;
    let errors = [
        errors.velocity_component(0),
        errors.velocity_component(1),
        errors.pressure(),
        errors.porous_pressure(),
    ];
    Ok(Measured {
        unknowns: system.unknowns(),
        errors: errors.map(|error| error.unwrap_or(f64::NAN)),
    })
}

fn errors(number: u8, name: &str, measured: &[&Measured]) -> Table {
    let paper = Published::paper(number);
    let mut notes = "Tolerance: a relative 2e-4.".to_owned();
    let mut rows = Vec::new();
    for (row, measured) in measured.iter().enumerate() {
        let unknowns = measured.unknowns as f64;
        let mut cells = vec![Cell::as_published(
            Quantity::Count,
            unknowns,
            paper.text(row, "dim"),
        )];
        for (variable, error) in VARIABLES.into_iter().zip(measured.errors) {
            let mut cell = Cell::as_published(Quantity::Error, error, paper.text(row, variable));
            if (number, GRIDS[row], variable) == (1, 256, "v_ff") {
                cell.tolerance = Tolerance::Error(CORRECTED_ERROR);
                notes += MISPRINT_NOTE;
            }
            cells.push(cell);
        }
        let keys = paper.rows[row][..1].to_vec();
        rows.push(Row { keys, cells });
    }
    Table {
        number,
        title: format!("Errors in {name}"),
        columns: paper.columns,
        rows,
        notes,
    }
}

fn orders(number: u8, name: &str, measured: &[&Measured]) -> Table {
    let paper = Published::paper(number);
    let row = |row: usize| {
        let (coarsest, finer) = (measured[0], measured[row + 1]);
        let halvings = (GRIDS[row + 1] as f64 / GRIDS[0] as f64).log2();
        let cell = |(at, variable)| {
            let [coarse, fine]: [f64; 2] = [coarsest.errors[at], finer.errors[at]];
            let order = (coarse / fine).log2() / halvings;
            Cell::as_published(Quantity::Order, order, paper.text(row, variable))
        };
        Row {
            keys: paper.rows[row][..1].to_vec(),
            cells: VARIABLES.into_iter().enumerate().map(cell).collect(),
        }
    };
    Table {
        number,
        title: format!("Orders of convergence in {name}"),
        rows: (0..measured.len() - 1).map(row).collect(),
        columns: paper.columns,
        notes: "Tolerance: 2e-4. The paper's orders are all taken from n = 8, although its column \
                heads name neighbouring grids; so are ours."
            .to_owned(),
    }
}
