//! The unknown pressure behind each boundary with a flow rate.
//!
//! Such a boundary opens on to a *reservoir*: one pressure that acts on all its faces. The reservoir's
//! equation is its balance of mass, in `terms/flow_rate.rs`. These unknowns end the porous block.

use mac_grid::{Cell, Grid, Side};

use crate::input::Condition;
use crate::model::Model;
use crate::{Error, Origin, Quantity};

#[derive(Debug)]
pub(crate) struct Reservoir {
    pub(crate) unknown: usize,
    pub(crate) boundary: usize,
    /// The flow that it takes out of the domain.
    pub(crate) rate: f64,
    /// The cell and side of each face, in the order of the cells. There is at least one.
    faces: Vec<(u32, Side)>,
}

impl Reservoir {
    pub(crate) fn faces<'g>(&self, grid: &'g Grid) -> impl Iterator<Item = (Cell<'g>, Side)> {
        (self.faces.iter()).map(|&(cell, side)| (grid.cell(cell as usize), side))
    }

    /// The face at which its unknown is said to lie.
    pub(crate) fn first_face<'g>(&self, grid: &'g Grid) -> (Cell<'g>, Side) {
        (grid.cell(self.faces[0].0 as usize), self.faces[0].1)
    }
}

impl Model {
    /// Gives an unknown to each boundary that has a flow rate and faces.
    pub(crate) fn add_reservoirs(&mut self) -> Result<(), Error> {
        let mut faces = vec![Vec::new(); self.boundaries.entries().len()];
        for (cell, side, boundary, condition) in self.boundary_faces() {
            if matches!(condition, Condition::FlowRate(..)) {
                faces[boundary].push((cell.index() as u32, side));
            }
        }
        for (boundary, faces) in faces.into_iter().enumerate() {
            if let Condition::FlowRate(_, rate) = &self.boundaries.entries()[boundary].condition {
                let rate = rate.sample(Origin::Boundary(boundary), Quantity::FlowRate, [0.0; 3])?;
                match faces.first() {
                    Some(&(cell, side)) => self.reservoirs.push(Reservoir {
                        unknown: self.numbering.append_pressure(cell as usize, side)?,
                        boundary,
                        rate,
                        faces,
                    }),
                    None if rate == 0.0 => {}
                    None => return Err(Error::NoFaces { boundary }),
                }
            }
        }
        Ok(())
    }

    /// The reservoir whose pressure an unknown is, if any.
    #[inline(always)]
    pub(crate) fn reservoir(&self, unknown: usize) -> Option<&Reservoir> {
        let first = self.reservoirs.first()?.unknown;
        self.reservoirs.get(unknown.checked_sub(first)?)
    }

    /// The reservoir of the boundary with this index, if it has one.
    pub(crate) fn reservoir_of(&self, boundary: usize) -> Option<&Reservoir> {
        let place = (self.reservoirs).binary_search_by_key(&boundary, |own| own.boundary);
        Some(&self.reservoirs[place.ok()?])
    }

    /// The unknown of the reservoir behind a face, if there is one.
    #[inline(always)]
    pub(crate) fn reservoir_behind(&self, cell: Cell<'_>, side: Side) -> Option<usize> {
        self.reservoirs.first()?;
        Some(
            self.reservoir_of(self.boundaries.on(cell, side)?.0)?
                .unknown,
        )
    }
}
