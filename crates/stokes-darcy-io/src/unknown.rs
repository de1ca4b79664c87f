//! Suggestions for a misspelt word.

use crate::text::abridge;

/// A word that is none of the known ones, with what could be said instead.
#[derive(Debug)]
pub(crate) struct Unknown {
    what: &'static str,
    word: String,
    nearest: Option<String>,
    known: Vec<String>,
}

impl Unknown {
    pub(crate) fn new<'a>(
        what: &'static str,
        word: &str,
        known: impl IntoIterator<Item = &'a str>,
    ) -> Self {
        let word = abridge(word);
        let known: Vec<String> = known.into_iter().map(abridge).collect();
        let lower = word.to_lowercase();
        let distance = |name: &String| strsim::osa_distance(&lower, &name.to_lowercase());
        let allowed = (lower.chars().count() + 1) / 3;
        let misspelt = known.iter().min_by_key(|name| distance(name));
        let shortened = || {
            known
                .iter()
                .find(|name| lower.len() > 2 && name.contains(&lower))
        };
        let nearest = misspelt
            .filter(|name| distance(name) <= allowed)
            .or_else(shortened)
            .cloned();
        Self {
            what,
            word,
            nearest,
            known,
        }
    }
}

impl std::error::Error for Unknown {}

impl std::fmt::Display for Unknown {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "unknown {} `{}`", self.what, self.word)?;
        match &self.nearest {
            Some(nearest) => write!(f, "; did you mean `{nearest}`?"),
            None if (1..=40).contains(&self.known.len()) => {
                write!(f, "; expected one of: {}", self.known.join(", "))
            }
            None => Ok(()),
        }
    }
}
