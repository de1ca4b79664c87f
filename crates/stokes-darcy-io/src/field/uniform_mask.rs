//! What to say about a mask that selects every pixel or none.

use std::fmt;

use voxel_scans::{Format, Scan};

use super::Rule;

/// It displays as the range of the mask's values, and a threshold that would part them.
#[derive(Debug, Clone, PartialEq)]
pub(crate) struct UniformMask {
    pub(crate) selects_all: bool,
    /// An image's grey values or an array's values: the least, the next one up, and the greatest.
    values: [f64; 3],
    /// The grey value of white, if the mask is read as darkness.
    white: Option<f64>,
    has_labels: bool,
}

impl UniformMask {
    pub(crate) fn new(
        scan: &Scan,
        rule: &Rule,
        selects_all: bool,
    ) -> Result<Self, voxel_scans::Error> {
        let has_labels = matches!(rule, Rule::Labels(_));
        let white = (scan.format() == Format::Png && !has_labels).then(|| {
            if scan.dtype().size() == 2 {
                65535.0
            } else {
                255.0
            }
        });
        // A colour's grey value is not whole, so two decimals of it are kept.
        let grey = |darkness: f64, white: f64| ((1.0 - darkness) * white * 100.0).round() / 100.0;
        let [mut least, mut next, mut greatest] = [f64::INFINITY, f64::INFINITY, f64::NEG_INFINITY];
        scan.read(|mark| {
            let value = white.map_or(mark, |white| grey(mark, white));
            if value != least {
                (least, next) = (least.min(value), next.min(least.max(value)));
            }
            greatest = greatest.max(value);
        })?;
        Ok(Self {
            selects_all,
            values: [least, next.min(greatest), greatest],
            white,
            has_labels,
        })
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
            _ if self.has_labels => f.write_str("each of its values is among the `labels`"),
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
