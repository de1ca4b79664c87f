//! Tables 7 and 8, the eigenvalue figures and the theorems: spectra of the preconditioned matrices.

mod dense;
mod figures;
mod theorems;

use faer::c64;
use stokes_darcy::Method;

use self::dense::Constants;
use super::case::{CONDITIONS, Case, METHODS, in_row};
use super::compare::{Cell, Quantity};
use super::progress::{self, Done};
use super::published::Published;
use super::table::{Row, Table};
use super::{Args, Findings, sparsity};
use crate::Result;

/// The paper's grid for spectra.
const N: usize = 16;
/// The grids on which the theorems' limits for h → 0 are watched.
const REFINEMENT: [usize; 3] = [4, 8, N];
/// The radius within which the paper counts an eigenvalue to a cluster.
const RADIUS: f64 = 0.1;

const ZERO: c64 = c64::new(0.0, 0.0);
const ONE: c64 = c64::new(1.0, 0.0);
/// (1 ± √3 i)/2.
const PAIR: [c64; 2] = [
    c64::new(0.5, 0.866_025_403_784_438_6),
    c64::new(0.5, -0.866_025_403_784_438_6),
];

struct Spectra {
    /// The distinct parameter sets at n = 16, with the BJS condition.
    cases: Vec<Case>,
    /// `None` stands for no preconditioner.
    values: Done<(Case, Option<Method>), Vec<c64>>,
    constants: Done<Case, Constants>,
}

pub(super) fn study(args: &Args) -> Result<Findings> {
    let usual = Case::usual(N);
    let mut cases = Vec::new();
    for case in figures::VARIATIONS
        .iter()
        .flat_map(|variation| variation.cases())
    {
        let is_quick = case == usual || case.permeability == 1e-3;
        if !cases.contains(&case) && (is_quick || !args.quick) {
            cases.push(case);
        }
    }
    let spectra = Spectra::compute(cases)?;
    let mut figures = vec![sparsity::figure()?];
    figures.extend(figures::all(&spectra));
    Ok(Findings {
        tables: vec![clusters(&spectra), constraint_clusters(&spectra)],
        figures,
        discussion: theorems::discuss(&spectra),
    })
}

impl Spectra {
    fn compute(cases: Vec<Case>) -> Result<Self> {
        let both = |case: Case| CONDITIONS.map(|(_, condition)| case.with(condition));
        let all = [&cases[..], &REFINEMENT.map(Case::usual)].concat();
        let methods = |case| METHODS.map(|(_, method)| (case, Some(method)));
        let originals = both(Case::usual(N)).map(|case| (case, None));
        let jobs = originals
            .into_iter()
            .chain(all.iter().copied().flat_map(both).flat_map(methods));
        let solve = |&(case, method): &(Case, Option<Method>)| match method {
            Some(method) => dense::preconditioned(&case.problem()?.assemble()?, method),
            None => dense::original(&case.problem()?.assemble()?),
        };
        let bound = |case: &Case| dense::constants(&case.problem()?.assemble()?);
        Ok(Self {
            values: progress::run("Spectra", jobs, |_| false, solve)?,
            constants: progress::run("The theorems' constants", all, |_| false, bound)?,
            cases,
        })
    }

    fn of(&self, case: Case, method: Method) -> &[c64] {
        &self.values[&(case, Some(method))]
    }

    /// The rows of one of the paper's tables whose spectra are at hand. `values` gives a row's
    /// values in the columns' order.
    fn rows(&self, paper: &Published, values: impl Fn(Case) -> Vec<(Quantity, f64)>) -> Vec<Row> {
        const KEYS: usize = 3;
        let row = |(row, printed): (usize, &Vec<&'static str>)| {
            let case = in_row(N, paper, row);
            let cell = |((quantity, ours), &text)| Cell::as_published(quantity, ours, Some(text));
            self.cases.contains(&case).then(|| Row {
                keys: printed[..KEYS].to_vec(),
                cells: values(case)
                    .into_iter()
                    .zip(&printed[KEYS..])
                    .map(cell)
                    .collect(),
            })
        };
        paper.rows.iter().enumerate().filter_map(row).collect()
    }

    /// How many eigenvalues pass a test, with each interface condition.
    fn counts(
        &self,
        case: Case,
        method: Method,
        test: impl Fn(c64) -> bool,
    ) -> [(Quantity, f64); 2] {
        CONDITIONS.map(|(_, condition)| {
            let values = self.of(case.with(condition), method).iter();
            (
                Quantity::Count,
                values.filter(|&&value| test(value)).count() as f64,
            )
        })
    }
}

/// The distance from a value to the nearest centre.
fn distance(value: c64, centres: &[c64]) -> f64 {
    let distances = centres.iter().map(|centre| (value - centre).norm());
    distances.fold(f64::INFINITY, f64::min)
}

fn clusters(spectra: &Spectra) -> Table {
    let columns: [(Method, &[c64]); 5] = [
        (Method::Diagonal, &[ONE]),
        (Method::Diagonal, &PAIR),
        (Method::Diagonal, &[ZERO]),
        (Method::Triangular, &[ONE]),
        (Method::Triangular, &[ZERO]),
    ];
    let paper = Published::paper(7);
    let rows = spectra.rows(&paper, |case| {
        let near =
            |(method, centres)| spectra.counts(case, method, |v| distance(v, centres) < RADIUS);
        columns.into_iter().flat_map(near).collect()
    });
    Table {
        number: 7,
        title: "Eigenvalue clusters of the diagonal and triangular preconditioners".to_owned(),
        columns: paper.columns,
        rows,
        notes:
            "Of 1192 eigenvalues at n = 16, those within 0.1 of a centre. `pair` adds the discs \
                round (1 + √3 i)/2 and (1 − √3 i)/2. The counts must be the paper's exactly."
                .to_owned(),
    }
}

fn constraint_clusters(spectra: &Spectra) -> Table {
    let paper = Published::paper(8);
    let rows = spectra.rows(&paper, |case| {
        let [least, most] = spectra.constants[&case].eta;
        let values = [
            [least, most].map(|eta| (Quantity::Eigenvalue, eta)),
            spectra.counts(case, Method::Constraint, |v| distance(v, &[ONE]) < RADIUS),
            spectra.counts(case, Method::Constraint, |v| (least..=most).contains(&v.re)),
        ];
        values.concat()
    });
    Table {
        number: 8,
        title: "Eigenvalue clusters of the constraint preconditioner".to_owned(),
        columns: paper.columns,
        rows,
        notes: "η ranges over the generalised eigenvalues of (A, G), and `in_eta` tests the real \
                part. The counts must be the paper's exactly, and η to the printed digits."
            .to_owned(),
    }
}
