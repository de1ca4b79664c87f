//! What to say about a mask that selects every pixel or none.

use std::fmt;

use super::Marks;

/// It displays as the range of the mask's values, and a threshold that would part them.
#[derive(Debug, Clone, PartialEq)]
pub(crate) struct UniformMask {
    pub(crate) selects_all: bool,
    /// An image's grey values or an array's values: the least, the next one up, and the greatest.
    values: [f64; 3],
    /// The grey value of white, if the mask is an image.
    white: Option<f64>,
}

impl UniformMask {
    pub(crate) fn new(marks: &Marks, selects_all: bool) -> Self {
        let white = match marks {
            Marks::Png(image) => Some(image.white()),
            Marks::Npy(_) => None,
        };
        // A colour's grey value is not whole, so two decimals of it are kept.
        let grey = |darkness: f64, white: f64| ((1.0 - darkness) * white * 100.0).round() / 100.0;
        let values = || {
            marks
                .values()
                .map(|mark| white.map_or(mark, |white| grey(mark, white)))
        };
        let least = values().fold(f64::INFINITY, f64::min);
        let greatest = values().fold(least, f64::max);
        let next = values()
            .filter(|&value| value > least)
            .fold(greatest, f64::min);
        Self {
            selects_all,
            values: [least, next, greatest],
            white,
        }
    }
}

impl fmt::Display for UniformMask {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let [least, next, greatest] = self.values;
        let between = Number(0.5 * (least + next));
        let is_constant = least == greatest;
        let (least, greatest) = (Number(least), Number(greatest));
        let share = if self.selects_all { "every" } else { "no" };
        write!(f, "the mask selects {share} pixel: ")?;
        match self.white {
            Some(white) if is_constant => {
                write!(
                    f,
                    "all of its grey values are {least}, where white is {white}"
                )
            }
            None if is_constant => write!(f, "all of its values are {least}"),
            Some(white) => write!(
                f,
                "its grey values run from {least} to {greatest}, where white is {white}. \
                 `threshold = \"1 - {between}/{white}\"` selects the pixels of value {least}, \
                 or with `invert = true` all others"
            ),
            None => write!(
                f,
                "its values run from {least} to {greatest}. `threshold = {between}` selects those \
                 above {least}, or with `invert = true` those of value {least}"
            ),
        }
    }
}

/// Shows a label as `3` and not `3.0`, and a small value with an exponent.
struct Number(f64);

impl fmt::Display for Number {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(format!("{:?}", self.0).trim_end_matches(".0"))
    }
}
