//! Selects the pixels of a picture, or the voxels of a scan. `voxel-scans` reads the formats.

use voxel_scans::{Format, NoteKind, Scan, Selection};

use super::{Bits, Doubt, FieldError, UniformMask};
use crate::budget::Budget;

/// Which pixels are selected.
pub(crate) enum Rule {
    /// Those with one of these stored values.
    Labels(Vec<f64>),
    /// Those whose value, or in a PNG whose darkness, is above this.
    Above(f64),
    /// The dark pixels of a PNG, and the values other than zero in any other format.
    Usual,
}

pub(crate) struct Image {
    pub(crate) selected: Bits,
    /// Set if every pixel is selected, or none.
    pub(crate) uniform: Option<UniformMask>,
    pub(crate) doubts: Vec<Doubt>,
}

impl Image {
    /// A PNG must have been opened as darkness, unless the rule has labels.
    pub(crate) fn select(
        scan: &Scan,
        rule: &Rule,
        invert: bool,
        budget: &Budget,
    ) -> Result<Self, FieldError> {
        budget.admit::<u8>(scan.shape().iter().product())?;
        // The case's grid gives the size, so it does not matter that the file's was not taken.
        let notes = scan
            .notes()
            .iter()
            .filter(|note| note.kind() != NoteKind::VoxelSize);
        let mut doubts = Vec::from_iter(notes.cloned().map(Doubt::Note));
        let flags = match (rule, scan.format()) {
            (Rule::Labels(labels), _) => scan.classify(&[Selection::Labels(labels.clone())])?,
            (&Rule::Above(threshold), _) => scan.read(|value| u8::from(value > threshold))?,
            (Rule::Usual, Format::Png) => scan.read(|darkness| u8::from(darkness > 0.5))?,
            (Rule::Usual, format) => {
                if format != Format::Npy {
                    doubts.push(Doubt::NoLabels(scan.values()?.to_string()));
                }
                scan.read(|value| u8::from(value != 0.0))?
            }
        };
        let selected = Bits::pack(flags, invert);
        let uniform =
            (selected.are_all_equal()).then(|| UniformMask::new(scan, rule, selected.get(0)));
        Ok(Self {
            uniform: uniform.transpose()?,
            selected,
            doubts,
        })
    }
}
