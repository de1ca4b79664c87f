//! The case `rock`: the time from the voxels of a synthetic sandstone to its permeability.

use std::path::{Path, PathBuf};
use std::time::Instant;

use serde::{Deserialize, Serialize};
use stokes_darcy::permeability::{self, Options, Sides};

use super::ours::peak_bytes;
use super::peers::Peer;
use super::table::median;
use super::{Args, PATIENCE, answer_of, own_process};
use crate::Result;

const POROSITY: f64 = 0.2;
const SEED: u64 = 1;

/// A row of the table.
#[derive(Clone, Copy)]
struct Entry {
    /// `None` is this solver.
    peer: Option<Peer>,
    voxels: usize,
    /// Periodic and along x, which is all that the peer does; or else all defaults, with three axes.
    is_periodic: bool,
}

/// What a solver prints, as one line of JSON.
#[derive(Serialize, Deserialize)]
struct Answer {
    /// Along x, in squared voxels.
    permeability: f64,
    seconds: f64,
    peak_bytes: Option<f64>,
}

/// A cube with this many along each edge.
pub(super) fn voxels(edge: usize) -> Vec<u8> {
    reference_problems::rock(edge, POROSITY, SEED)
}

pub(super) fn run(args: &Args) -> Result<()> {
    let peer = Some(Peer::Peclet).filter(|peer| !args.no_peers && peer.is_installed(args));
    let entry = |peer, voxels, is_periodic| Entry {
        peer,
        voxels,
        is_periodic,
    };
    let mut entries = vec![entry(None, 64, true)];
    entries.extend(peer.map(|_| entry(peer, 64, true)));
    entries.extend([entry(None, 100, false), entry(None, 200, false)]);

    let folder = tempfile::tempdir()?;
    let file = folder.path().join("rock.raw");
    let mut table = "\n### rock\n\n| Solver | Voxels | Axes | Runs | k_xx / h² | Time (s) | Ratio | Peak (MB) |\n\
                     |---|--:|---|--:|--:|--:|--:|--:|\n"
        .to_owned();
    let mut first = None;
    for entry in entries {
        std::fs::write(&file, voxels(entry.voxels))?;
        let mut runs = Vec::<Answer>::new();
        while runs.len() < args.rounds.into()
            && runs.iter().map(|run| run.seconds).sum::<f64>() < PATIENCE
        {
            eprintln!("rock, {}³ voxels: {}", entry.voxels, entry.name());
            runs.push(entry.measure(args, &file)?);
        }
        let seconds = median(&runs, |run| Some(run.seconds)).unwrap_or_default();
        let ratio = seconds / *first.get_or_insert(seconds);
        let (axes, ratio) = match entry.is_periodic {
            true => ("x, periodic", format!("{ratio:.2}")),
            false => ("x, y, z", String::new()),
        };
        let peak = median(&runs, |run| run.peak_bytes).map(|bytes| format!("{:.0}", bytes / 1e6));
        table += &format!(
            "| {} | {}³ | {axes} | {} | {:.4e} | {seconds:.3} | {ratio} | {} |\n",
            entry.name(),
            entry.voxels,
            runs.len(),
            runs[0].permeability,
            peak.unwrap_or_default()
        );
    }
    println!("{table}");
    Ok(())
}

impl Entry {
    fn name(self) -> &'static str {
        self.peer.map_or("ours, all defaults", Peer::name)
    }

    /// Solves in a fresh process.
    fn measure(self, args: &Args, file: &Path) -> Result<Answer> {
        let mut command = match self.peer {
            Some(peer) => peer.command(args),
            None => own_process(args.threads)?,
        };
        command.arg(if self.peer.is_some() {
            "rock"
        } else {
            "bench-rock"
        });
        command.arg(self.voxels.to_string()).arg(file);
        command.args((self.is_periodic && self.peer.is_none()).then_some("--periodic"));
        answer_of(&mut command, self.name())
    }
}

/// A cube of raw voxels, in which 0 is pore.
#[derive(Debug, clap::Args)]
pub(crate) struct Sample {
    voxels: usize,
    file: PathBuf,
    #[arg(long)]
    periodic: bool,
}

impl Sample {
    /// Solves with all defaults, in the process that `bench-peers` starts for it.
    pub(crate) fn solve(&self) -> Result<()> {
        let labels = std::fs::read(&self.file)?;
        let started = Instant::now();
        let options = match self.periodic {
            true => Options::default().sides(Sides::Periodic).axes([0]),
            false => Options::default(),
        };
        let sample = permeability::Sample::new(&[self.voxels; 3], &[1.0], labels)?;
        let report = sample.pore(0).permeability(&options)?;
        if !(report.converged() && report.percolates(0)) {
            return Err("the rock is blocked, or a solve did not converge".into());
        }
        let answer = Answer {
            permeability: report.flows()[0].permeability(),
            seconds: started.elapsed().as_secs_f64(),
            peak_bytes: peak_bytes(),
        };
        println!("{}", serde_json::to_string(&answer)?);
        Ok(())
    }
}
