//! Decimal text that round-off does not change.

use std::fmt;

/// A value that is not zero, and its number of significant digits (at most 12).
pub(super) struct Rounded(pub(super) f64, pub(super) usize);

impl fmt::Display for Rounded {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self(value, digits) = *self;
        if !value.is_finite() {
            return write!(f, "{value}");
        }
        let (figures, exponent) = round(value.abs(), digits).ok_or(fmt::Error)?;
        let figures = figures.trim_end_matches('0');
        let (whole_len, zeros, suffix) = match exponent {
            -4..=-1 => (0, exponent.unsigned_abs() as usize - 1, String::new()),
            0..=5 => (exponent as usize + 1, 0, String::new()),
            _ => (1, 0, format!("e{exponent}")),
        };
        let (whole, fraction) = figures.split_at(whole_len.min(figures.len()));
        let sign = if value < 0.0 { "-" } else { "" };
        let point = if fraction.is_empty() { "" } else { "." };
        let width = whole_len.max(1);
        write!(
            f,
            "{sign}{whole:0<width$}{point}{:0<zeros$}{fraction}{suffix}",
            ""
        )
    }
}

/// The rounded figures of a positive number, and the power of ten of the first.
fn round(magnitude: f64, digits: usize) -> Option<(String, i32)> {
    // The first rounding pulls a value that should be a tie back onto it.
    let guarded = (digits + 5).min(14);
    let text = format!("{magnitude:.*e}", guarded - 1);
    let (mantissa, exponent) = text.split_once('e')?;
    let figures: u64 = mantissa.replace('.', "").parse().ok()?;
    let unit = 10_u64.pow((guarded - digits) as u32);
    let figures = ((figures + unit / 2) / unit).to_string();
    let carry = i32::from(figures.len() > digits);
    Some((figures, exponent.parse::<i32>().ok()? + carry))
}
