//! Linear and logarithmic scales, and their tick labels.

/// The smallest and the largest of some values.
pub(crate) type Extent = [f64; 2];

/// Magnitudes beyond this, or below its inverse, are left out so that no arithmetic overflows.
const HUGE: f64 = 1e300;

pub(crate) fn is_drawable(value: f64) -> bool {
    value.abs() <= HUGE
}

/// The extent of the drawable values, if there are any.
pub(crate) fn extent(values: impl IntoIterator<Item = f64>) -> Option<Extent> {
    let drawable = values.into_iter().filter(|&value| is_drawable(value));
    drawable.fold(None, |extent, value| {
        let [low, high] = extent.unwrap_or([value; 2]);
        Some([low.min(value), high.max(value)])
    })
}

/// The drawable values that lie these shares of the way from the smallest to the largest.
pub(crate) fn quantiles<const N: usize>(
    values: impl Iterator<Item = f64>,
    shares: [f64; N],
) -> Option<[f64; N]> {
    let mut values: Vec<f64> = values.filter(|&value| is_drawable(value)).collect();
    let last = values.len().checked_sub(1)?;
    Some(shares.map(|share| {
        let rank = (share * last as f64).round() as usize;
        *values.select_nth_unstable_by(rank, f64::total_cmp).1
    }))
}

/// A map from values to the fractions 0 to 1.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Scale {
    /// The ends; on a logarithmic scale, their logarithms.
    low: f64,
    high: f64,
    logarithmic: bool,
    /// The labels' power of ten is chosen as if the values reached at least this.
    labelled_up_to: f64,
}

/// Labelled positions on a scale.
#[derive(Debug, Default)]
pub(crate) struct Ticks {
    /// The fraction of the way along, and the label.
    pub(crate) marks: Vec<(f64, String)>,
    /// What turns a label into the value, such as `×10⁻³ + 101325`; often empty.
    pub(crate) note: String,
}

impl Ticks {
    /// The name of the quantity, with the note if there is one.
    pub(crate) fn caption(&self, name: &str) -> String {
        match (name, self.note.as_str()) {
            (text, "") | ("", text) => text.to_owned(),
            (name, note) => format!("{name}  ({note})"),
        }
    }
}

impl Scale {
    pub(crate) fn linear([low, high]: Extent) -> Self {
        Self {
            low,
            high,
            logarithmic: false,
            labelled_up_to: 0.0,
        }
    }

    /// Linear scales for two lengths, labelled in one power of ten unless they differ widely.
    pub(crate) fn pair(extents: [Extent; 2]) -> [Self; 2] {
        let [first, second] = extents.map(|[low, high]| high - low);
        let (shorter, longer) = (first.min(second), first.max(second));
        extents.map(|extent| Self {
            labelled_up_to: if longer < 30.0 * shorter { longer } else { 0.0 },
            ..Self::linear(extent)
        })
    }

    /// A linear scale, widened by a few per cent at most so that it ends on round values.
    pub(crate) fn rounded([low, high]: Extent) -> Self {
        let exact = Self::linear([low, high]);
        if exact.is_constant() {
            return exact;
        }
        let (digit, exponent) = round_step((high - low) / 60.0);
        let step = digit * power(exponent);
        Self::linear([
            (low / step + 0.01).floor() * step,
            (high / step - 0.01).ceil() * step,
        ])
    }

    /// For positive values. Falls back on a linear scale where that labels better.
    pub(crate) fn logarithmic([low, high]: Extent) -> Self {
        let low = low.max(HUGE.recip());
        if high < 10.0 * low {
            return Self::linear([low.min(high), high]);
        }
        Self {
            low: low.log10(),
            high: high.log10(),
            logarithmic: true,
            labelled_up_to: 0.0,
        }
    }

    /// Whether the ends differ by no more than round-off.
    pub(crate) fn is_constant(self) -> bool {
        let magnitude = self.low.abs().max(self.high.abs());
        (self.high - self.low).abs() <= (1e-13 * magnitude).max(HUGE.recip())
    }

    pub(crate) fn fraction(self, value: f64) -> f64 {
        if self.is_constant() {
            return 0.5;
        }
        let position = match self.logarithmic {
            true => value.max(f64::MIN_POSITIVE).log10(),
            false => value,
        };
        (position - self.low) / (self.high - self.low)
    }

    /// Round values, at most `intervals` steps across the scale.
    pub(crate) fn ticks(self, intervals: f64) -> Ticks {
        if self.is_constant() {
            Ticks {
                marks: vec![(0.5, significant(self.low, 6))],
                note: String::new(),
            }
        } else if self.logarithmic {
            self.logarithmic_ticks(intervals.max(2.0))
        } else {
            self.linear_ticks(intervals.max(2.0))
        }
    }

    fn linear_ticks(self, intervals: f64) -> Ticks {
        let (low, high) = (self.low.min(self.high), self.low.max(self.high));
        let (digit, exponent) = round_step((high - low) / intervals);
        let step = digit * power(exponent);
        let needs_offset = low.abs().max(high.abs()) > 1e5 * step;
        let offset_exponent = decade(high - low);
        let offset = match needs_offset {
            true => (low / power(offset_exponent)).round() * power(offset_exponent),
            false => 0.0,
        };
        let largest = (low - offset).abs().max((high - offset).abs());
        let magnitude = decade(largest.max(self.labelled_up_to));
        let shift = match magnitude {
            -2..=4 => 0,
            _ => 3 * magnitude.div_euclid(3),
        };
        let decimals = (shift - exponent).max(0) as usize;
        let marks = multiples([low - offset, high - offset], step).map(|value| {
            let label = signed(format!("{:.decimals$}", value / power(shift)));
            (self.fraction(offset + value), label)
        });
        let mut note = Vec::new();
        if shift != 0 {
            note.push(format!("×10{}", superscript(shift)));
        }
        if offset != 0.0 {
            let sign = if offset < 0.0 { '−' } else { '+' };
            let digits = (decade(offset.abs()) - offset_exponent).max(0) as usize + 1;
            note.push(format!("{sign} {}", significant(offset.abs(), digits)));
        }
        Ticks {
            marks: marks.collect(),
            note: note.join(" "),
        }
    }

    fn logarithmic_ticks(self, intervals: f64) -> Ticks {
        let decades = self.high - self.low;
        let step = (decades / intervals).ceil();
        let digits: &[u8] = match intervals / decades {
            _ if decades >= 2.0 => &[1],
            room if room >= 3.0 => &[1, 2, 5],
            _ => &[1, 3],
        };
        let mut ticks = Ticks::default();
        for exponent in multiples([self.low.floor(), self.high], step) {
            for &digit in digits {
                let fraction = (exponent + f64::from(digit).log10() - self.low) / decades;
                let label = match digit {
                    1 => format!("10{}", superscript(exponent as i32)),
                    _ => format!("{digit}×10{}", superscript(exponent as i32)),
                };
                if (-1e-9..=1.0 + 1e-9).contains(&fraction) {
                    ticks.marks.push((fraction, label));
                }
            }
        }
        ticks
    }
}

/// The smallest of 1, 2 and 5 times a power of ten that is at least `least`: digit and exponent.
fn round_step(least: f64) -> (f64, i32) {
    let exponent = decade(least);
    let mut digits = [1.0, 2.0, 5.0].into_iter();
    let digit = digits.find(|digit| digit * power(exponent) >= least * (1.0 - 1e-9));
    digit.map_or((1.0, exponent + 1), |digit| (digit, exponent))
}

/// The multiples of `step` in an extent, those that miss it by round-off included.
fn multiples([low, high]: Extent, step: f64) -> impl Iterator<Item = f64> {
    let (first, last) = ((low / step - 1e-6).ceil(), (high / step + 1e-6).floor());
    (first as i64..=last as i64).map(move |count| count as f64 * step)
}

fn decade(value: f64) -> i32 {
    (value.log10() + 1e-12).floor() as i32
}

fn power(exponent: i32) -> f64 {
    10_f64.powf(f64::from(exponent))
}

/// A value with enough digits to place it within a range of this `width`.
pub(crate) fn within(value: f64, width: f64) -> String {
    significant(
        value,
        3 + (value.abs() / width).log10().clamp(0.0, 14.0) as usize,
    )
}

pub(crate) fn significant(value: f64, digits: usize) -> String {
    let text = format!("{value:.*e}", digits - 1);
    let Some((mantissa, exponent)) = text.split_once('e') else {
        return text;
    };
    let shortest = |text: &str| signed((text.parse().unwrap_or(value) + 0.0).to_string());
    match exponent.parse().unwrap_or(0) {
        -3..=5 => shortest(&text),
        exponent => format!("{}×10{}", shortest(mantissa), superscript(exponent)),
    }
}

fn signed(text: String) -> String {
    text.replace('-', "−")
}

fn superscript(exponent: i32) -> String {
    const DIGITS: [char; 10] = ['⁰', '¹', '²', '³', '⁴', '⁵', '⁶', '⁷', '⁸', '⁹'];
    let raise = |letter: char| letter.to_digit(10).map_or('⁻', |at| DIGITS[at as usize]);
    exponent.to_string().chars().map(raise).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    fn labels(scale: Scale) -> String {
        let ticks = scale.ticks(5.0);
        let labels: Vec<&str> = ticks.marks.iter().map(|mark| mark.1.as_str()).collect();
        ticks.caption(&labels.join(" "))
    }

    #[test]
    fn labels_are_short_at_any_magnitude_and_offset() {
        for (extent, expected) in [
            ([0.0, 1.0], "0.0 0.2 0.4 0.6 0.8 1.0"),
            ([-25.0, 12.0], "−20 −10 0 10"),
            ([0.0, 4.1e-14], "0 10 20 30 40  (×10⁻¹⁵)"),
            ([0.0, 2e7], "0 5 10 15 20  (×10⁶)"),
            (
                [101325.0, 101325.002],
                "0.0 0.5 1.0 1.5 2.0  (×10⁻³ + 101325)",
            ),
            ([101325.0, 101326.0], "0.0 0.2 0.4 0.6 0.8 1.0  (+ 101325)"),
            ([-7.5, -7.5], "−7.5"),
            ([-0.0, 0.0], "0"),
        ] {
            assert_eq!(labels(Scale::linear(extent)), expected);
        }
        assert_eq!(
            labels(Scale::logarithmic([1e-9, 2.0])),
            "10⁻⁸ 10⁻⁶ 10⁻⁴ 10⁻² 10⁰"
        );
        assert_eq!(
            labels(Scale::logarithmic([0.15, 3.0])),
            "2×10⁻¹ 5×10⁻¹ 10⁰ 2×10⁰"
        );
    }

    #[test]
    fn similar_lengths_share_their_power_of_ten() {
        let [_, up] = Scale::pair([[0.0, 0.016], [0.0, 0.004]]);
        assert_eq!(labels(up), "0.000 0.001 0.002 0.003 0.004");
        let [_, up] = Scale::pair([[0.0, 1.0], [0.0, 0.004]]);
        assert_eq!(labels(up), "0 1 2 3 4  (×10⁻³)");
    }

    #[test]
    fn every_extent_gets_a_few_distinct_ticks_on_the_scale() {
        for exponent in (-320..=299).step_by(7) {
            for width in [0.0, 1e-15, 3e-13, 1e-9, 0.013, 1.7] {
                for start in [-1.234, 0.0, 0.999] {
                    let extent = [start, start + width].map(|end| end * power(exponent));
                    let marks = Scale::linear(extent).ticks(5.0).marks;
                    assert!((1..=6).contains(&marks.len()), "{extent:?}: {marks:?}");
                    assert!(marks.iter().all(|mark| (-0.01..=1.01).contains(&mark.0)));
                    assert!(marks.windows(2).all(|pair| pair[0].1 != pair[1].1));
                }
            }
        }
    }
}
