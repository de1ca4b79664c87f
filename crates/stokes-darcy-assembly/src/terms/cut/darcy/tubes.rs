//! The links from porous centres that end on a surface.
//!
//! Such a link stands for a *tube* of medium as wide as its cell. It ends on the mean pressure of the
//! surface in that tube, and is as long as the tube is on average. So its flow is exact for a linear
//! pressure.
//!
//! A centre close to the surface would make a very stiff link, which turns the small errors in the
//! fluid's pressure into large flows. So if its length l is below l₀, only the share l/l₀ of the tube
//! runs through the centre. The rest passes it by, from the centre behind straight to the surface. That
//! is still exact for a linear pressure, and no stiffer than a link of length l₀.

use mac_grid::{Cell, Side};

use super::blend;
use super::links::{Node, Nodes, Term};
use super::sections::{NEGLIGIBLE, Sections};
use crate::cut::{CutCell, Medium, Steps, stepped, walk};
use crate::model::{Beyond, Model};
use crate::place::AnyCell;
use crate::terms::darcy;

/// l₀, as a share of the cell: the length of a link to a surface on the cell's face.
const SHORT_LINK: f64 = 0.5;

/// In a medium too thin for any flow to pass a centre by, a link is at least this share of its cell
/// long. That bounds its stiffness, and moves the surface by as little.
const SHORTEST_LINK: f64 = 0.03;

pub(super) struct Tube<'g> {
    pub(super) cell: Cell<'g>,
    pub(super) side: Side,
    /// The cut cells in its way, in the order in which it meets them, with their areas as seen along it.
    pub(super) footprint: Vec<(Steps, f64)>,
    /// Their pressures, with weights that sum to 1.
    pub(super) ends: Nodes,
    area: f64,
    /// Whether it ends on the fluid alone.
    pub(super) is_interface: bool,
}

impl<'g> Tube<'g> {
    /// `None` unless the link through this side of a porous cell meets a smooth surface.
    pub(super) fn new(model: &'g Model, cell: Cell<'g>, side: Side) -> Option<Self> {
        matches!(model.beyond(cell, side), Beyond::Cut).then_some(())?;
        let cuts = &model.cuts;
        let crossing = cuts.crossing(model.labels(), cell, None, side, Medium::Porous)?;
        let mut footprint = cuts.footprint(cell, &[crossing.steps], side, Medium::Porous);
        footprint.sort_by_key(|end| side.sign() as i32 * end.0[side.axis()]);
        let surface = |end: &(Steps, f64)| (Node::surface(model, cell, end.0), end.1);
        let mut ends = Nodes::from_iter(footprint.iter().map(surface));
        // If the surface goes on in the tube, the last pressure takes the flow that is left.
        let exit = cuts.face(walk(cell, footprint.last()?.0).0, side);
        let left = exit.map_or(0.0, |face| face.share(Medium::Porous));
        ends.last_mut()?.1 += left * cell.area(side.axis());
        let area: f64 = ends.iter().map(|end| end.1).sum();
        ends.iter_mut().for_each(|end| end.1 /= area);
        let cut = |end: &(Steps, f64)| cuts.of(walk(cell, end.0).0);
        Some(Self {
            cell,
            side,
            is_interface: (footprint.iter()).all(|end| cut(end).is_some_and(CutCell::is_interface)),
            footprint,
            ends,
            area,
        })
    }

    /// What tubes are sorted by.
    pub(super) fn key(&self) -> (usize, Side) {
        (self.cell.index(), self.side)
    }

    /// Its link to the surface, and what that takes from the link behind. `tubes` are all, in ascending order.
    pub(super) fn terms(
        &self,
        model: &Model,
        tubes: &[Self],
        sections: &Sections,
    ) -> (Term, Option<Term>) {
        let (cell, axis) = (self.cell, self.side.axis());
        let blended = blend::with_neighbours(model, tubes, self);
        let (ends, width) = (blended.as_ref().unwrap_or(&self.ends), cell.width(axis));
        let length = (self.side.sign() * blend::mean_way(ends, axis)).max(0.0);
        let permeability = model.materials.permeability(cell.index())[axis];
        let conductance = permeability * self.area / model.fluid.viscosity;

        let (own, short) = (Node::centre(model, cell, [0; 3]), SHORT_LINK * width);
        let inner = (length < short).then(|| self.link_behind(model, sections));
        let Some((behind, inner)) = inner.flatten() else {
            let stiffness = conductance / length.max(SHORTEST_LINK * width);
            return (Term::new(&[(own, stiffness)], ends), None);
        };
        let passing = 1.0 - length / short;
        let past = passing / (1.0 / inner + length / conductance);
        (
            Term::new(&[(own, conductance / short), (behind, past)], ends),
            Some(Term::link(own, behind, -passing * inner)),
        )
    }

    /// The centre behind, and the transmissibility of its own area of the link to it. `None` if that link
    /// is narrower, or if another tube could take the same flow from it.
    fn link_behind(&self, model: &Model, sections: &Sections) -> Option<(Node, f64)> {
        let (cell, back) = (self.cell, self.side.opposite());
        let next = model.labels().like_neighbour(cell, back)?;
        let (own, all) = (self.area / cell.area(back.axis()), sections.of(cell, back));
        let is_thin = matches!(model.beyond(next, back), Beyond::Cut);
        (!is_thin && own < all + NEGLIGIBLE).then(|| {
            let whole = darcy::link(AnyCell { model, cell }, back).transmissibility;
            let behind = Node::centre(model, cell, stepped([0; 3], back));
            (behind, own.min(all) * whole)
        })
    }
}
