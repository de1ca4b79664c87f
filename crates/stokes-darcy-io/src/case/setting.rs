//! `KEY=VALUE` pairs that are laid over a case file.

use std::collections::{BTreeMap, BTreeSet};
use std::fmt;
use std::ops::Range;

use toml::de::DeValue;

use super::KEYS;
use super::document::{MAX_DEPTH, Node, Value, item, member};
use crate::error::{Cause, Error};
use crate::expression::names_in;
use crate::location::{Location, Source};
use crate::text::abridge;
use crate::unknown::Unknown;

/// A value that replaces, or is added to, what a case file says.
///
/// The key is a parameter's name (`k`) or a path (`solver.tolerance`). In a path, an entry of a
/// list is picked by its position from 0 or by its name: `region[0].alpha`, `region.0.alpha`,
/// `boundary.inlet.pressure`. The value is TOML, in which text needs no quotes. Both are checked
/// when a case is read with the setting.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Setting {
    key: String,
    value: String,
}

impl Setting {
    /// Sets `key` to `value`.
    pub fn new(key: &str, value: impl fmt::Display) -> Self {
        Self {
            key: key.trim().to_owned(),
            value: value.to_string().trim().to_owned(),
        }
    }

    /// One setting of `key` for each of the comma-separated `values`.
    ///
    /// Commas inside brackets or quotes do not separate: `max(a, b),[1, 2]` is two values.
    pub fn series(key: &str, values: &str) -> Vec<Self> {
        split_list(values)
            .map(|value| Self::new(key, value))
            .collect()
    }

    /// The key, as given.
    pub fn key(&self) -> &str {
        &self.key
    }

    /// The value, as given.
    pub fn value(&self) -> &str {
        &self.value
    }

    /// A bare name is a parameter, unless only the top level of a case knows it.
    fn path(&self, root: &Node) -> Vec<&str> {
        let steps: Vec<&str> = self
            .key
            .split(['.', '['])
            .map(|step| step.trim_end_matches(']'))
            .collect();
        let is_declared = |name| {
            root.get("parameters")
                .and_then(|table| table.get(name))
                .is_some()
        };
        match steps[..] {
            [name] if is_declared(name) || !KEYS.contains(&name) => vec!["parameters", name],
            _ => steps,
        }
    }

    fn apply(&self, root: &mut Node) -> Result<(), Error> {
        let (file, text) = (root.location.source.file.clone(), self.to_string());
        let (key_span, value_span) = (0..self.key.len(), self.key.len() + 1..text.len());
        let origin = Location::whole(Source {
            file,
            text,
            is_setting: true,
        })
        .at(key_span.clone());
        let path = self.path(root);
        if path.len() > MAX_DEPTH || path.contains(&"") {
            return Err(origin.error(Cause::SettingKey));
        }
        let mut node = root;
        for step in path {
            node = descend(node, step, &origin)?;
        }
        let location = Location {
            key: node.location.key.clone(),
            ..origin.at(value_span.clone())
        };
        let value = parse_value(&self.value, &location, value_span, 0);
        *node = Node {
            location,
            key_span,
            value,
        };
        Ok(())
    }
}

impl fmt::Display for Setting {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}={}", self.key, self.value)
    }
}

/// Applies the settings in order, and returns the names of the parameters that the file declares.
pub(super) fn apply_all(settings: &[Setting], root: &mut Node) -> Result<BTreeSet<String>, Error> {
    let table = root.optional("parameters", Node::entries)?;
    let declared = table
        .into_iter()
        .flat_map(BTreeMap::keys)
        .cloned()
        .collect();
    for setting in settings {
        setting.apply(root)?;
    }
    // A name that no text even mentions is refused at once: in `preconditioner=direct` the fault
    // is the key, not that the value is no valid expression.
    refuse_unused(root, &declared, |name| {
        root.texts()
            .iter()
            .any(|(text, _)| names_in(text).contains(&name))
    })?;
    Ok(declared)
}

/// A parameter that a setting adds, and that nothing uses, is taken for a typing error.
pub(super) fn refuse_unused(
    root: &Node,
    declared: &BTreeSet<String>,
    is_used: impl Fn(&str) -> bool,
) -> Result<(), Error> {
    let mut parameters = root
        .optional("parameters", Node::entries)?
        .into_iter()
        .flatten();
    let Some((name, node)) =
        parameters.find(|(name, _)| !declared.contains(*name) && !is_used(name))
    else {
        return Ok(());
    };
    let unknown = Unknown::new("parameter", name, declared.iter().map(String::as_str));
    Err(node.key_error(Cause::UnusedSetting(unknown)))
}

/// The child that `step` names, which a table is given if it lacks it.
fn descend<'a>(node: &'a mut Node, step: &str, origin: &Location) -> Result<&'a mut Node, Error> {
    let here = Location {
        key: node.location.key.clone(),
        ..origin.clone()
    };
    match &mut node.value {
        Value::Table(entries) if step.parse::<usize>().is_err() => {
            let entry = entries.entry(step.to_owned());
            Ok(entry.or_insert_with(|| Node::empty_table(member(&here, step))))
        }
        Value::List(items) => {
            let is_named = |item: &Node| {
                item.get("name")
                    .is_some_and(|name| name.text().is_ok_and(|name| name == step))
            };
            let named: Vec<usize> = (0..items.len()).filter(|&i| is_named(&items[i])).collect();
            let (entry, count) = (abridge(step), items.len());
            match (step.parse::<usize>(), &named[..]) {
                (Ok(index), _) | (Err(_), &[index]) if index < count => Ok(&mut items[index]),
                (Err(_), [_, _, ..]) => Err(here.error(Cause::SharedName(entry))),
                _ => Err(here.error(Cause::NoSuchEntry { entry, count })),
            }
        }
        _ => Err(here.error(Cause::NoMembers(abridge(step)))),
    }
}

/// TOML if it is that; otherwise text, or a list of texts whose quotes a shell has taken.
fn parse_value(text: &str, location: &Location, span: Range<usize>, depth: usize) -> Value {
    if let Ok(value) = DeValue::parse(text) {
        return Value::convert(value.get_ref(), location, &|_| span.clone(), depth);
    }
    match text
        .strip_prefix('[')
        .and_then(|rest| rest.strip_suffix(']'))
    {
        Some(list) if depth < MAX_DEPTH => {
            let items = split_list(list).enumerate().map(|(index, text)| {
                let location = item(location, index);
                let value = parse_value(text.trim(), &location, span.clone(), depth + 1);
                Node {
                    location,
                    key_span: span.clone(),
                    value,
                }
            });
            Value::List(items.collect())
        }
        _ => Value::Text(text.to_owned()),
    }
}

fn split_list(text: &str) -> impl Iterator<Item = &str> {
    let (mut depth, mut quoted) = (0_usize, false);
    text.split(move |c| {
        match c {
            '"' => quoted = !quoted,
            '(' | '[' | '{' if !quoted => depth += 1,
            ')' | ']' | '}' if !quoted => depth = depth.saturating_sub(1),
            _ => {}
        }
        c == ',' && depth == 0 && !quoted
    })
}
