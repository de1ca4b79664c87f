//! A list of keywords or files for a message.

use std::fmt;

use crate::text::abridge;

/// A whole simulation deck has hundreds of keywords. Those of the grid come first.
const MOST_NAMES: usize = 24;

/// Names in the order in which they were first seen. It displays as `A, B and C`.
#[derive(Debug, Clone, Default, PartialEq)]
pub(crate) struct Names {
    names: Vec<String>,
    has_more: bool,
}

impl Names {
    pub(super) fn insert(&mut self, name: &str) {
        let name = abridge(name);
        if self.names.contains(&name) {
            return;
        }
        if self.names.len() < MOST_NAMES {
            self.names.push(name);
        } else {
            self.has_more = true;
        }
    }

    pub(crate) fn merge(&mut self, other: &Self) {
        other.names.iter().for_each(|name| self.insert(name));
        self.has_more |= other.has_more;
    }

    pub(crate) fn remove(&mut self, keyword: &str) {
        self.names
            .retain(|name| !name.eq_ignore_ascii_case(keyword));
    }

    pub(crate) fn is_empty(&self) -> bool {
        self.names.is_empty()
    }
}

impl fmt::Display for Names {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match &self.names[..] {
            [] => f.write_str("none"),
            all if self.has_more => write!(f, "{} and more", all.join(", ")),
            [only] => f.write_str(only),
            [others @ .., last] => write!(f, "{} and {last}", others.join(", ")),
        }
    }
}
