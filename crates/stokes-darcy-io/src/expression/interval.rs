//! Interval arithmetic: bounds on what an operation gives, from bounds on its operands.
//!
//! The bounds hold for the values as the computer rounds them. `None` stands for "no bounds are
//! known", which includes that the value may be infinite or NaN.

use std::f64::consts::PI;

use super::functions::{Binary, Trend, Unary};

/// The system's `sin`, `exp`, `hypot` and so on are wrong in their last few bits, so they may not
/// be quite monotonic. Their bounds are widened by this share.
const LIBRARY_ERROR: f64 = 1e-14;

/// The finite numbers from `lower` to `upper`, both included.
#[derive(Debug, Clone, Copy, PartialEq, Default)]
pub(crate) struct Interval {
    pub(crate) lower: f64,
    pub(crate) upper: f64,
}

/// An interval for each of x, y and z.
pub(crate) type Extent = [Interval; 3];

const FALSE: Interval = Interval::point(0.0);
const TRUE: Interval = Interval::point(1.0);
const EITHER: Interval = Interval {
    lower: 0.0,
    upper: 1.0,
};

impl Interval {
    pub(crate) const fn point(value: f64) -> Self {
        Self {
            lower: value,
            upper: value,
        }
    }

    /// The smallest interval that holds the values, if they are all finite.
    pub(super) fn around<const N: usize>(values: [f64; N]) -> Option<Self> {
        values.iter().all(|value| value.is_finite()).then(|| Self {
            lower: values.into_iter().fold(f64::INFINITY, f64::min),
            upper: values.into_iter().fold(f64::NEG_INFINITY, f64::max),
        })
    }

    pub(crate) fn contains(self, value: f64) -> bool {
        self.lower <= value && value <= self.upper
    }

    pub(crate) fn width(self) -> f64 {
        self.upper - self.lower
    }

    pub(crate) fn middle(self) -> f64 {
        self.lower + 0.5 * self.width()
    }

    /// The parts below and above the middle, which both hold it.
    pub(super) fn halves(self) -> [Self; 2] {
        let middle = self.middle();
        [(self.lower, middle), (middle, self.upper)].map(|(lower, upper)| Self { lower, upper })
    }

    /// Whether every value counts as true, or every value as false.
    pub(super) fn truth(self) -> Option<bool> {
        (self == FALSE || !self.contains(0.0)).then_some(self != FALSE)
    }

    /// The bounds of the absolute value.
    fn magnitude(self) -> Self {
        Self {
            lower: self.lower.max(-self.upper).max(0.0),
            upper: self.upper.max(-self.lower),
        }
    }

    fn widened(self) -> Option<Self> {
        let (lower, upper) = (self.lower, self.upper);
        Self::around([
            lower - LIBRARY_ERROR * lower.abs(),
            upper + LIBRARY_ERROR * upper.abs(),
        ])
    }

    /// The bounds of a function that only rises or only falls.
    fn through(self, function: impl Fn(f64) -> f64) -> Option<Self> {
        Self::around([self.lower, self.upper].map(function))
    }

    pub(super) fn squared(self) -> Option<Self> {
        self.magnitude().through(|value| value * value)
    }
}

fn verdict(is_true: bool, is_false: bool) -> Interval {
    match (is_true, is_false) {
        (true, _) => TRUE,
        (_, true) => FALSE,
        _ => EITHER,
    }
}

pub(super) fn unary(function: &Unary, a: Interval) -> Option<Interval> {
    let apply = function.apply;
    match function.trend {
        Trend::Exact => a.through(apply),
        Trend::Monotonic => a.through(apply)?.widened(),
        Trend::Even => a.magnitude().through(apply)?.widened(),
        Trend::Wave => {
            // The slope is at most 1, and the middle itself is rounded.
            let middle = a.middle();
            let reach = 0.5 * a.width() + LIBRARY_ERROR * (1.0 + middle.abs() + a.width());
            let value = apply(middle);
            Interval::around([(value - reach).max(-1.0), (value + reach).min(1.0)])
        }
        Trend::Tangent => {
            let has_no_pole = a.width() < 1.0 && apply(a.lower) <= apply(a.upper);
            has_no_pole.then(|| a.through(apply)?.widened())?
        }
        Trend::Not => Some(verdict(a.truth() == Some(false), a.truth() == Some(true))),
    }
}

pub(super) fn binary(
    operator: Binary,
    a: Option<Interval>,
    b: Option<Interval>,
) -> Option<Interval> {
    let truths = [a, b].map(|side| side.and_then(Interval::truth));
    // One side can settle these, even if the other is NaN.
    match operator {
        Binary::And if truths.contains(&Some(false)) => return Some(FALSE),
        Binary::Or if truths.contains(&Some(true)) => return Some(TRUE),
        _ => {}
    }
    let (a, b) = (a?, b?);
    let apply = |a, b| operator.apply(a, b);
    let at_corners = || {
        let [first, second] = [a.lower, a.upper].map(|a| [apply(a, b.lower), apply(a, b.upper)]);
        Interval::around([first[0], first[1], second[0], second[1]])
    };
    let are_apart = a.upper < b.lower || b.upper < a.lower;
    let are_equal = a == b && a.width() == 0.0;
    match operator {
        Binary::Divide if b.contains(0.0) => None,
        Binary::Add | Binary::Subtract | Binary::Multiply | Binary::Divide => at_corners(),
        Binary::Min | Binary::Max => at_corners(),
        Binary::Less | Binary::LessOrEqual | Binary::Greater | Binary::GreaterOrEqual => {
            at_corners()
        }
        Binary::Equal => Some(verdict(are_equal, are_apart)),
        Binary::NotEqual => Some(verdict(are_apart, are_equal)),
        Binary::And => Some(verdict(truths == [Some(true); 2], false)),
        Binary::Or => Some(verdict(false, truths == [Some(false); 2])),
        Binary::Power if b == Interval::point(2.0) => a.squared(),
        Binary::Power if a.lower > 0.0 => at_corners()?.widened(),
        Binary::Power if b.width() == 0.0 => {
            let nearest_zero = 0.0_f64.clamp(a.lower, a.upper);
            Interval::around([a.lower, nearest_zero, a.upper].map(|a| apply(a, b.lower)))?.widened()
        }
        Binary::Power => None,
        Binary::Hypot => {
            let (a, b) = (a.magnitude(), b.magnitude());
            Interval::around([apply(a.lower, b.lower), apply(a.upper, b.upper)])?.widened()
        }
        // The angle jumps on the negative x axis, where `a` is zero and `b` is not positive.
        Binary::Atan2 if a.contains(0.0) && b.lower <= 0.0 => Interval::around([-PI, PI]),
        Binary::Atan2 => at_corners()?.widened(),
        Binary::Mod if b.contains(0.0) => None,
        Binary::Mod => {
            let period = b.magnitude().upper;
            let ends = [a.lower, a.upper].map(|a| apply(a, period));
            let in_one_period = b.width() == 0.0 && a.width() < 0.5 * period && ends[0] <= ends[1];
            Interval::around(if in_one_period { ends } else { [0.0, period] })
        }
    }
}
