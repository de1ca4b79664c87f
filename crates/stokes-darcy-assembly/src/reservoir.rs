//! The unknown pressure behind each boundary with a flow rate.
//!
//! Such a boundary opens on to a *reservoir*: one pressure that acts on all its faces. The reservoir's
//! equation is its balance of mass, in `terms/flow_rate.rs`. These unknowns end the porous block.

use mac_grid::{Cell, CellKind, Grid, Point, Side};

use crate::cut::Medium;
use crate::input::Condition;
use crate::model::Model;
use crate::{Error, Origin, Quantity};

#[derive(Debug)]
pub(crate) struct Reservoir {
    pub(crate) unknown: usize,
    pub(crate) boundary: usize,
    /// The flow that it takes out of the domain.
    pub(crate) rate: f64,
    /// The centre of its first face.
    pub(crate) point: Point,
    /// Whether this rank owns that face, and so the unknown.
    pub(crate) is_owned: bool,
    /// The cell and side of each face that this rank owns, in the order of the cells.
    faces: Vec<(u32, Side)>,
}

impl Reservoir {
    pub(crate) fn faces<'g>(&self, grid: &'g Grid) -> impl Iterator<Item = (Cell<'g>, Side)> {
        (self.faces.iter()).map(|&(cell, side)| (grid.cell(cell as usize), side))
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
        for (boundary, mut faces) in faces.into_iter().enumerate() {
            let Condition::FlowRate(_, rate) = &self.boundaries.entries()[boundary].condition
            else {
                continue;
            };
            let rate = rate.sample(Origin::Boundary(boundary), Quantity::FlowRate, [0.0; 3])?;
            let seat = faces.first().copied().or_else(|| self.sliver_on(boundary));
            faces.retain(|face| self.owns_cell(face.0 as usize));
            match (self.first_face(faces.first().copied()), seat) {
                (Some((point, is_owned)), Some((cell, side))) => self.reservoirs.push(Reservoir {
                    unknown: self.numbering.append_pressure(cell as usize, side)?,
                    boundary,
                    rate,
                    point,
                    is_owned,
                    faces,
                }),
                (None, _) if rate != 0.0 => return Err(Error::NoFaces { boundary }),
                (None, _) | (_, None) => {}
            }
        }
        Ok(())
    }

    /// Given each rank's first face, the centre of the first of all, and whether that is this rank's.
    fn first_face(&self, own: Option<(u32, Side)>) -> Option<(Point, bool)> {
        let team = self.part.team();
        let own = own.map(|(cell, side)| (self.grid().cell(cell as usize), side));
        let is_first = team.has_least(own.map(|face| self.part.index(face.0)))?;
        let own = own.filter(|_| is_first);
        let centre = own.map_or([0.0; 3], |(cell, side)| cell.face_centre(side));
        Some((team.sum(centre), is_first))
    }

    /// The home and the side of a cut face through which fluid reaches a boundary. A window may hold such
    /// a face, and none of the boundary's whole ones.
    fn sliver_on(&self, boundary: usize) -> Option<(u32, Side)> {
        let cells = self
            .cuts
            .cells()
            .iter()
            .map(|cut| self.grid().cell(cut.index));
        let mut faces = cells.flat_map(|cell| self.grid().sides().map(move |side| (cell, side)));
        faces.find_map(|(cell, side)| {
            let face = (self.cuts.face(cell, side))
                .filter(|face| cell.neighbour(side).is_none() && face.share(Medium::Fluid) > 0.0)?;
            let point = face.centroid_on(cell, side, Medium::Fluid);
            (self.boundaries.at(CellKind::Fluid, side, point)?.0 == boundary)
                .then(|| (self.home(cell, Medium::Fluid).0.index() as u32, side))
        })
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
