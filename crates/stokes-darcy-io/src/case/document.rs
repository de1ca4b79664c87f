//! A TOML document as a tree in which every value knows where it stands.

use std::collections::BTreeMap;
use std::ops::Range;

use toml::Spanned;
use toml::de::{DeTable, DeValue};

use crate::error::{Cause, Error};
use crate::expression::{Expression, Scope};
use crate::location::Location;
use crate::text::abridge;
use crate::unknown::Unknown;

/// No key of a case lies deeper, so deeper values need not be looked at.
pub(super) const MAX_DEPTH: usize = 8;

#[derive(Debug, Clone)]
pub(super) struct Node {
    pub(super) location: Location,
    /// Where the node's own key stands, in the same source.
    pub(super) key_span: Range<usize>,
    pub(super) value: Value,
}

#[derive(Debug, Clone)]
pub(super) enum Value {
    Number(f64),
    Text(String),
    Flag(bool),
    List(Vec<Node>),
    Table(BTreeMap<String, Node>),
    /// Something that no key takes, with its description.
    Other(&'static str),
}

/// The location of the value that `name` or `index` has inside `parent`.
pub(super) fn member(parent: &Location, name: &str) -> Location {
    let dot = if parent.key.is_empty() { "" } else { "." };
    Location {
        key: format!("{}{dot}{}", parent.key, abridge(name)),
        ..parent.clone()
    }
}

pub(super) fn item(parent: &Location, index: usize) -> Location {
    Location {
        key: format!("{}[{index}]", parent.key),
        ..parent.clone()
    }
}

/// What the TOML parser's message leaves out about a line: causes that are hard to see.
fn syntax_hint(line: &str) -> &'static str {
    let code = line.split('#').next().unwrap_or(line);
    if code.contains(['\u{a0}', '\u{200b}', '\u{202f}', '\u{3000}', '\u{feff}']) {
        ". The line has a non-breaking or invisible space; type it again"
    } else if code.contains(['“', '”', '„', '‘', '’']) {
        ". The line has typographic quotes; use plain ones"
    } else if code.contains('\\') && code.is_ascii() {
        ". Write a path with forward slashes, or in single quotes"
    } else if !code.is_ascii() {
        ". The line is not plain ASCII: such a key needs quotes, and the file should be UTF-8"
    } else {
        ""
    }
}

impl Node {
    /// Parses the whole text of the location's source.
    pub(super) fn parse(location: Location) -> Result<Self, Error> {
        let table = DeTable::parse(&location.source.text).map_err(|error| {
            let location = Location {
                span: error.span(),
                ..location.clone()
            };
            let hint = location
                .split_line()
                .map_or("", |parts| syntax_hint(&parts.concat()));
            location.error(Cause::Toml {
                message: error.message().to_owned(),
                hint,
            })
        })?;
        let value = Value::convert(
            &DeValue::Table(table.into_inner()),
            &location,
            &|span| span,
            0,
        );
        Ok(Self {
            location,
            key_span: 0..0,
            value,
        })
    }

    pub(super) fn error(&self, cause: impl Into<Cause>) -> Error {
        self.location.error(cause)
    }

    pub(super) fn key_error(&self, cause: impl Into<Cause>) -> Error {
        self.location.at(self.key_span.clone()).error(cause)
    }

    pub(super) fn mismatch(&self, expected: &'static str) -> Error {
        let found = match self.value {
            Value::Number(_) => "a number",
            Value::Text(_) => "text",
            Value::Flag(_) => "true or false",
            Value::List(_) => "a list",
            Value::Table(_) => "a table",
            Value::Other(description) => description,
        };
        self.error(Cause::Type { expected, found })
    }

    pub(super) fn entries(&self) -> Result<&BTreeMap<String, Node>, Error> {
        match &self.value {
            Value::Table(entries) => Ok(entries),
            _ => Err(self.mismatch("a table")),
        }
    }

    /// The node itself, if it is a table with no other keys than these.
    pub(super) fn table(&self, keys: &[&str]) -> Result<&Self, Error> {
        match self
            .entries()?
            .iter()
            .find(|(key, _)| !keys.contains(&key.as_str()))
        {
            Some((key, node)) => {
                Err(node.key_error(Unknown::new("key", key, keys.iter().copied())))
            }
            None => Ok(self),
        }
    }

    pub(super) fn get(&self, key: &str) -> Option<&Self> {
        match &self.value {
            Value::Table(entries) => entries.get(key),
            _ => None,
        }
    }

    pub(super) fn require(&self, key: &'static str) -> Result<&Self, Error> {
        self.get(key).ok_or_else(|| self.error(Cause::Missing(key)))
    }

    /// For a table whose keys all have defaults.
    pub(super) fn table_or_empty(&self, key: &str) -> Self {
        self.get(key)
            .cloned()
            .unwrap_or_else(|| Self::empty_table(member(&self.location, key)))
    }

    pub(super) fn empty_table(location: Location) -> Self {
        let key_span = location.span.clone().unwrap_or_default();
        Self {
            location,
            key_span,
            value: Value::Table(BTreeMap::new()),
        }
    }

    /// Reads the value of `key` with `read`, if the table has it.
    pub(super) fn optional<'a, T>(
        &'a self,
        key: &str,
        read: impl FnOnce(&'a Self) -> Result<T, Error>,
    ) -> Result<Option<T>, Error> {
        self.get(key).map(read).transpose()
    }

    /// Reads each item of a list. A single value counts as a list of one.
    pub(super) fn each<'a, T>(
        &'a self,
        read: impl FnMut(&'a Self) -> Result<T, Error>,
    ) -> Result<Vec<T>, Error> {
        match &self.value {
            Value::List(items) => items.iter().map(read).collect(),
            _ => std::iter::once(self).map(read).collect(),
        }
    }

    /// Like [`each`](Self::each), for a list that must not be empty.
    pub(super) fn one_or_more<'a, T>(
        &'a self,
        read: impl FnMut(&'a Self) -> Result<T, Error>,
    ) -> Result<Vec<T>, Error> {
        let items = self.each(read)?;
        if items.is_empty() {
            return Err(self.error(Cause::EmptyList));
        }
        Ok(items)
    }

    /// Refuses any of `keys`, which would have no effect here. `reason` continues "this key …".
    pub(super) fn forbid(&self, keys: &[&str], reason: &'static str) -> Result<(), Error> {
        match keys.iter().find_map(|key| self.get(key)) {
            Some(node) => Err(node.key_error(Cause::Misplaced(reason))),
            None => Ok(()),
        }
    }

    /// The items of a list that has one for each axis.
    pub(super) fn per_axis(&self, dimension: usize) -> Result<&[Self], Error> {
        match &self.value {
            Value::List(items) if items.len() == dimension => Ok(items),
            Value::List(items) => Err(self.error(Cause::VectorLength {
                dimension,
                found: items.len(),
            })),
            _ => Err(self.mismatch("a list with one component per axis")),
        }
    }

    pub(super) fn text(&self) -> Result<&str, Error> {
        match &self.value {
            Value::Text(text) => Ok(text),
            _ => Err(self.mismatch("text in quotes")),
        }
    }

    pub(super) fn flag(&self) -> Result<bool, Error> {
        match self.value {
            Value::Flag(flag) => Ok(flag),
            _ => Err(self.mismatch("true or false, without quotes")),
        }
    }

    pub(super) fn choice<T: Copy>(&self, choices: &[(&str, T)]) -> Result<T, Error> {
        let text = self.text()?;
        let chosen = choices.iter().find(|(name, _)| *name == text);
        let names = choices.iter().map(|(name, _)| *name);
        chosen
            .map(|&(_, value)| value)
            .ok_or_else(|| self.error(Unknown::new("value", text, names)))
    }

    pub(super) fn expression(&self, scope: &Scope) -> Result<Expression, Error> {
        match &self.value {
            Value::Number(value) => Ok(Expression::constant(*value)),
            Value::Text(text) => Expression::parse(text, scope)
                .map_err(|error| self.within(text, error.span).error(error.fault)),
            _ => Err(self.mismatch("a number, or an expression in quotes")),
        }
    }

    /// The location of a part of the node's text; of all of it, if it was written with escapes.
    fn within(&self, text: &str, part: Range<usize>) -> Location {
        let start =
            self.location.span.clone().and_then(|span| {
                Some(span.start + self.location.source.text.get(span)?.rfind(text)?)
            });
        start.map_or(self.location.clone(), |start| {
            self.location.at(start + part.start..start + part.end)
        })
    }

    /// Every text in the tree, with its node.
    pub(super) fn texts(&self) -> Vec<(&str, &Self)> {
        match &self.value {
            Value::Text(text) => vec![(text, self)],
            Value::List(items) => items.iter().flat_map(Self::texts).collect(),
            Value::Table(entries) => entries.values().flat_map(Self::texts).collect(),
            Value::Number(_) | Value::Flag(_) | Value::Other(_) => Vec::new(),
        }
    }
}

impl Value {
    /// `place` turns the parser's spans into spans of the location's source.
    pub(super) fn convert(
        value: &DeValue,
        location: &Location,
        place: &dyn Fn(Range<usize>) -> Range<usize>,
        depth: usize,
    ) -> Self {
        let child = |location: Location, key_span, value: &Spanned<DeValue>| {
            let location = location.at(place(value.span()));
            let value = Self::convert(value.get_ref(), &location, place, depth + 1);
            Node {
                location,
                key_span: place(key_span),
                value,
            }
        };
        let number =
            |value: Option<f64>| value.map_or(Self::Other("a number out of range"), Self::Number);
        match value {
            _ if depth > MAX_DEPTH => Self::Other("a value nested too deep"),
            DeValue::String(text) => Self::Text(text.to_string()),
            DeValue::Integer(n) => number(
                i128::from_str_radix(n.as_str(), n.radix())
                    .ok()
                    .map(|n| n as f64),
            ),
            DeValue::Float(x) => number(x.as_str().parse().ok()),
            DeValue::Boolean(flag) => Self::Flag(*flag),
            DeValue::Datetime(_) => Self::Other("a date"),
            DeValue::Array(items) => {
                let items = items.iter().enumerate();
                Self::List(
                    items
                        .map(|(i, value)| child(item(location, i), value.span(), value))
                        .collect(),
                )
            }
            DeValue::Table(table) => {
                let entries = table.iter().map(|(key, value)| {
                    let name = key.get_ref().to_string();
                    let node = child(member(location, &name), key.span(), value);
                    (name, node)
                });
                Self::Table(entries.collect())
            }
        }
    }
}
