//! One quantity over the slices, and how it is coloured.

use stokes_darcy_assembly::CellKind;

use crate::colour::{BLANK, ColourMap, Rgb};
use crate::scale::{Extent, Scale, extent, is_drawable};
use crate::slice::Slice;

/// A value for each cell of each slice. It is NaN where there is nothing to show.
pub(crate) struct Values(pub(crate) Vec<Vec<f64>>);

impl Values {
    /// Evaluates `value`, which takes a cell's index in the grid, on the cells of some kinds.
    pub(crate) fn sample(
        slices: &[Slice],
        kinds: &[CellKind],
        value: impl Fn(usize) -> f64,
    ) -> Self {
        let at = |(&cell, kind): (&usize, &CellKind)| match kinds.contains(kind) {
            true => value(cell),
            false => f64::NAN,
        };
        let over = |slice: &Slice| slice.cells.iter().zip(&slice.kinds).map(at).collect();
        Self(slices.iter().map(over).collect())
    }

    pub(crate) fn extent(&self) -> Option<Extent> {
        extent(self.0.iter().flatten().copied())
    }
}

#[derive(Debug, Clone, Copy)]
pub(crate) struct ColourBar {
    pub(crate) name: &'static str,
    pub(crate) scale: Scale,
    pub(crate) map: ColourMap,
}

impl ColourBar {
    pub(crate) fn colour(&self, value: f64) -> Rgb {
        match is_drawable(value) {
            true => self.map.at(self.scale.fraction(value)),
            false => BLANK,
        }
    }
}

pub(crate) struct Layer {
    pub(crate) heading: String,
    pub(crate) values: Values,
    pub(crate) colouring: Colouring,
    pub(crate) style: Style,
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) enum Style {
    /// One colour for each cell.
    Cells,
    /// Interpolated between the cell centres, with lines of equal value.
    Isolines,
    /// Interpolated between the cell centres, with streamlines.
    Streamlines,
}

pub(crate) enum Colouring {
    /// A colour for each kind of cell, whatever its value.
    ByKind,
    Shared(ColourBar),
    /// One bar for the fluid, and one for the porous medium.
    PerMedium([ColourBar; 2]),
}

impl Colouring {
    /// The colour of a fluid or porous cell.
    pub(crate) fn colour(&self, kind: CellKind, value: f64) -> Rgb {
        let porous = usize::from(kind == CellKind::Porous);
        match self {
            Self::ByKind => [[190, 222, 242], [236, 204, 140]][porous],
            Self::Shared(bar) => bar.colour(value),
            Self::PerMedium(bars) => bars[porous].colour(value),
        }
    }
}
