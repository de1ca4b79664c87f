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
    pub(crate) fluid: Fluid,
    pub(crate) force: Option<VectorField>,
    pub(crate) interface: InterfaceCondition,
}

/// What is the same everywhere.
pub(crate) struct Fluid {
    pub(crate) viscosity: f64,
    /// ρg.
    pub(crate) weight: [f64; 3],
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
        self.fluid.weight != [0.0; 3]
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
        (self.labels().outer_cells().flat_map(faces))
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

    pub(crate) fn has_traction(&self, cell: Cell<'_>, side: Side) -> bool {
        matches!(
            self.boundaries.on(cell, side),
            Some((_, Condition::Traction(_)))
        )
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
            .field("viscosity", &self.fluid.viscosity)
            .field("interface", &self.interface)
            .finish_non_exhaustive()
    }
}
