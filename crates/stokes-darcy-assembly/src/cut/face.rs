//! A face of a cut cell: what is open to each medium, as both of its cells agree.

use mac_grid::{Cell, CellKind, Point, Side};

use super::lattice::{Lattice, node_on};
use super::{Medium, minus, plus};

/// Where two cells differ by more than this on their share of a face, a surface lies in the face. A
/// surface that only touches it makes them differ by less than the root of the lattice's inset.
const DISAGREEMENT: f64 = 0.1;

#[derive(Debug, Clone, Copy, Default)]
pub(crate) struct Face {
    /// Whether the face is treated as without smooth surfaces. Each cell then sees it as filled with
    /// the kind at its own centre.
    pub(crate) is_step: bool,
    /// Per medium: its share of the face, the first moment of that share about the face's centre, and
    /// whether it holds the centre.
    shares: [f64; 2],
    moments: [Point; 2],
    holds_centre: [bool; 2],
}

/// One of the two cells at a face.
#[derive(Clone, Copy)]
pub(super) struct Neighbour<'a> {
    pub(super) kind: CellKind,
    /// With the face as that cell sees it; `None` if the cell is not cut.
    pub(super) cut: Option<(&'a Lattice, &'a Face)>,
}

impl Face {
    pub(crate) fn share(&self, medium: Medium) -> f64 {
        self.shares[medium as usize]
    }

    pub(crate) fn holds_centre(&self, medium: Medium) -> bool {
        self.holds_centre[medium as usize]
    }

    /// The centroid of a medium's part, from the face's centre, in widths of the face.
    pub(crate) fn centroid(&self, medium: Medium) -> Point {
        let share = self.share(medium).max(f64::MIN_POSITIVE);
        let along = |axis: usize| (self.moments[medium as usize][axis] / share).clamp(-0.5, 0.5);
        [along(0), along(1), along(2)]
    }

    /// Where that centroid lies, if this is the face on a side of a cell.
    pub(crate) fn centroid_on(&self, cell: Cell<'_>, side: Side, medium: Medium) -> Point {
        let (centre, offset) = (cell.face_centre(side), self.centroid(medium));
        [0, 1, 2].map(|axis| centre[axis] + offset[axis] * cell.width(axis))
    }

    pub(super) fn is_crossed(&self) -> bool {
        self.shares.iter().any(|&share| share > 0.0 && share < 1.0)
    }

    pub(super) fn share_of(&self, kind: CellKind) -> f64 {
        match kind {
            CellKind::Fluid => self.shares[0],
            CellKind::Porous => self.shares[1],
            _ => 1.0 - self.shares[0] - self.shares[1],
        }
    }

    fn filled_with(kind: CellKind) -> Self {
        let holds_centre = [kind == CellKind::Fluid, kind == CellKind::Porous];
        Self {
            shares: [f64::from(holds_centre[0]), f64::from(holds_centre[1])],
            holds_centre,
            ..Self::default()
        }
    }

    pub(super) fn step(kind: CellKind) -> Self {
        Self {
            is_step: true,
            ..Self::filled_with(kind)
        }
    }

    /// As one cell alone sees it.
    pub(super) fn seen_by(lattice: &Lattice, side: Side) -> Self {
        let [first, second] = lattice.kinds();
        if side.axis() >= lattice.dimension() {
            return Self::step(CellKind::Solid);
        }
        let (share, moment) = lattice.face_share(side);
        let part = |medium: Medium| match medium.kind() {
            kind if kind == first => (share, moment),
            kind if kind == second => (1.0 - share, minus([0.0; 3], moment)),
            _ => (0.0, [0.0; 3]),
        };
        let (fluid, porous) = (part(Medium::Fluid), part(Medium::Porous));
        Self {
            shares: [fluid.0, porous.0],
            moments: [fluid.1, porous.1],
            ..Self::filled_with(lattice.kind_at(node_on([side])))
        }
    }

    /// The face between a cut cell and another, or `None` if it holds a layer that misses both centres.
    pub(super) fn between(own: Neighbour<'_>, other: Neighbour<'_>) -> Option<Self> {
        let whole = [Self::filled_with(own.kind), Self::filled_with(other.kind)];
        let near = own.cut.map_or(&whole[0], |cut| cut.1);
        let far = other.cut.map_or(&whole[1], |cut| cut.1);
        let kinds = [CellKind::Fluid, CellKind::Porous, CellKind::Solid];
        let differs =
            |&kind: &CellKind| (near.share_of(kind) - far.share_of(kind)).abs() > DISAGREEMENT;
        if kinds.iter().any(differs) {
            return Some(Self::step(own.kind));
        }
        let fills =
            |&kind: &CellKind| near.share_of(kind).min(far.share_of(kind)) > 1.0 - DISAGREEMENT;
        let filling = kinds.into_iter().find(fills);
        let is_open = own.kind != CellKind::Solid && other.kind != CellKind::Solid;
        if is_open && filling.is_some_and(|kind| kind != own.kind && kind != other.kind) {
            return None;
        }
        let pair = |cell: Neighbour<'_>| cell.cut.map(|cut| cut.0.kinds());
        if pair(own) != pair(other) {
            return Some(filling.map_or(Self::step(own.kind), Self::filled_with));
        }
        let mean = |a: f64, b: f64| 0.5 * (a + b);
        let moment = |m: usize| {
            let [x, y, z] = plus(near.moments[m], far.moments[m]);
            [0.5 * x, 0.5 * y, 0.5 * z]
        };
        let holds_centre = |m: usize| near.holds_centre[m] && far.holds_centre[m];
        Some(Self {
            is_step: false,
            shares: [
                mean(near.shares[0], far.shares[0]),
                mean(near.shares[1], far.shares[1]),
            ],
            moments: [moment(0), moment(1)],
            holds_centre: [holds_centre(0), holds_centre(1)],
        })
    }
}
