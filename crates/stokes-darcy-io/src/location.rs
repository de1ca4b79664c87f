//! Where in a case, or in a setting from the command line, something was said.

use std::fmt;
use std::ops::Range;
use std::path::PathBuf;
use std::sync::Arc;

#[derive(Debug)]
pub(crate) struct Source {
    pub(crate) file: PathBuf,
    pub(crate) text: String,
    /// The text is a `KEY=VALUE` laid over the file, not the file's own.
    pub(crate) is_setting: bool,
}

#[derive(Clone)]
pub(crate) struct Location {
    pub(crate) source: Arc<Source>,
    /// `None` for the file as a whole.
    pub(crate) span: Option<Range<usize>>,
    /// As in `region[0].alpha`; empty if no key is concerned.
    pub(crate) key: String,
}

impl Location {
    pub(crate) fn whole(source: Source) -> Self {
        Self {
            source: Arc::new(source),
            span: None,
            key: String::new(),
        }
    }

    pub(crate) fn at(&self, span: Range<usize>) -> Self {
        Self {
            span: Some(span),
            ..self.clone()
        }
    }

    pub(crate) fn line(&self) -> Option<usize> {
        let before = self.source.text.get(..self.span.as_ref()?.start)?;
        (!self.source.is_setting).then(|| before.matches('\n').count() + 1)
    }

    /// The first line of the span, split into what precedes the span, the span, and what follows.
    pub(crate) fn split_line(&self) -> Option<[&str; 3]> {
        let (text, span) = (&self.source.text, self.span.as_ref()?);
        let (before, rest) = text.split_at_checked(span.start)?;
        let rest = rest.split('\n').next()?;
        let (marked, after) = rest.split_at_checked(span.len()).unwrap_or((rest, ""));
        Some([before.rsplit('\n').next()?, marked, after])
    }

    /// Writes the line with the span underlined, cutting a long line down to the span's surroundings.
    pub(crate) fn write_excerpt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        const CONTEXT: usize = 70;
        let Some([before, marked, after]) = self.split_line() else {
            return Ok(());
        };
        let skipped = before.chars().count().saturating_sub(CONTEXT);
        let before: String = before.chars().skip(skipped).collect();
        let rest: String = marked.chars().chain(after.chars()).take(CONTEXT).collect();
        let number = self.line().map_or(String::new(), |line| line.to_string());
        let indent = " ".repeat(before.chars().count());
        let underline = "^".repeat(marked.chars().count().clamp(1, CONTEXT));
        write!(
            f,
            "\n{number:>5} | {before}{rest}\n{:>5} | {indent}{underline}",
            ""
        )
    }
}

impl fmt::Display for Location {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}", self.source.file.display())?;
        if self.source.is_setting {
            write!(f, ", with {}", crate::text::abridge(&self.source.text))?;
        } else if let (Some(line), Some([before, ..])) = (self.line(), self.split_line()) {
            write!(f, ":{line}:{}", before.chars().count() + 1)?;
        }
        if !self.key.is_empty() {
            write!(f, ": {}", self.key)?;
        }
        Ok(())
    }
}

impl fmt::Debug for Location {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}
