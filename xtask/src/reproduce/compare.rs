//! One of our values against the paper's, and against its tolerance.

use std::fmt;

/// What a value must satisfy for the run to pass.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) enum Tolerance {
    /// Within a relative 2e-4 of this error.
    Error(f64),
    /// Within 2e-4 of this order of convergence.
    Order(f64),
    /// This value, once ours is rounded as it is printed.
    Equal(f64),
    /// Within 1 of the model's count.
    NearModel(f64),
    /// At most 25% above the model's count.
    BelowModel(f64),
    AtMost(f64),
    /// A time, or a count that nothing bounds.
    None,
}

impl Tolerance {
    fn admits(self, value: f64, printed: f64) -> bool {
        match self {
            Self::Error(error) => (value - error).abs() <= 2e-4 * error,
            Self::Order(order) => (value - order).abs() <= 2e-4,
            Self::Equal(expected) => printed == expected,
            Self::NearModel(count) => (value - count).abs() <= 1.0,
            Self::BelowModel(count) => value <= 1.25 * count,
            Self::AtMost(count) => value <= count,
            Self::None => true,
        }
    }

    pub(super) fn model(self) -> Option<f64> {
        match self {
            Self::NearModel(count) | Self::BelowModel(count) => Some(count),
            _ => None,
        }
    }
}

impl fmt::Display for Tolerance {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Error(error) => write!(out, "within a relative 2e-4 of {error:e}"),
            Self::Order(order) => write!(out, "within 2e-4 of {order}"),
            Self::Equal(expected) => write!(out, "equal to {expected}"),
            Self::NearModel(count) => write!(out, "within 1 of the model's {count}"),
            Self::BelowModel(count) => write!(out, "at most 25% above the model's {count}"),
            Self::AtMost(count) => write!(out, "at most {count}"),
            Self::None => write!(out, "anything"),
        }
    }
}

/// How a value is printed and compared with the paper's.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) enum Quantity {
    Error,
    Order,
    Count,
    Eigenvalue,
    Iterations,
    Seconds,
    /// Left out of a quick run.
    Skipped,
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) enum Agreement {
    Matching,
    Close,
    Different,
}

#[derive(Debug, Clone)]
pub(super) struct Cell {
    pub(super) quantity: Quantity,
    /// `None` if the solve was skipped or did not converge.
    pub(super) ours: Option<f64>,
    /// As printed.
    pub(super) paper: Option<&'static str>,
    pub(super) tolerance: Tolerance,
}

impl Cell {
    pub(super) const SKIPPED: Self = Self {
        quantity: Quantity::Skipped,
        ours: None,
        paper: None,
        tolerance: Tolerance::None,
    };

    /// A value that must be the paper's, to the tolerance of its quantity.
    pub(super) fn as_published(quantity: Quantity, ours: f64, paper: Option<&'static str>) -> Self {
        let mut cell = Self {
            quantity,
            ours: Some(ours),
            paper,
            tolerance: Tolerance::None,
        };
        cell.tolerance = cell.same_as(cell.paper_value().unwrap_or(f64::NAN));
        cell
    }

    /// Our value with the paper's number of digits; empty if there is none.
    pub(super) fn text(&self) -> String {
        let Some(value) = self.ours else {
            return String::new();
        };
        match self.quantity {
            Quantity::Error => format!("{value:.4e}"),
            Quantity::Eigenvalue if value < 1.0 => format!("{value:.4e}"),
            Quantity::Order | Quantity::Eigenvalue | Quantity::Seconds => format!("{value:.4}"),
            _ => format!("{value}"),
        }
    }

    pub(super) fn passes(&self) -> bool {
        self.satisfies(self.tolerance)
    }

    /// `None` where the paper has no value, and for times, which depend on the machine.
    pub(super) fn agreement(&self) -> Option<Agreement> {
        let paper = self.paper_value()?;
        let gap = self.ours.map_or(f64::INFINITY, |ours| (ours - paper).abs());
        let close = match self.quantity {
            Quantity::Seconds => return None,
            Quantity::Iterations => gap <= (0.1 * paper).max(3.0),
            _ => gap <= 1e-3 * paper,
        };
        Some(match (self.satisfies(self.same_as(paper)), close) {
            (true, _) => Agreement::Matching,
            (false, true) => Agreement::Close,
            (false, false) => Agreement::Different,
        })
    }

    fn paper_value(&self) -> Option<f64> {
        self.paper?.parse().ok()
    }

    fn same_as(&self, value: f64) -> Tolerance {
        match self.quantity {
            Quantity::Error => Tolerance::Error(value),
            Quantity::Order => Tolerance::Order(value),
            _ => Tolerance::Equal(value),
        }
    }

    fn satisfies(&self, tolerance: Tolerance) -> bool {
        let printed = self.text().parse().unwrap_or(f64::NAN);
        tolerance.admits(self.ours.unwrap_or(f64::NAN), printed)
    }
}

#[cfg(test)]
mod tests {
    use super::Agreement::{Close, Different, Matching};
    use super::*;

    #[test]
    fn published_values_pass_just_inside_their_tolerance_and_fail_just_outside() {
        for (quantity, paper, inside, outside) in [
            (Quantity::Error, "1.0000e-6", 1.00019e-6, 1.00021e-6),
            (Quantity::Error, "1.0000e-6", 0.99981e-6, 0.99979e-6),
            (Quantity::Order, "1.9865", 1.98669, 1.98671),
            (Quantity::Eigenvalue, "3.3325e-1", 0.333254, 0.333256),
            (Quantity::Eigenvalue, "1.6668", 1.666751, 1.666749),
            (Quantity::Count, "1144", 1144.0, 1145.0),
        ] {
            let judge = |ours| {
                let cell = Cell::as_published(quantity, ours, Some(paper));
                (cell.passes(), cell.agreement())
            };
            assert_eq!(judge(inside), (true, Some(Matching)));
            assert_eq!(judge(outside), (false, Some(Close)));
            assert_eq!(judge(f64::NAN), (false, Some(Different)));
            assert!(!Cell::as_published(quantity, inside, None).passes());
        }
    }

    #[test]
    fn iterations_are_held_to_the_model_and_compared_with_the_paper() {
        for (ours, tolerance, passes, agreement) in [
            (Some(33.0), Tolerance::NearModel(22.0), false, Matching),
            (Some(23.0), Tolerance::NearModel(22.0), true, Different),
            (Some(20.0), Tolerance::NearModel(22.0), false, Different),
            (Some(30.0), Tolerance::BelowModel(24.0), true, Close),
            (Some(31.0), Tolerance::BelowModel(24.0), false, Close),
            (Some(40.0), Tolerance::AtMost(40.0), true, Different),
            (Some(41.0), Tolerance::AtMost(40.0), false, Different),
            (None, Tolerance::AtMost(40.0), false, Different),
            (None, Tolerance::BelowModel(24.0), false, Different),
        ] {
            let cell = Cell {
                quantity: Quantity::Iterations,
                ours,
                paper: Some("33"),
                tolerance,
            };
            assert_eq!((cell.passes(), cell.agreement()), (passes, Some(agreement)));
        }
    }
}
