//! What a problem needs to be split among ranks. [`mac_grid::part`] explains the windows.
//!
//! Each rank assembles its window as a problem of its own. An unknown belongs to the rank that owns its
//! cell, and only that rank's equation for it counts. A flow rate's equation is the exception: it is the
//! sum of every rank's row, each over its own faces. Whatever is summed or searched over the domain takes
//! in the owned cells alone, and is then reduced over the ranks. So all ranks must make the same calls.

use mac_grid::part::Part;
use mac_grid::{CellKind, Grid};

use crate::Region;
use crate::cut::Cuts;
use crate::model::Model;

/// The layers of the halo where all surfaces are steps. The preconditioner's rows reach two cells, and
/// the width of a throat is counted over three.
pub const HALO_FOR_STEPS: usize = 4;

/// The same with smooth surfaces. A row takes terms from cut cells up to seven cells away, whose
/// geometry depends on those up to four further, and the fillers spoil the nearest three.
pub const HALO_FOR_CUTS: usize = 14;

/// About what a cell costs in time and memory, in unknowns. A solid one has only its labels.
pub fn cost_of_cell(kind: CellKind, dimension: usize) -> f64 {
    match kind {
        CellKind::Fluid => dimension as f64 + 1.0,
        CellKind::Porous => 1.0,
        _ => 0.02,
    }
}

/// The solid regions that fill the fillers of a window.
pub(crate) fn fillers(part: &Part, window: &Grid) -> Vec<Region> {
    let solid = |(axis, layer): (usize, usize)| {
        let (mut lower, mut upper) = ([f64::NEG_INFINITY; 3], [f64::INFINITY; 3]);
        lower[axis] = window.axis(axis).centre(layer);
        upper[axis] = lower[axis];
        Region::solid(|_| true).whole_cells().within(lower, upper)
    };
    part.fillers().map(solid).collect()
}

impl Model {
    /// Whether this rank owns the cell with this index.
    #[inline]
    pub(crate) fn owns_cell(&self, cell: usize) -> bool {
        self.part.is_whole() || self.part.owns(self.grid().cell(cell))
    }

    /// Whether this rank owns an unknown.
    #[inline]
    pub(crate) fn owns(&self, unknown: usize) -> bool {
        self.part.is_whole()
            || match self.reservoir(unknown) {
                Some(reservoir) => reservoir.is_owned,
                None => self.owns_cell(self.numbering.describe(unknown).1.cell()),
            }
    }
}

impl Cuts {
    /// Given one value for each cut cell, replaces those in the halo by their owners'.
    pub(crate) fn share(&self, model: &Model, values: &mut [f64]) {
        let own = self.cells().iter().zip(&*values);
        let own = own.map(|(cut, value)| (model.grid().cell(cut.index), [value.to_bits()]));
        for (_, cell, [bits]) in model.part.share(model.grid(), own) {
            if let Some(place) = self.place(cell.index()) {
                values[place] = f64::from_bits(bits);
            }
        }
    }
}
