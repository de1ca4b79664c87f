//! The flow along an axis beside a surface that is parallel to it, or nearly so.
//!
//! Links along an axis measure the medium's volume by their lengths. Beside such a surface they would
//! miss the same layer over many cells, so there each face carries the flow of its true section:
//!
//! - Beside a parallel surface, and at a pressure boundary, the layer widens or narrows the links of its home.
//! - A gentle slope goes on in a tube beyond the tube's footprint. Where the centres are porous, their
//!   links narrow with the tube, and each cell's piece of surface has a link of its own from the centre
//!   before it. Where they are not, the layer's flow goes from one surface pressure to the next.

use std::collections::BTreeMap;

use mac_grid::{Cell, CellKind, Side};
use rayon::prelude::*;

use super::links::{Node, Term};
use super::tubes::Tube;
use crate::cut::{CutCell, Medium, Steps, stepped, walk};
use crate::model::{Beyond, Model};
use crate::place::{AnyCell, gap};
use crate::terms::cut::cells_with;
use crate::terms::darcy;

/// A surface is parallel to an axis if that part of its normal is below this.
const PARALLEL: f64 = 1e-6;

/// A share of a face that is below this comes of how the geometry is sampled.
pub(super) const NEGLIGIBLE: f64 = 2e-5;

/// A sharp dent could take more from a link than it has. This share of its face stays.
const NARROWEST: f64 = 0.1;

/// Two pieces of surface can lie side by side. Their link is at least this share of the way between
/// their cells' centres.
const SHORTEST_IN_LAYER: f64 = 0.25;

/// The area of the link through a porous cell's face, over that of the face, where it is not 1.
#[derive(Debug, Default)]
pub(super) struct Sections(BTreeMap<(usize, Side), f64>);

impl Sections {
    /// The sections, and the further links that gentle slopes need.
    pub(super) fn new(model: &Model, tubes: &[Tube<'_>]) -> (Self, Vec<Term>) {
        let (cover, cells) = (
            &Cover::new(model, tubes),
            Vec::from_iter(cells_with(model, CellKind::Porous)),
        );
        let changes = cells.par_iter().fold(Changes::default, |mut all, cut| {
            (model.grid().sides()).for_each(|side| all.add_face(model, cover, cut.0, side));
            all
        });
        let (mut sections, mut terms) = (BTreeMap::new(), Vec::new());
        for changes in changes.collect::<Vec<_>>() {
            terms.extend(changes.terms);
            for (face, change) in changes.sections {
                *sections.entry(face).or_insert(1.0) += change;
            }
        }
        (sections.values_mut()).for_each(|section: &mut f64| *section = section.max(NARROWEST));
        (Self(sections), terms)
    }

    #[inline]
    pub(super) fn of(&self, cell: Cell<'_>, side: Side) -> f64 {
        self.0.get(&(cell.index(), side)).copied().unwrap_or(1.0)
    }

    /// The cells that have any.
    pub(super) fn cells(&self) -> impl Iterator<Item = usize> {
        self.0.keys().map(|face| face.0)
    }
}

/// Per cut cell and side: if the cell is in the footprint of a tube that enters it there, the share of
/// that tube which has ended before.
struct Cover(Vec<[Option<f64>; 6]>);

impl Cover {
    fn new(model: &Model, tubes: &[Tube<'_>]) -> Self {
        let mut cover = vec![[None; 6]; model.cuts.cells().len()];
        for tube in tubes {
            let (entry, mut ended) = (tube.side.opposite() as usize, 0.0);
            for &(steps, area) in &tube.footprint {
                let place = model.cuts.place(walk(tube.cell, steps).0.index());
                cover[place.expect("a footprint is of cut cells")][entry] = Some(ended);
                ended += area / tube.cell.area(tube.side.axis());
            }
        }
        Self(cover)
    }

    fn ended_before(&self, model: &Model, half: Half<'_>) -> Option<f64> {
        self.0[model.cuts.place(half.cell.index())?][half.face as usize]
    }
}

/// One of the two cells at a face, with its side there, and the steps to it from the first.
#[derive(Clone, Copy)]
struct Half<'g> {
    cell: Cell<'g>,
    face: Side,
    steps: Steps,
}

/// What some faces add to the sections and to the links.
#[derive(Default)]
struct Changes {
    sections: Vec<((usize, Side), f64)>,
    terms: Vec<Term>,
}

impl Changes {
    fn add_face(&mut self, model: &Model, cover: &Cover, cell: Cell<'_>, side: Side) {
        let Some(face) = model.cuts.face(cell, side) else {
            return;
        };
        let share = face.share(Medium::Porous);
        if let Some(home) = home_that_takes_layer(model, cell, side) {
            let layer = share - f64::from(home.index() == cell.index());
            let change = layer * cell.area(side.axis()) / home.area(side.axis());
            return self.sections.push(((home.index(), side), change));
        }
        // A face between two cut cells is left to the lower one.
        let is_own = |next: &Cell<'_>| side.is_upper() || model.cuts.of(*next).is_none();
        let Some(next) = cell.neighbour(side).filter(|n| share > 0.0 && is_own(n)) else {
            return;
        };
        // Where a parallel surface ends, its layer's flow is in the home's link already.
        if is_parallel(model, cell, side.axis()) || is_parallel(model, next, side.axis()) {
            return;
        }
        let half = |cell, face, steps| Half { cell, face, steps };
        let halves = [
            half(cell, side, [0; 3]),
            half(next, side.opposite(), stepped([0; 3], side)),
        ];
        let has_centre = |half: &Half<'_>| model.labels().kind(half.cell) == CellKind::Porous;
        let is_left_out = |&half: &Half<'_>| {
            (model.cuts.of(half.cell)).is_some_and(|cut| cut.has(CellKind::Porous))
                && cover.ended_before(model, half).is_none()
        };
        if halves.iter().all(has_centre) {
            self.add_between_centres(model, cover, halves, share);
        } else if halves.iter().all(is_left_out) {
            self.terms.push(within_layer(model, halves, share));
        }
    }

    /// The link between two centres carries the medium's `share` of their face. It also carries what
    /// a footprint takes in further back, but not what has a link of its own to the surface.
    fn add_between_centres(&mut self, model: &Model, cover: &Cover, halves: [Half; 2], share: f64) {
        let (first, axis) = (halves[0].cell, halves[0].face.axis());
        let (mut section, whole) = (share, distance(halves));
        for [half, other] in [halves, [halves[1], halves[0]]] {
            let Some(cut) = model.cuts.of(half.cell) else {
                continue;
            };
            let seen = -half.face.sign() * cut.normal(half.cell, Medium::Porous)[axis];
            let ending = seen / first.area(axis);
            if let Some(ended) = cover.ended_before(model, half) {
                section += ended;
            } else if ending > NEGLIGIBLE {
                let from = Node::centre(model, first, other.steps);
                let to = Node::surface(model, first, half.steps);
                let link = darcy::link(AnyCell { model, cell: first }, halves[0].face);
                let length = (to.way[axis] - from.way[axis]).abs();
                let transmissibility = ending * link.transmissibility * whole / length;
                self.terms.push(Term::link(from, to, transmissibility));
                section -= ending;
            }
        }
        if section < 1.0 - NEGLIGIBLE {
            let change = |half: Half| ((half.cell.index(), half.face), section - 1.0);
            self.sections.extend(halves.map(change));
        }
    }
}

/// From the centre of one to that of the other.
fn distance(halves: [Half<'_>; 2]) -> f64 {
    let [first, second] = halves.map(|half| half.cell.width(half.face.axis()));
    gap(first, second)
}

/// The link between the surface pressures of two cut cells, through the medium's `share` of their face.
fn within_layer(model: &Model, halves: [Half<'_>; 2], share: f64) -> Term {
    let (first, axis) = (halves[0].cell, halves[0].face.axis());
    let [from, to] = halves.map(|half| Node::surface(model, first, half.steps));
    let length = (to.way[axis] - from.way[axis]).abs();
    let length = length.max(SHORTEST_IN_LAYER * distance(halves));
    let [one, other] =
        halves.map(|half| 0.5 * length / model.surface_permeability(half.cell)[axis]);
    let resistance = model.fluid.viscosity * (one + other);
    Term::link(from, to, share * first.area(axis) / resistance)
}

/// The medium's home in a cell, if its link through a side carries the cell's layer too: where the
/// surface goes on parallel to that link, or the link ends on a given pressure.
fn home_that_takes_layer<'g>(model: &'g Model, cell: Cell<'g>, side: Side) -> Option<Cell<'g>> {
    let is_parallel = |cell| is_parallel(model, cell, side.axis());
    let steps = model.cuts.home(cell, Medium::Porous);
    let goes_on = |next| is_parallel(next) && model.cuts.home(next, Medium::Porous) == steps;
    let home = (steps[side.axis()] == 0).then(|| walk(cell, steps).0)?;
    let is_open = matches!(model.beyond(home, side), Beyond::Boundary(_, kind) if kind.is_open());
    (is_open || (is_parallel(cell) && cell.neighbour(side).is_none_or(goes_on))).then_some(home)
}

fn is_parallel(model: &Model, cell: Cell<'_>, axis: usize) -> bool {
    let seen = |cut: &CutCell| cut.normal(cell, Medium::Porous)[axis].abs();
    (model.cuts.of(cell)).is_some_and(|cut| seen(cut) < PARALLEL * cut.area)
}
