//! Keeps a warning that repeats from burying the others.

use std::collections::HashMap;

use crate::terminal;

/// So many warnings of one kind show the pattern, and still fit on a screen with their excerpts.
const MOST_OF_A_KIND: usize = 5;

/// Lets the first few warnings of each kind through, and counts the rest.
#[derive(Default)]
struct Cap {
    counts: HashMap<String, usize>,
    /// The first line of the first warning held back of each kind, in order.
    held_back: Vec<String>,
}

impl Cap {
    fn admits(&mut self, warning: &str) -> bool {
        let headline = warning.lines().next().unwrap_or_default();
        let count = self.counts.entry(kind(headline)).or_default();
        *count += 1;
        if *count == MOST_OF_A_KIND + 1 {
            self.held_back.push(headline.to_owned());
        }
        *count <= MOST_OF_A_KIND
    }

    /// One line for each kind that was cut short.
    fn remainders(&self) -> impl Iterator<Item = String> {
        self.held_back.iter().map(
            |first| match self.counts[&kind(first)] - MOST_OF_A_KIND - 1 {
                0 => first.clone(),
                more => format!("{first} (and {more} more like it; -v shows all)"),
            },
        )
    }
}

/// The words of a warning without its numbers, positions, settings and file names.
fn kind(headline: &str) -> String {
    let varies = |word: &&str| word.contains(|c: char| c.is_ascii_digit() || "./\\=".contains(c));
    let words = headline.split_whitespace().filter(|word| !varies(word));
    words.collect::<Vec<_>>().join(" ")
}

/// The list for a summary.
pub(crate) fn capped(warnings: impl IntoIterator<Item = String>) -> Vec<String> {
    let mut cap = Cap::default();
    let mut kept: Vec<String> = warnings.into_iter().filter(|w| cap.admits(w)).collect();
    kept.extend(cap.remainders());
    kept
}

/// Prints warnings as they come, up to the cap. When dropped, it tells how many it held back.
#[derive(Default)]
pub(crate) struct Printer(Cap);

impl Printer {
    pub(crate) fn warn(&mut self, warning: &str) {
        let is_verbose = tracing::enabled!(tracing::Level::DEBUG);
        if is_verbose || self.0.admits(warning) {
            terminal::warn(&warning);
        }
    }
}

impl Drop for Printer {
    fn drop(&mut self) {
        self.0.remainders().for_each(|line| terminal::warn(&line));
    }
}
