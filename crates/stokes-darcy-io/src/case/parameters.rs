//! The `[parameters]` table: constants that may use each other in any order.

use std::collections::{BTreeMap, BTreeSet};

use super::document::{Node, Value};
use super::values::Context;
use crate::error::{Cause, Error};
use crate::expression::{is_free_name, names_in};
use crate::text::abridge;

/// Evaluates each parameter after those it uses, and adds it to `context`.
pub(super) fn evaluate(table: &Node, context: &mut Context) -> Result<(), Error> {
    let definitions = table.entries()?;
    if let Some((name, node)) = definitions.iter().find(|(name, _)| !is_free_name(name)) {
        return Err(node.key_error(Cause::ParameterName(abridge(name))));
    }
    // Every name is known from the start, so that a misspelt one gets the right suggestion.
    context.parameters = definitions
        .keys()
        .map(|name| (name.clone(), f64::NAN))
        .collect();
    let mut done = BTreeSet::new();

    // A depth-first search with its own stack, since a chain of parameters may be long.
    for start in definitions.keys() {
        let mut path = vec![(start.as_str(), uses(start, definitions))];
        let mut on_path = BTreeSet::from([start.as_str()]);
        while let Some((name, waiting_for)) = path.last_mut() {
            let (name, node) = (*name, &definitions[*name]);
            match waiting_for.pop() {
                Some(used) if done.contains(used) => {}
                Some(used) if on_path.insert(used) => path.push((used, uses(used, definitions))),
                Some(used) => {
                    let circle = path
                        .iter()
                        .map(|step| step.0)
                        .skip_while(|&step| step != used);
                    let circle: Vec<&str> = circle.chain([used]).collect();
                    return Err(node.error(Cause::Circular(abridge(&circle.join(" → ")))));
                }
                None => {
                    let value = context.number(node)?;
                    context.parameters.insert(name.to_owned(), value);
                    done.insert(name);
                    path.pop();
                }
            }
        }
    }
    Ok(())
}

fn uses<'a>(name: &str, definitions: &'a BTreeMap<String, Node>) -> Vec<&'a str> {
    let Value::Text(text) = &definitions[name].value else {
        return Vec::new();
    };
    names_in(text)
        .into_iter()
        .filter(|&used| definitions.contains_key(used))
        .collect()
}
