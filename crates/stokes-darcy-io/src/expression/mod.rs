//! Arithmetic over parameters and coordinates, compiled to a flat list of stack operations.

mod functions;
mod interval;
mod lexer;
mod parser;
mod prune;
mod search;
#[cfg(test)]
mod tests;
mod tiles;

use std::cell::RefCell;
use std::collections::{BTreeMap, BTreeSet};
use std::ops::Range;

use crate::unknown::Unknown;
use functions::{Binary, Unary};
pub(crate) use interval::{Extent, Interval};
use lexer::Token;
pub(crate) use tiles::Tiled;

/// How deep parentheses, calls, signs and powers may nest.
const MAX_NESTING: usize = 64;

/// The pruned copies of one expression have at most this many operations, which take 32 MiB.
const MOST_COPIED_OPS: usize = 1 << 21;

const COORDINATES: [&str; 3] = ["x", "y", "z"];

/// The names an expression may use.
pub(crate) struct Scope<'a> {
    pub(crate) parameters: &'a BTreeMap<String, f64>,
    /// Gains the name of each parameter that an expression uses.
    pub(crate) used: &'a RefCell<BTreeSet<String>>,
    /// How many of x, y and z exist: none for a constant.
    pub(crate) coordinates: usize,
}

#[derive(Debug)]
pub(crate) struct SyntaxError {
    /// The bytes of the expression that are at fault.
    pub(crate) span: Range<usize>,
    pub(crate) fault: Fault,
}

#[derive(Debug, thiserror::Error)]
pub(crate) enum Fault {
    #[error("unexpected character `{0}` (U+{code:04X}) in the expression", code = u32::from(*.0))]
    Character(char),
    #[error("write `{right}` in place of `{wrong}`")]
    Spelling {
        wrong: &'static str,
        right: &'static str,
    },
    #[error("`{0}` is not a finite number")]
    Number(String),
    #[error("expected {expected}, but found `{found}`")]
    Unexpected {
        expected: &'static str,
        found: String,
    },
    #[error("expected {0}, but the expression ends")]
    UnexpectedEnd(&'static str),
    #[error("a comma separates a function's arguments; numbers take a decimal point")]
    Comma,
    #[error("{0}")]
    Unknown(Unknown),
    #[error("this value is one number, so it cannot depend on `{0}`")]
    NotConstant(&'static str),
    #[error("there is no `z` in a two-dimensional case")]
    NoZ,
    #[error("`{name}` takes {expected}, but has {found}")]
    Arguments {
        name: String,
        expected: &'static str,
        found: usize,
    },
    #[error("the expression nests deeper than the limit of {MAX_NESTING} levels")]
    TooDeep,
}

#[derive(Debug, Clone, Copy, PartialEq)]
enum Op {
    Constant(f64),
    Coordinate(usize),
    Unary(&'static Unary),
    Binary(Binary),
    /// A comparison that leaves its right operand on top of its result, for `a < b < c`.
    Link(Binary),
    If,
}

#[derive(Debug, Clone)]
pub(crate) struct Expression {
    ops: Vec<Op>,
    stack_size: usize,
}

impl Expression {
    pub(crate) fn parse(text: &str, scope: &Scope) -> Result<Self, SyntaxError> {
        parser::compile(text, scope).map(Self::from_ops)
    }

    fn from_ops(ops: Vec<Op>) -> Self {
        let heights = ops.iter().scan(0, |height, op| {
            match op {
                Op::Constant(_) | Op::Coordinate(_) => *height += 1,
                Op::Unary(_) | Op::Link(_) => {}
                Op::Binary(_) => *height -= 1,
                Op::If => *height -= 2,
            }
            Some(*height)
        });
        let stack_size = heights.max().unwrap_or(1);
        Self { ops, stack_size }
    }

    pub(crate) fn constant(value: f64) -> Self {
        Self {
            ops: vec![Op::Constant(value)],
            stack_size: 1,
        }
    }

    /// The value, if it is the same everywhere.
    pub(crate) fn as_constant(&self) -> Option<f64> {
        let varies = self.ops.iter().any(|op| matches!(op, Op::Coordinate(_)));
        (!varies).then(|| self.at([0.0; 3]))
    }

    pub(crate) fn at(&self, point: [f64; 3]) -> f64 {
        const INLINE: usize = 12;
        match self.ops[..] {
            [Op::Constant(value)] => value,
            _ if self.stack_size <= INLINE => self.run(point, &mut [0.0; INLINE]),
            _ => self.run(point, &mut vec![0.0; self.stack_size]),
        }
    }

    fn run(&self, point: [f64; 3], stack: &mut [f64]) -> f64 {
        // The top of the stack lives in `top`, which the compiler can keep in a register.
        let (mut top, mut height) = (0.0, 0);
        for &op in &self.ops {
            match op {
                Op::Constant(value) => {
                    stack[height] = std::mem::replace(&mut top, value);
                    height += 1;
                }
                Op::Coordinate(axis) => {
                    stack[height] = std::mem::replace(&mut top, point[axis]);
                    height += 1;
                }
                Op::Unary(function) => top = (function.apply)(top),
                Op::Binary(operator) => {
                    height -= 1;
                    top = operator.apply(stack[height], top);
                }
                Op::Link(comparison) => {
                    stack[height - 1] = comparison.apply(stack[height - 1], top)
                }
                Op::If => {
                    height -= 2;
                    top = functions::choose(stack[height], stack[height + 1], top);
                }
            }
        }
        top
    }
}

/// The names that `text` uses as values, or none if it cannot be split into words.
pub(crate) fn names_in(text: &str) -> Vec<&str> {
    let tokens = lexer::split(text).unwrap_or_default();
    let names = tokens
        .windows(2)
        .filter_map(|pair| match (pair[0].0, pair[1].0) {
            (Token::Name(name), next) if next != Token::Symbol("(") => Some(name),
            _ => None,
        });
    names.collect()
}

/// Whether an expression could refer to a parameter called `name`.
pub(crate) fn is_free_name(name: &str) -> bool {
    names_in(name) == [name] && name != "pi" && !COORDINATES.contains(&name)
}
