//! What the operators and functions compute.
//!
//! True is 1 and false is 0. NaN stands for "undefined" and spreads, through comparisons too, so
//! that it is reported instead of quietly counting as false.

/// A function of one argument.
#[derive(Debug)]
pub(super) struct Unary {
    pub(super) name: &'static str,
    pub(super) apply: fn(f64) -> f64,
    pub(super) trend: Trend,
}

/// How a function varies, which tells where its bounds over an interval lie.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) enum Trend {
    /// It only rises or only falls, where it is defined.
    Monotonic,
    /// It is monotonic to the last bit, since it is rounded correctly.
    Exact,
    /// It rises with the argument's absolute value.
    Even,
    /// Neither it nor its slope exceeds 1 in size.
    Wave,
    /// It rises between poles that are π apart.
    Tangent,
    /// It turns true into false and false into true.
    Not,
}

impl Unary {
    const fn new(name: &'static str, apply: fn(f64) -> f64, trend: Trend) -> Self {
        Self { name, apply, trend }
    }
}

impl PartialEq for Unary {
    fn eq(&self, other: &Self) -> bool {
        self.name == other.name
    }
}

pub(super) static NEGATE: Unary = Unary::new("-", |a| -a, Trend::Exact);
pub(super) static NOT: Unary = Unary::new("not", |a| choose(a, 0.0, 1.0), Trend::Not);
pub(super) static UNARY: [Unary; 24] = [
    Unary::new("sin", f64::sin, Trend::Wave),
    Unary::new("cos", f64::cos, Trend::Wave),
    Unary::new("tan", f64::tan, Trend::Tangent),
    Unary::new("asin", f64::asin, Trend::Monotonic),
    Unary::new("acos", f64::acos, Trend::Monotonic),
    Unary::new("atan", f64::atan, Trend::Monotonic),
    Unary::new("sinh", f64::sinh, Trend::Monotonic),
    Unary::new("cosh", f64::cosh, Trend::Even),
    Unary::new("tanh", f64::tanh, Trend::Monotonic),
    Unary::new("asinh", f64::asinh, Trend::Monotonic),
    Unary::new("acosh", f64::acosh, Trend::Monotonic),
    Unary::new("atanh", f64::atanh, Trend::Monotonic),
    Unary::new("exp", f64::exp, Trend::Monotonic),
    Unary::new("ln", f64::ln, Trend::Monotonic),
    Unary::new("log", f64::ln, Trend::Monotonic),
    Unary::new("log10", f64::log10, Trend::Monotonic),
    Unary::new("log2", f64::log2, Trend::Monotonic),
    Unary::new("sqrt", f64::sqrt, Trend::Exact),
    Unary::new("cbrt", f64::cbrt, Trend::Monotonic),
    Unary::new("abs", f64::abs, Trend::Even),
    Unary::new("sign", sign, Trend::Exact),
    Unary::new("floor", f64::floor, Trend::Exact),
    Unary::new("ceil", f64::ceil, Trend::Exact),
    Unary::new("round", f64::round, Trend::Exact),
];

#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) enum Binary {
    Add,
    Subtract,
    Multiply,
    Divide,
    Power,
    Less,
    LessOrEqual,
    Greater,
    GreaterOrEqual,
    Equal,
    NotEqual,
    And,
    Or,
    Min,
    Max,
    Atan2,
    Hypot,
    Mod,
}

pub(super) const BINARY: [(&str, Binary); 6] = [
    ("min", Binary::Min),
    ("max", Binary::Max),
    ("pow", Binary::Power),
    ("atan2", Binary::Atan2),
    ("hypot", Binary::Hypot),
    ("mod", Binary::Mod),
];

impl Binary {
    /// Whether the result is true, false or NaN.
    pub(super) fn is_logical(self) -> bool {
        use Binary::{And, Equal, Greater, GreaterOrEqual, Less, LessOrEqual, NotEqual, Or};
        matches!(
            self,
            Less | LessOrEqual | Greater | GreaterOrEqual | Equal | NotEqual | And | Or
        )
    }

    #[inline]
    pub(super) fn apply(self, a: f64, b: f64) -> f64 {
        match self {
            Self::Add => a + b,
            Self::Subtract => a - b,
            Self::Multiply => a * b,
            Self::Divide => a / b,
            // A side that settles the matter may guard the other: `x > 1 and sqrt(x - 1) < 2`.
            Self::And if a == 0.0 || b == 0.0 => 0.0,
            Self::Or if a.abs() > 0.0 || b.abs() > 0.0 => 1.0,
            _ if a.is_nan() || b.is_nan() => f64::NAN,
            Self::And => 1.0,
            Self::Or => 0.0,
            Self::Power if b == 2.0 => a * a,
            Self::Power => a.powf(b),
            Self::Less => f64::from(a < b),
            Self::LessOrEqual => f64::from(a <= b),
            Self::Greater => f64::from(a > b),
            Self::GreaterOrEqual => f64::from(a >= b),
            Self::Equal => f64::from(a == b),
            Self::NotEqual => f64::from(a != b),
            Self::Min => a.min(b),
            Self::Max => a.max(b),
            Self::Atan2 => a.atan2(b),
            Self::Hypot => a.hypot(b),
            Self::Mod => a.rem_euclid(b),
        }
    }
}

pub(super) fn choose(condition: f64, then: f64, otherwise: f64) -> f64 {
    match condition {
        0.0 => otherwise,
        _ if condition.is_nan() => f64::NAN,
        _ => then,
    }
}

fn sign(a: f64) -> f64 {
    choose(a, a.signum(), 0.0)
}
