//! A porous region's `permeability`: expressions and arrays from files.

use stokes_darcy::ScalarField;

use super::document::{Node, Value};
use super::file_array::FileArray;
use super::values::Context;
use crate::error::{Cause, Error};

/// The permeability along one axis, or along all.
pub(super) enum Component {
    Field(ScalarField),
    File(Box<FileArray>),
}

/// One component for an isotropic medium, or one per axis.
pub(super) fn read(node: &Node, context: &mut Context) -> Result<Vec<Component>, Error> {
    let dimension = context.dimension;
    let nodes = match &node.value {
        Value::List(items) if is_full_tensor(items, dimension) => {
            return Err(node.error(Cause::FullTensor(
                ["kxx", "kyy", "kzz"][..dimension].join(", "),
            )));
        }
        Value::List(_) => node.per_axis(dimension)?,
        _ => std::slice::from_ref(node),
    };
    let read_component = |node: &Node| match node.value {
        Value::Table(_) => Ok(Component::File(Box::new(FileArray::read(node, context)?))),
        _ => context.field(node).map(Component::Field),
    };
    nodes.iter().map(read_component).collect()
}

/// Whether a list holds rows, all entries of a matrix, or the six of a symmetric one in 3D.
fn is_full_tensor(items: &[Node], dimension: usize) -> bool {
    items
        .iter()
        .any(|item| matches!(item.value, Value::List(_)))
        || matches!((dimension, items.len()), (2, 4) | (3, 6 | 9))
}
