//! Other people's numbers, for comparison only: nothing is computed from them.
//!
//! `table-NN.csv` holds the tables of Strohbeck and Rybak, *Efficient preconditioners for coupled
//! Stokes–Darcy problems with MAC scheme*, as printed, with `n` for 1/h. `model-table-NN.csv` holds
//! the iteration counts of an independent SciPy model of the same method, which has exact solves
//! in place of the AMG cycles; the inexact rows of its Table 9 are its Table 10 at n = 64.

/// A table of text cells under named columns.
pub(super) struct Published {
    pub(super) columns: Vec<&'static str>,
    pub(super) rows: Vec<Vec<&'static str>>,
}

impl Published {
    /// The paper's table with this number, from 1 to 11.
    pub(super) fn paper(number: u8) -> Self {
        const TABLES: [&str; 11] = [
            include_str!("table-01.csv"),
            include_str!("table-02.csv"),
            include_str!("table-03.csv"),
            include_str!("table-04.csv"),
            include_str!("table-05.csv"),
            include_str!("table-06.csv"),
            include_str!("table-07.csv"),
            include_str!("table-08.csv"),
            include_str!("table-09.csv"),
            include_str!("table-10.csv"),
            include_str!("table-11.csv"),
        ];
        Self::parse(TABLES[usize::from(number) - 1])
    }

    /// The model's version of Table 9, 10 or 11, with the same rows.
    pub(super) fn model(number: u8) -> Self {
        const TABLES: [&str; 3] = [
            include_str!("model-table-09.csv"),
            include_str!("model-table-10.csv"),
            include_str!("model-table-11.csv"),
        ];
        Self::parse(TABLES[usize::from(number) - 9])
    }

    fn parse(csv: &'static str) -> Self {
        let mut lines = csv.lines().map(|line| line.split(',').collect());
        Self {
            columns: lines.next().unwrap_or_default(),
            rows: lines.collect(),
        }
    }

    /// A cell as printed, if there is one.
    pub(super) fn text(&self, row: usize, column: &str) -> Option<&'static str> {
        let column = self.columns.iter().position(|&name| name == column)?;
        Some(self.rows.get(row)?[column]).filter(|text| !text.is_empty())
    }

    pub(super) fn value(&self, row: usize, column: &str) -> Option<f64> {
        self.text(row, column)?.parse().ok()
    }
}
