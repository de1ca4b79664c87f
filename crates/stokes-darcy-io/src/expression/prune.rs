//! Shortens an expression for use in a box, by dropping the parts that cannot matter there.
//!
//! In a small box, a thousand discs joined by `or` shrink to the one or two that are near. The
//! shorter expression gives the same bits at every point of the box, NaN included.

use super::functions::{Binary, Trend};
use super::interval::{self, Extent, Interval};
use super::{Expression, Op};

/// A value on the stack, known only by its bounds.
#[derive(Clone, Copy)]
struct Operand {
    bounds: Option<Interval>,
    /// Where the operations that compute it start.
    start: usize,
    /// It is 0, 1 or NaN, as the result of a comparison is.
    is_logical: bool,
    /// It shares operations with the operand below it, as the middle of `a < b < c` does, so
    /// neither can be dropped without the other.
    is_tied: bool,
}

#[derive(Default)]
struct Pruner {
    ops: Vec<Op>,
    stack: Vec<Operand>,
}

impl Expression {
    /// The expression for the points of `extent`, and bounds on its value there.
    pub(super) fn pruned(&self, extent: &Extent) -> (Self, Option<Interval>) {
        let mut pruner = Pruner::default();
        // The arguments of one `min` or `max` are judged together, since each of them may overlap
        // with its neighbour in the list and still be far from the extreme.
        let are_one_call =
            |a: &Op, b: &Op| a == b && matches!(a, Op::Binary(Binary::Min | Binary::Max));
        for group in self.ops.chunk_by(are_one_call) {
            let op = group[0];
            let operand = match op {
                Op::Constant(value) => pruner.leaf(op, Interval::around([value])),
                Op::Coordinate(axis) => pruner.leaf(op, Some(extent[axis])),
                Op::Unary(function) => {
                    let a = pruner.pop();
                    let bounds = a.bounds.and_then(|a| interval::unary(function, a));
                    pruner.emit(op, a, bounds, function.trend == Trend::Not)
                }
                Op::Binary(extreme @ (Binary::Min | Binary::Max)) => {
                    pruner.extreme(extreme, group.len() + 1)
                }
                Op::Binary(operator) => pruner.binary(operator),
                Op::Link(comparison) => pruner.link(comparison),
                Op::If => pruner.choice(),
            };
            pruner.stack.push(operand);
        }
        let bounds = pruner.pop().bounds;
        (Self::from_ops(pruner.ops), bounds)
    }
}

impl Pruner {
    fn pop(&mut self) -> Operand {
        self.stack
            .pop()
            .expect("the parser emits an operation after its operands")
    }

    fn leaf(&mut self, op: Op, bounds: Option<Interval>) -> Operand {
        self.ops.push(op);
        Operand {
            bounds,
            start: self.ops.len() - 1,
            is_logical: false,
            is_tied: false,
        }
    }

    /// Adds `op`, whose first operand is `first`. If its result is a truth that is already known,
    /// that takes the place of it and its operands.
    fn emit(
        &mut self,
        op: Op,
        first: Operand,
        bounds: Option<Interval>,
        is_logical: bool,
    ) -> Operand {
        match bounds.and_then(Interval::truth) {
            Some(truth) if is_logical && !first.is_tied => {
                self.ops.truncate(first.start);
                self.ops.push(Op::Constant(truth.into()));
            }
            _ => self.ops.push(op),
        }
        Operand {
            bounds,
            is_logical,
            ..first
        }
    }

    /// Of the operations from `start` on, keeps only those of `operand`, which stop at `end`.
    fn keep(&mut self, start: usize, operand: Operand, end: usize) -> Operand {
        self.ops.truncate(end);
        self.ops.drain(start..operand.start);
        Operand { start, ..operand }
    }

    fn binary(&mut self, operator: Binary) -> Operand {
        let (b, a) = (self.pop(), self.pop());
        let are_separate = !a.is_tied && !b.is_tied;
        if are_separate && decides(operator, a, b) {
            return self.keep(a.start, a, b.start);
        } else if are_separate && decides(operator, b, a) {
            return self.keep(a.start, b, self.ops.len());
        }
        // The bounds of a plain product would let `(x - a)*(x - a)` be negative.
        let is_square =
            operator == Binary::Multiply && self.ops[a.start..b.start] == self.ops[b.start..];
        let bounds = match is_square {
            true => a.bounds.and_then(Interval::squared),
            false => interval::binary(operator, a.bounds, b.bounds),
        };
        self.emit(Op::Binary(operator), a, bounds, operator.is_logical())
    }

    /// The `min` or `max` of the top `count` operands, without those that are never the extreme.
    fn extreme(&mut self, operator: Binary, count: usize) -> Operand {
        let operands = self.stack.split_off(self.stack.len() - count);
        let known = operands.iter().filter_map(|operand| operand.bounds);
        let bounds = known.reduce(|a, b| interval::binary(operator, Some(a), Some(b)).unwrap_or(a));
        let is_beaten = |own: Interval, extreme: Interval| {
            own.lower > extreme.upper || own.upper < extreme.lower
        };
        let ends = operands[1..]
            .iter()
            .map(|next| next.start)
            .chain([self.ops.len()]);
        let (mut written, mut kept) = (operands[0].start, 0);
        for (operand, end) in operands.iter().zip(ends) {
            if !operand
                .bounds
                .zip(bounds)
                .is_some_and(|(own, all)| is_beaten(own, all))
            {
                self.ops.copy_within(operand.start..end, written);
                (written, kept) = (written + end - operand.start, kept + 1);
            }
        }
        self.ops.truncate(written);
        self.ops
            .extend(std::iter::repeat_n(Op::Binary(operator), kept - 1));
        Operand {
            bounds: bounds.filter(|_| operands.iter().all(|operand| operand.bounds.is_some())),
            is_logical: false,
            ..operands[0]
        }
    }

    fn link(&mut self, comparison: Binary) -> Operand {
        let (b, a) = (self.pop(), self.pop());
        self.ops.push(Op::Link(comparison));
        self.stack.push(Operand {
            bounds: interval::binary(comparison, a.bounds, b.bounds),
            is_logical: true,
            ..a
        });
        Operand { is_tied: true, ..b }
    }

    fn choice(&mut self) -> Operand {
        let (otherwise, then, condition) = (self.pop(), self.pop(), self.pop());
        match condition.bounds.and_then(Interval::truth) {
            Some(true) => self.keep(condition.start, then, otherwise.start),
            Some(false) => self.keep(condition.start, otherwise, self.ops.len()),
            None => {
                let branches = condition.bounds.and(then.bounds.zip(otherwise.bounds));
                let bounds = branches
                    .and_then(|(a, b)| Interval::around([a.lower, a.upper, b.lower, b.upper]));
                self.emit(Op::If, condition, bounds, false)
            }
        }
    }
}

/// Whether the result of `operator` is always the value of `own`, so that `other` can go.
fn decides(operator: Binary, own: Operand, other: Operand) -> bool {
    let other_truth = other.bounds.and_then(Interval::truth);
    match operator {
        Binary::Or => own.is_logical && other_truth == Some(false),
        Binary::And => own.is_logical && other_truth == Some(true),
        _ => false,
    }
}
