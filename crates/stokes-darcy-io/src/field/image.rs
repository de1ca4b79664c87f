//! Selects the pixels of a picture, or the voxels of a scan. `voxel-scans` reads the formats.

use mac_grid::part::Team;
use voxel_scans::{Excerpt, Format, NoteKind, Scan, Selection};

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
    /// A PNG must have been opened as darkness, unless the rule has labels. Each rank of the team
    /// selects within its own excerpt.
    pub(crate) fn select(
        scan: &Scan,
        (excerpt, team): (&Excerpt, Team),
        rule: &Rule,
        invert: bool,
        budget: &Budget,
    ) -> Result<Self, FieldError> {
        budget.admit::<u8>(excerpt.shape.iter().product())?;
        // The case's grid gives the size, so it does not matter that the file's was not taken.
        let notes = scan
            .notes()
            .iter()
            .filter(|note| note.kind() != NoteKind::VoxelSize);
        let mut doubts = Vec::from_iter(notes.cloned().map(Doubt::Note));
        let flags = match (rule, scan.format()) {
            (Rule::Labels(labels), _) => {
                let labels = [Selection::Labels(labels.clone())];
                scan.classify_excerpt(&labels, excerpt, |occurs| team.any(occurs))?
            }
            (&Rule::Above(threshold), _) => {
                scan.read_excerpt(excerpt, |value| u8::from(value > threshold))?
            }
            (Rule::Usual, Format::Png) => {
                scan.read_excerpt(excerpt, |darkness| u8::from(darkness > 0.5))?
            }
            (Rule::Usual, format) => {
                // This reads the whole scan, which one rank can do for all.
                if format != Format::Npy && team.rank() == 0 {
                    doubts.push(Doubt::NoLabels(scan.values()?.to_string()));
                }
                scan.read_excerpt(excerpt, |value| u8::from(value != 0.0))?
            }
        };
        let [has_none, has_some] = [0, 1].map(|flag| team.any(flags.contains(&flag)));
        let uniform =
            (has_none != has_some).then(|| UniformMask::new(scan, rule, has_some != invert));
        let selected = Bits::pack(flags, invert);
        Ok(Self {
            uniform: uniform.transpose()?,
            selected,
            doubts,
        })
    }
}
