//! The words and numbers on one line.

use super::Fault;

/// What is left of a line. A `%` begins a comment.
pub(super) struct Fields<'a>(&'a [u8]);

impl<'a> Fields<'a> {
    pub(super) fn new(line: &'a [u8]) -> Self {
        Self(line.trim_ascii_start())
    }

    pub(super) fn is_empty(&self) -> bool {
        matches!(self.0, [] | [b'%', ..])
    }

    fn take(&mut self) -> Option<&'a [u8]> {
        if self.is_empty() {
            return None;
        }
        let len = self.0.iter().position(u8::is_ascii_whitespace);
        let (field, rest) = self.0.split_at(len.unwrap_or(self.0.len()));
        *self = Self::new(rest);
        Some(field)
    }

    /// Takes a field through `parse`, or says that it should have been what is `expected`.
    pub(super) fn parse<T>(
        &mut self,
        expected: &'static str,
        parse: impl FnOnce(&str) -> Option<T>,
    ) -> Result<T, Fault> {
        let field = self.take();
        let text = field.and_then(|field| str::from_utf8(field).ok());
        text.and_then(parse)
            .ok_or_else(|| unexpected(expected, field))
    }

    /// Takes one of these keywords, in any letter case, and returns its meaning.
    pub(super) fn keyword<T: Copy>(
        &mut self,
        expected: &'static str,
        keywords: &[(&str, T)],
    ) -> Result<T, Fault> {
        self.parse(expected, |text| {
            let found = keywords
                .iter()
                .find(|(word, _)| text.eq_ignore_ascii_case(word));
            found.map(|&(_, meaning)| meaning)
        })
    }

    /// Takes a whole number that is not negative.
    pub(super) fn count(&mut self, expected: &'static str) -> Result<u64, Fault> {
        self.parse(expected, |text| text.parse().ok())
    }

    /// Checks that nothing is left.
    pub(super) fn end(&mut self) -> Result<(), Fault> {
        match self.take() {
            None => Ok(()),
            surplus => Err(unexpected("the end of the line", surplus)),
        }
    }
}

fn unexpected(expected: &'static str, field: Option<&[u8]>) -> Fault {
    let shorten = |field| String::from_utf8_lossy(field).chars().take(40).collect();
    Fault::Unexpected {
        expected,
        found: field.map(shorten),
    }
}

/// Reads a finite number as C or Fortran writes it, such as `1.5e-3`, `1.5D-3` or `1.5-100`.
pub fn parse_real(text: &str) -> Option<f64> {
    let value: f64 = text
        .parse()
        .ok()
        .or_else(|| fortran_to_c(text)?.parse().ok())?;
    value.is_finite().then_some(value)
}

/// Fortran may write `D` or `Q` for `E`, and drops the letter from an exponent of three digits.
fn fortran_to_c(text: &str) -> Option<String> {
    if let Some((mantissa, exponent)) = text.split_once(['d', 'D', 'q', 'Q']) {
        return Some(format!("{mantissa}e{exponent}"));
    }
    let (mantissa, exponent) = text.split_at(text.rfind(['+', '-'])?);
    (mantissa.contains('.') && exponent.len() == 4).then(|| format!("{mantissa}e{exponent}"))
}
