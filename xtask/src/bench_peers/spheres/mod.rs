//! The case `spheres`: the time to reach a given accuracy, with each solver on the grid that it needs.

pub(crate) mod array;

use super::peers::Peer;
use super::table::median;
use super::{Args, PATIENCE, answer_of, own_process};
use crate::Result;
use array::Answer;

/// The grids to choose from, in cells along each axis.
const LADDER: [usize; 7] = [16, 20, 24, 32, 40, 48, 64];

/// The relative error to reach in the mean velocity.
const TARGET: f64 = 0.005;

/// A solver's way up the ladder, and its timed runs.
struct Entry {
    /// `None` is this solver.
    peer: Option<Peer>,
    /// The error on each grid that was tried, from the coarsest on.
    errors: Vec<f64>,
    runs: Vec<Answer>,
}

pub(super) fn run(args: &Args) -> Result<()> {
    let peer = Some(Peer::Peclet).filter(|peer| !args.no_peers && peer.is_installed(args));
    let mut entries = vec![Entry::climb(args, None)?];
    if peer.is_some() {
        entries.push(Entry::climb(args, peer)?);
    }
    for round in 1..=args.rounds {
        for entry in &mut entries {
            if let Some(rung) = entry.rung()
                && entry.runs.iter().map(|run| run.seconds).sum::<f64>() < PATIENCE
            {
                eprintln!("spheres, round {round}: {}", entry.name());
                entry.runs.push(entry.measure(args, LADDER[rung])?);
            }
        }
    }
    println!("{}", render(&entries));
    Ok(())
}

impl Entry {
    /// This solver must stay within the target on all finer grids. A peer stops at its first grid
    /// within it, which saves a long wait and can only favour the peer.
    fn climb(args: &Args, peer: Option<Peer>) -> Result<Self> {
        let mut entry = Self {
            peer,
            errors: Vec::new(),
            runs: Vec::new(),
        };
        for cells in LADDER {
            eprintln!("spheres, {cells}³ cells: {}", entry.name());
            entry.errors.push(entry.measure(args, cells)?.error());
            if peer.is_some() && entry.rung().is_some() {
                break;
            }
        }
        Ok(entry)
    }

    fn name(&self) -> &'static str {
        self.peer.map_or("ours, all defaults", Peer::name)
    }

    /// The place on the ladder from which on every error is within the target.
    fn rung(&self) -> Option<usize> {
        let from_finest = self.errors.iter().rev();
        let within = from_finest
            .take_while(|error| error.abs() <= TARGET)
            .count();
        (within > 0).then(|| self.errors.len() - within)
    }

    /// Solves in a fresh process.
    fn measure(&self, args: &Args, cells: usize) -> Result<Answer> {
        let mut command;
        if let Some(peer) = self.peer {
            command = peer.command(args);
            command.arg("spheres");
            command.args([cells.to_string(), array::radius().to_string()]);
            command.args(array::CENTRE.map(|coordinate| coordinate.to_string()));
        } else {
            command = own_process(args.threads)?;
            command.args(["bench-spheres", &cells.to_string()]);
        }
        answer_of(&mut command, self.name())
    }

    fn seconds(&self) -> Option<f64> {
        median(&self.runs, |run| Some(run.seconds))
    }
}

/// The Markdown table, and under it the errors that chose the grids.
fn render(entries: &[Entry]) -> String {
    let percent = |error: f64| format!("{:+.2}%", 100.0 * error);
    let mut table = format!(
        "\n### spheres, to {}% in the mean velocity\n\n\
         | Solver | Runs | Grid | Error | Time (s) | Ratio |\n|---|--:|--:|--:|--:|--:|\n",
        100.0 * TARGET
    );
    let mut ladders = String::new();
    for entry in entries {
        let (name, runs) = (entry.name(), entry.runs.len());
        let result = match entry.rung().zip(entry.seconds()) {
            Some((rung, seconds)) => {
                let ratio = entries[0].seconds().map(|ours| seconds / ours);
                let ratio = ratio.map_or_else(String::new, |ratio| format!("{ratio:.2}"));
                let (cells, error) = (LADDER[rung], percent(entry.errors[rung]));
                format!("{cells}³ | {error} | {seconds:.3} | {ratio}")
            }
            None => "none | (missed) | |".to_owned(),
        };
        table += &format!("| {name} | {runs} | {result} |\n");
        let tried = LADDER.iter().zip(&entry.errors);
        let tried = tried.map(|(cells, &error)| format!("{} on {cells}³", percent(error)));
        ladders += &format!("\n- {name}: {}", Vec::from_iter(tried).join(", "));
    }
    table + &ladders
}

#[cfg(test)]
mod tests {
    use super::*;

    fn entry(peer: Option<Peer>, errors: &[f64], times: &[f64]) -> Entry {
        let run = |&seconds| Answer {
            mean_velocity: 0.0,
            seconds,
        };
        Entry {
            peer,
            errors: errors.to_vec(),
            runs: times.iter().map(run).collect(),
        }
    }

    #[test]
    fn a_grid_counts_only_if_all_finer_ones_are_within_the_target() {
        let table = render(&[
            entry(None, &[0.001, -0.006, -0.004, 0.002], &[9.0, 1.0, 2.0]),
            entry(Some(Peer::Peclet), &[0.02, 0.005], &[5.0]),
            entry(Some(Peer::Peclet), &[0.001, f64::NAN], &[]),
        ]);
        for row in [
            "| 3 | 24³ | -0.40% | 2.000 | 1.00 |",
            "| 1 | 20³ | +0.50% | 5.000 | 2.50 |",
            "| 0 | none | (missed) | | |",
        ] {
            assert!(table.contains(row), "{table}");
        }
    }
}
