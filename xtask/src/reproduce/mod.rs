//! `cargo xtask reproduce-tables`: the paper's tables and figures, compared with the paper.

mod accuracy;
mod case;
mod compare;
mod cost;
mod progress;
mod published;
mod report;
mod robustness;
mod sparsity;
mod spectra;
mod table;

use std::io::Write;
use std::path::{Path, PathBuf};
use std::time::Instant;

use self::table::Table;
use crate::Result;

#[derive(clap::Args)]
pub(crate) struct Args {
    /// Compute only this table: 1 to 11 are the paper's, 12 is ours. May be repeated
    #[arg(long = "table", value_name = "N", value_parser = clap::value_parser!(u8).range(1..=12))]
    tables: Vec<u8>,
    /// Compute only the cheaper rows of each table
    #[arg(long)]
    quick: bool,
    /// The folder for the tables, the figures and report.md
    #[arg(long, value_name = "DIR", default_value = "target/reproduce")]
    out: PathBuf,
}

impl Args {
    fn wants(&self, table: u8) -> bool {
        self.tables.is_empty() || self.tables.contains(&table)
    }
}

/// What one study adds to the report.
#[derive(Default)]
struct Findings {
    tables: Vec<Table>,
    figures: Vec<Figure>,
    /// Markdown that follows the tables and figures.
    discussion: String,
}

struct Figure {
    file: String,
    caption: String,
    png: Vec<u8>,
}

type Study = fn(&Args) -> Result<Findings>;

/// The studies, each with the tables it gives. They run one after the other.
const STUDIES: [(&[u8], Study); 4] = [
    (&[1, 2, 3, 4, 5, 6], accuracy::study),
    (&[7, 8], spectra::study),
    (&[9], cost::study),
    (&[10, 11, 12], robustness::study),
];

pub(crate) fn run(args: &Args) -> Result<()> {
    let start = Instant::now();
    std::fs::create_dir_all(&args.out).map_err(|error| cannot_write(&args.out, &error))?;
    let mut all = Vec::new();
    for (tables, study) in STUDIES {
        if tables.iter().any(|&table| args.wants(table)) {
            let mut findings = study(args)?;
            findings.tables.retain(|table| args.wants(table.number));
            publish(&findings, &args.out)?;
            all.push(findings);
        }
    }
    let path = args.out.join("report.md");
    write(&path, report::markdown(&all, args.quick).as_bytes())?;
    let seconds = start.elapsed().as_secs_f64();
    print(&format!("Wrote {} after {seconds:.1} s.", path.display()));
    print(&report::verdict(
        all.iter().flat_map(|findings| &findings.tables),
    )?);
    Ok(())
}

fn publish(findings: &Findings, folder: &Path) -> Result<()> {
    for table in &findings.tables {
        print(&table.plain());
        let file = format!("table-{:02}.csv", table.number);
        write(&folder.join(file), table.csv().as_bytes())?;
    }
    let mut figures = findings.figures.iter();
    figures.try_for_each(|figure| write(&folder.join(&figure.file), &figure.png))
}

/// A closed pipe does not stop the run: the files and the exit status are what counts.
fn print(text: &str) {
    let _ = writeln!(std::io::stdout(), "{text}");
}

fn write(path: &Path, contents: &[u8]) -> Result<()> {
    Ok(std::fs::write(path, contents).map_err(|error| cannot_write(path, &error))?)
}

fn cannot_write(path: &Path, error: &std::io::Error) -> String {
    format!("cannot write {}: {error}", path.display())
}
