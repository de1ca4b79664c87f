//! Runs batches of jobs, with a progress bar on a terminal and plain lines in a pipe.

use std::io::{IsTerminal, Write};
use std::time::Instant;

use indicatif::{ProgressBar, ProgressFinish, ProgressStyle};
use rayon::prelude::*;

use crate::Result;

/// The results of jobs, by job.
pub(super) struct Done<J, R>(Vec<(J, R)>);

impl<J: PartialEq, R> Done<J, R> {
    pub(super) fn get(&self, job: &J) -> Option<&R> {
        let found = self.0.iter().find(|(done, _)| done == job);
        found.map(|(_, result)| result)
    }
}

impl<J: PartialEq, R> std::ops::Index<&J> for Done<J, R> {
    type Output = R;

    fn index(&self, job: &J) -> &R {
        self.get(job).expect("the job was in the batch")
    }
}

/// Does each distinct job once. Those that must run `alone`, because they are timed or large, go
/// one at a time with all cores to themselves; the others go side by side.
pub(super) fn run<J: PartialEq + Send, R: Send>(
    label: &'static str,
    jobs: impl IntoIterator<Item = J>,
    alone: impl Fn(&J) -> bool,
    work: impl Fn(&J) -> Result<R> + Sync,
) -> Result<Done<J, R>> {
    let mut distinct = Vec::new();
    for job in jobs {
        if !distinct.contains(&job) {
            distinct.push(job);
        }
    }
    let (count, start) = (distinct.len(), Instant::now());
    let style = ProgressStyle::with_template("{msg} [{bar:30}] {pos}/{len} {elapsed}")?;
    let bar = ProgressBar::new(count as u64)
        .with_style(style.progress_chars("=> "))
        .with_message(label)
        .with_finish(ProgressFinish::AndClear);
    bar.tick();
    log(&format!("{label}: {count} jobs"));
    let finish = |job: J| {
        let result = work(&job)?;
        bar.inc(1);
        Ok((job, result))
    };
    let (single, shared): (Vec<J>, Vec<J>) = distinct.into_iter().partition(alone);
    let shared = shared.into_par_iter().with_max_len(1).map(finish);
    let mut done = shared.collect::<Result<Vec<_>>>()?;
    for job in single {
        done.push(finish(job)?);
    }
    let seconds = start.elapsed().as_secs_f64();
    log(&format!("{label}: done in {seconds:.1} s"));
    Ok(Done(done))
}

fn log(line: &str) {
    let mut stderr = std::io::stderr();
    if !stderr.is_terminal() {
        let _ = writeln!(stderr, "{line}");
    }
}
