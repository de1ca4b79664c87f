//! Sorts voxels into classes by labels and thresholds.

use crate::error::{Error, bail};
use crate::{Dtype, Excerpt, Scan};

/// The values that make up one class of voxels, in the file's own units.
///
/// For a file of floats, each number is first rounded to the file's type. A voxel that was
/// stored as 0.7 thus has the label 0.7, and is neither below nor above 0.7.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub enum Selection {
    /// These values, each of which must occur.
    Labels(Vec<f64>),
    /// The values that are strictly less.
    Below(f64),
    /// The values that are strictly greater.
    Above(f64),
}

impl Scan {
    /// Reads the voxels as classes of one byte, x fastest and then y: 1 for the first selection,
    /// 2 for the second and so on, and 0 for none.
    ///
    /// A label comes before any threshold, and an earlier threshold before a later one. A label
    /// that does not occur within the crop is an error, which lists the values that do.
    pub fn classify(&self, selections: &[Selection]) -> Result<Vec<u8>, Error> {
        self.classify_excerpt(selections, &Excerpt::whole(self.shape()), |occurs| occurs)
    }

    /// The same for an excerpt. `anywhere` takes whether a label occurs in it, and returns whether it
    /// occurs in the whole scan.
    #[doc(hidden)]
    pub fn classify_excerpt(
        &self,
        selections: &[Selection],
        excerpt: &Excerpt,
        anywhere: impl Fn(bool) -> bool,
    ) -> Result<Vec<u8>, Error> {
        let mut rules = Rules::new(selections, self.dtype())?;
        let classes = match (&rules.labels[..], &rules.thresholds[..]) {
            // The usual way to read floats, in a loop that the compiler can vectorise.
            ([], &[Threshold { sign, bound, class }]) => self.read_excerpt(
                excerpt,
                move |value| if sign * value > bound { class } else { 0 },
            )?,
            _ => self.read_excerpt(excerpt, |value| rules.class(value))?,
        };
        let missing = rules.labels.iter().filter(|label| !anywhere(label.occurs));
        let missing: Vec<String> = missing
            .map(|label| self.dtype().show(label.value))
            .collect();
        if !missing.is_empty() {
            drop(classes);
            let part = if self.shape() == self.full_shape() {
                "scan"
            } else {
                "crop"
            };
            let (missing, values) = (missing.join(" or "), self.values()?);
            bail!(
                MissingLabel,
                "no voxel has the value {missing}; the {part} holds {values}"
            );
        }
        Ok(classes)
    }
}

struct Label {
    value: f64,
    class: u8,
    occurs: bool,
}

/// The class of the values v with `sign` · v > `bound`.
struct Threshold {
    sign: f64,
    bound: f64,
    class: u8,
}

struct Rules {
    /// In ascending order.
    labels: Vec<Label>,
    thresholds: Vec<Threshold>,
}

impl Rules {
    fn new(selections: &[Selection], dtype: Dtype) -> Result<Self, Error> {
        if selections.len() > u8::MAX.into() {
            bail!(
                Options,
                "there are {} classes, above the limit of 255",
                selections.len()
            );
        }
        let round = |number: f64| match number.is_nan() {
            true => bail!(Options, "NaN can be neither a label nor a threshold"),
            false => Ok(dtype.round(number)),
        };
        let (mut labels, mut thresholds) = (Vec::new(), Vec::new());
        for (selection, class) in selections.iter().zip(1..=u8::MAX) {
            let threshold = |sign: f64, number| {
                round(number).map(|number| Threshold {
                    sign,
                    bound: sign * number,
                    class,
                })
            };
            match selection {
                Selection::Labels(values) => {
                    for &value in values {
                        labels.push(Label {
                            value: round(value)?,
                            class,
                            occurs: false,
                        });
                    }
                }
                Selection::Below(number) => thresholds.push(threshold(-1.0, *number)?),
                Selection::Above(number) => thresholds.push(threshold(1.0, *number)?),
            }
        }
        labels.sort_by(|a, b| a.value.total_cmp(&b.value));
        labels.dedup_by_key(|label| (label.value, label.class));
        if let Some(pair) = labels
            .windows(2)
            .find(|pair| pair[0].value == pair[1].value)
        {
            bail!(
                Options,
                "the label {} is given two meanings",
                dtype.show(pair[0].value)
            );
        }
        Ok(Self { labels, thresholds })
    }

    #[inline]
    fn class(&mut self, value: f64) -> u8 {
        let position = self.labels.partition_point(|label| label.value < value);
        if let Some(label) = self
            .labels
            .get_mut(position)
            .filter(|label| label.value == value)
        {
            label.occurs = true;
            return label.class;
        }
        // No early exit: grey values would make the processor guess it wrongly half of the time.
        self.thresholds.iter().rfold(0, |class, threshold| {
            std::hint::select_unpredictable(
                threshold.sign * value > threshold.bound,
                threshold.class,
                class,
            )
        })
    }
}
