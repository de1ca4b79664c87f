//! The JSON document of a sweep, printed one run at a time.

use super::Run;
use crate::failure::Failure;
use crate::summary::FORMAT_VERSION;
use crate::terminal;

pub(super) struct Document {
    /// The text before the first run, until that has been printed.
    opening: Option<String>,
}

impl Document {
    pub(super) fn new(key: &str) -> Self {
        let key = serde_json::Value::from(key);
        let opening =
            format!("{{\n  \"version\": {FORMAT_VERSION},\n  \"key\": {key},\n  \"runs\": [");
        Self {
            opening: Some(opening),
        }
    }

    pub(super) fn print(&mut self, run: &Run) -> Result<(), Failure> {
        let run = serde_json::to_string_pretty(run).map_err(|e| Failure::Stdout(e.into()))?;
        let lead = self.opening.take().unwrap_or_else(|| ",".to_owned());
        terminal::print(&format!("{lead}\n    {}", run.replace('\n', "\n    ")))
    }

    /// Ends the document, if it was begun.
    pub(super) fn close(self) -> Result<(), Failure> {
        match self.opening {
            Some(_) => Ok(()),
            None => terminal::print("\n  ]\n}\n"),
        }
    }
}
