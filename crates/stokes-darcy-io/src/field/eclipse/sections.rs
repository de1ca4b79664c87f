//! Splits an Eclipse file into its keywords, each with the data that follow it.

use std::iter::{Enumerate, once};

use crate::field::parse_number;

/// Keywords whose records change an array that they name first, or second for the copies.
pub(super) const EDITS: &str = "ADD ADDREG COPY COPYBOX COPYREG EQUALREG EQUALS MAXVALUE MINVALUE \
                                MULTIPLY MULTIREG OPERATE OPERATER";
/// Other keywords whose records start with a name, which must not be taken for a keyword.
const NAMED_RECORDS: &str = "COMPDAT FAULTS GRUPTREE MULTFLT THPRESFT WCONHIST WCONINJE WCONPROD \
                             WELSPECS";
/// Keywords that are followed by one line of text.
const WITH_TEXT: &str = "FILEUNIT GDFILE GDORIENT GRIDUNIT IMPORT INCLUDE MAPUNITS RPTGRID TITLE";

/// Whether `name` is one of the words of `list`, in any case.
pub(super) fn is_among(list: &str, name: &str) -> bool {
    list.split(' ').any(|word| word.eq_ignore_ascii_case(name))
}

/// The lines that a simulator reads, numbered from 1: without comments, blank lines and the parts
/// between `SKIP` and `ENDSKIP`, and up to `END`.
#[derive(Clone)]
pub(super) struct Lines<'a>(Enumerate<std::str::Lines<'a>>);

impl<'a> Lines<'a> {
    pub(super) fn new(text: &'a str) -> Self {
        Self(text.lines().enumerate())
    }
}

impl<'a> Iterator for Lines<'a> {
    type Item = (usize, &'a str);

    fn next(&mut self) -> Option<Self::Item> {
        let mut is_skipping = false;
        for (index, line) in &mut self.0 {
            let data = line.split_once("--").map_or(line, |(data, _)| data).trim();
            match name_at_start(data).unwrap_or("") {
                name if name.eq_ignore_ascii_case("ENDSKIP") => is_skipping = false,
                _ if is_skipping || data.is_empty() => {}
                "" => return Some((index + 1, data)),
                name if is_among("SKIP SKIP100", name) => is_skipping = true,
                _ if is_among("END ENDINC", data) => break,
                _ => return Some((index + 1, data)),
            }
        }
        *self = Self::new("");
        None
    }
}

/// The first word of a line, if it could be a keyword.
pub(super) fn name_at_start(line: &str) -> Option<&str> {
    if !line.starts_with(|c: char| c.is_ascii_alphabetic()) {
        return None;
    }
    let word = line.split(|c: char| c.is_whitespace() || c == '/').next()?;
    let is_name = word
        .chars()
        .all(|c| c.is_alphanumeric() || "_-+".contains(c));
    (is_name && parse_number(word).is_none()).then_some(word)
}

/// A keyword and what follows it.
#[derive(Clone)]
pub(super) struct Section<'a> {
    pub(super) name: &'a str,
    pub(super) line: usize,
    /// The rest of the keyword's own line.
    head: &'a str,
    following: Lines<'a>,
}

impl<'a> Section<'a> {
    pub(super) fn is(&self, name: &str) -> bool {
        self.name.eq_ignore_ascii_case(name)
    }

    /// The lines from the keyword to the end of the file, with their numbers.
    pub(super) fn lines(&self) -> impl Iterator<Item = (usize, &'a str)> + use<'a> {
        let lines = once((self.line, self.head)).chain(self.following.clone());
        lines.filter(|(_, data)| !data.is_empty())
    }

    /// The lines of a keyword with several records. A lone slash ends them.
    pub(super) fn records(&self) -> impl Iterator<Item = &'a str> + use<'a> {
        let lines = self.lines().map(|(_, data)| data);
        lines.take_while(|data| !data.starts_with('/'))
    }

    /// The file that an `INCLUDE` names.
    pub(super) fn file(&self) -> Option<&'a str> {
        let (_, data) = self.lines().next()?;
        match data.strip_prefix(['\'', '"']) {
            Some(quoted) => quoted.split(['\'', '"']).next(),
            None => Some(data.split_whitespace().next()?.trim_end_matches('/')),
        }
    }
}

/// Every keyword of the file, in order.
pub(super) fn sections(text: &str) -> impl Iterator<Item = Section<'_>> {
    let mut lines = Lines::new(text);
    std::iter::from_fn(move || {
        let (line, data, name) =
            lines.find_map(|(line, data)| Some((line, data, name_at_start(data)?)))?;
        let section = Section {
            name,
            line,
            head: data[name.len()..].trim_start(),
            following: lines.clone(),
        };
        let has_records = is_among(EDITS, name) || is_among(NAMED_RECORDS, name);
        if has_records && !section.head.starts_with('/') {
            lines.find(|(_, data)| data.starts_with('/'));
        } else if is_among(WITH_TEXT, name) && section.head.is_empty() {
            lines.next();
        }
        Some(section)
    })
}
