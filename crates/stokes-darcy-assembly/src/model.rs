//! The discrete problem, and the local questions that assembly and post-processing ask of it.

use std::fmt;
use std::ops::Range;

use mac_grid::{Cell, CellKind, Grid, LabelledGrid, Numbering, Point, Side, Variable};

use crate::boundary_map::BoundaryMap;
use crate::input::Condition;
use crate::materials::Materials;
use crate::{Error, InterfaceCondition, VectorField};

pub(crate) struct Model {
    pub(crate) numbering: Numbering,
    pub(crate) materials: Materials,
    pub(crate) boundaries: BoundaryMap,
    pub(crate) viscosity: f64,
    pub(crate) force: Option<VectorField>,
    /// ρg.
    pub(crate) weight: [f64; 3],
    pub(crate) interface: InterfaceCondition,
}

/// What lies beyond a face of a fluid or porous cell.
#[derive(Clone, Copy)]
pub(crate) enum Beyond<'m> {
    /// A cell of the same medium.
    Like(Cell<'m>),
    /// A cell of the other medium.
    Interface(Cell<'m>),
    /// A solid cell, or an outer face with no condition.
    Wall,
    /// The boundary with this index.
    Boundary(usize, &'m Condition),
}

/// An unknown, by its part in the scheme.
#[derive(Clone, Copy)]
pub(crate) enum Role<'m> {
    /// The normal velocity on a face of a fluid cell.
    Face(Cell<'m>, Side),
    Trace(Trace<'m>),
    FluidCell(Cell<'m>),
    PorousCell(Cell<'m>),
    /// The pressure on a porous cell's face.
    PorousFace(Cell<'m>, Side),
    /// A corner of the porous medium that a pressure boundary fixes. No equation uses it.
    PorousCorner(Cell<'m>, [Side; 2]),
}

/// The velocity normal to a fluid cell's `face`, on the edge where that face meets `wall`.
#[derive(Clone, Copy)]
pub(crate) struct Trace<'m> {
    pub(crate) cell: Cell<'m>,
    pub(crate) face: Side,
    pub(crate) wall: Side,
}

impl Trace<'_> {
    pub(crate) fn position(self) -> Point {
        let mut point = self.cell.face_centre(self.face);
        point[self.wall.axis()] = self.cell.face_coordinate(self.wall);
        point
    }
}

/// The Darcy flow out of a face: `transmissibility · (p_cell − p_other + head)`.
pub(crate) struct Link {
    /// The neighbour's pressure, or the face's trace.
    pub(crate) other: usize,
    pub(crate) transmissibility: f64,
    /// ρg · (x_other − x_cell).
    pub(crate) head: f64,
}

impl Model {
    #[inline]
    pub(crate) fn labels(&self) -> &LabelledGrid {
        self.numbering.labels()
    }

    #[inline]
    pub(crate) fn grid(&self) -> &Grid {
        self.labels().grid()
    }

    /// The pressures of both media, which follow the velocities.
    pub(crate) fn pressure_range(&self) -> Range<usize> {
        self.numbering.range(Variable::FluidPressure).start..self.numbering.unknowns()
    }

    pub(crate) fn has_gravity(&self) -> bool {
        self.weight != [0.0; 3]
    }

    #[inline]
    pub(crate) fn beyond<'m>(&'m self, cell: Cell<'m>, side: Side) -> Beyond<'m> {
        let Some(neighbour) = cell.neighbour(side) else {
            let boundary = self.boundaries.on(cell, side);
            return boundary.map_or(Beyond::Wall, |(index, kind)| Beyond::Boundary(index, kind));
        };
        match self.labels().kind(neighbour) {
            CellKind::Solid => Beyond::Wall,
            kind if kind == self.labels().kind(cell) => Beyond::Like(neighbour),
            _ => Beyond::Interface(neighbour),
        }
    }

    /// Every face of a fluid or porous cell with something else beyond it, in the order of the cells.
    pub(crate) fn exposed_faces(&self) -> impl Iterator<Item = (Cell<'_>, Side, Beyond<'_>)> {
        let faces = |cell| (self.grid().sides()).map(move |side| (cell, side));
        (self.labels().rim().flat_map(faces))
            .map(|(cell, side)| (cell, side, self.beyond(cell, side)))
            .filter(|face| !matches!(face.2, Beyond::Like(_)))
    }

    #[inline(always)]
    pub(crate) fn role(&self, unknown: usize) -> Role<'_> {
        let (variable, site) = self.numbering.describe(unknown);
        let cell = self.grid().cell(site.cell());
        match variable {
            Variable::Velocity(axis) => {
                let face = site
                    .side(axis)
                    .expect("a velocity lies on a face normal to it");
                match site.sides().find(|&side| side != face) {
                    None => Role::Face(cell, face),
                    Some(wall) => Role::Trace(Trace { cell, face, wall }),
                }
            }
            Variable::FluidPressure => Role::FluidCell(cell),
            _ => {
                let mut sides = site.sides();
                match (sides.next(), sides.next()) {
                    (None, _) => Role::PorousCell(cell),
                    (Some(side), None) => Role::PorousFace(cell, side),
                    (Some(first), Some(second)) => Role::PorousCorner(cell, [first, second]),
                }
            }
        }
    }

    /// The one or two fluid cells on whose `wall` side a trace lies. It carries half of each face.
    pub(crate) fn cells_along<'m>(
        &'m self,
        trace: Trace<'m>,
    ) -> impl Iterator<Item = Cell<'m>> + Clone {
        let labels = self.labels();
        let second = labels.like_neighbour(trace.cell, trace.face);
        let second = second.filter(|&cell| labels.like_neighbour(cell, trace.wall).is_none());
        [trace.cell].into_iter().chain(second)
    }

    /// The next velocity like that on a fluid cell's `face`, in the direction `towards`, and the
    /// width of its cell: the fluid neighbour's, or else the trace and zero.
    #[inline]
    pub(crate) fn velocity_beside(
        &self,
        cell: Cell<'_>,
        face: Side,
        towards: Side,
    ) -> (usize, f64) {
        match self.labels().like_neighbour(cell, towards) {
            Some(next) => (
                self.numbering.velocity(next, face),
                next.width(towards.axis()),
            ),
            None => (self.numbering.velocity_trace(cell, face, towards), 0.0),
        }
    }

    pub(crate) fn has_traction(&self, cell: Cell<'_>, side: Side) -> bool {
        matches!(
            self.boundaries.on(cell, side),
            Some((_, Condition::Traction(_)))
        )
    }

    /// Half a porous cell's width over its permeability. These add in series.
    #[inline]
    pub(crate) fn half_resistance(&self, cell: usize, axis: usize, width: f64) -> f64 {
        0.5 * width / self.materials.permeability(cell)[axis]
    }

    #[inline]
    pub(crate) fn transmissibility(&self, area: f64, resistance: f64) -> f64 {
        area / (self.viscosity * resistance)
    }

    /// The two-point flux through a face of a porous cell.
    #[inline]
    pub(crate) fn link(&self, cell: Cell<'_>, side: Side) -> Link {
        let axis = side.axis();
        let half = |cell: Cell<'_>| self.half_resistance(cell.index(), axis, cell.width(axis));
        let (other, resistance, width) = match self.labels().like_neighbour(cell, side) {
            Some(next) => (self.numbering.pressure(next), half(next), next.width(axis)),
            None => (self.numbering.pressure_trace(cell, side), 0.0, 0.0),
        };
        Link {
            other,
            transmissibility: self.transmissibility(cell.area(axis), half(cell) + resistance),
            head: self.weight[axis] * side.sign() * 0.5 * (cell.width(axis) + width),
        }
    }

    /// The links out of a porous unknown's control volume.
    pub(crate) fn links(&self, unknown: usize) -> impl Iterator<Item = Link> {
        let (cell, back) = match self.role(unknown) {
            Role::PorousCell(cell) => (Some(cell), None),
            Role::PorousFace(cell, side) => {
                let link = self.link(cell, side);
                let back = Link {
                    other: self.numbering.pressure(cell),
                    head: -link.head,
                    ..link
                };
                (None, Some(back))
            }
            _ => (None, None),
        };
        let sides = move |cell| self.grid().sides().map(move |side| self.link(cell, side));
        cell.into_iter().flat_map(sides).chain(back)
    }

    pub(crate) fn position(&self, unknown: usize) -> Point {
        self.numbering.describe(unknown).1.position(self.grid())
    }

    /// See [`System::unknown_name`](crate::System::unknown_name).
    pub(crate) fn name(&self, unknown: usize) -> String {
        let (variable, site) = self.numbering.describe(unknown);
        let mut at = self.grid().cell(site.cell()).coordinates();
        let (symbol, own_axis) = match variable {
            Variable::Velocity(axis) => (["u", "v", "w"][axis], Some(axis)),
            Variable::FluidPressure => ("p_ff", None),
            _ => ("p_pm", None),
        };
        let mut suffix = String::new();
        for side in site.sides() {
            if Some(side.axis()) == own_axis {
                at[side.axis()] += usize::from(side.is_upper());
            } else {
                suffix = format!("{suffix}@{side}");
            }
        }
        let indices = at.map(|index| index.to_string())[..self.grid().dimension()].join(",");
        format!("{symbol}[{indices}]{suffix}")
    }

    pub(crate) fn out_of_range(&self, unknown: usize, value: f64) -> Error {
        Error::OutOfRange {
            unknown: self.name(unknown),
            point: self.position(unknown),
            value,
        }
    }
}

/// Leaves out the arrays, which can hold millions of values.
impl fmt::Debug for Model {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Model")
            .field("cells", &&self.grid().shape()[..self.grid().dimension()])
            .field("unknowns", &self.numbering.unknowns())
            .field("viscosity", &self.viscosity)
            .field("interface", &self.interface)
            .finish_non_exhaustive()
    }
}
