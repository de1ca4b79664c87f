//! The discrete problem, and the local questions that assembly and post-processing ask of it.

use std::fmt;
use std::ops::Range;

use mac_grid::part::Part;
use mac_grid::{Cell, CellKind, Grid, LabelledGrid, Numbering, Point, Side, Variable};
use rayon::prelude::*;

use crate::boundary_map::BoundaryMap;
use crate::cut::{self, Cuts, Medium};
use crate::input::Condition;
use crate::materials::Materials;
use crate::parallel::PIECE;
use crate::place::gap;
use crate::reservoir::Reservoir;
use crate::terms::cut::CutLinks;
use crate::{Error, InterfaceCondition, Origin, Quantity, VectorField};

pub(crate) struct Model {
    pub(crate) numbering: Numbering,
    pub(crate) cuts: Cuts,
    pub(crate) cut_links: CutLinks,
    /// The fluid cell and the side of each face with an interface beyond it, in the order of the cells.
    pub(crate) interface_steps: Vec<(u32, Side)>,
    pub(crate) materials: Materials,
    pub(crate) boundaries: BoundaryMap,
    /// In the order of their boundaries, and of their unknowns.
    pub(crate) reservoirs: Vec<Reservoir>,
    pub(crate) fluid: Fluid,
    pub(crate) force: Option<VectorField>,
    pub(crate) interface: InterfaceCondition,
    /// The part of the whole grid that this rank owns; see [`crate::ranks`].
    pub(crate) part: Part,
    /// The unknowns of all ranks.
    pub(crate) all_unknowns: usize,
}

/// What is the same everywhere.
pub(crate) struct Fluid {
    pub(crate) viscosity: f64,
    /// ρg.
    pub(crate) weight: [f64; 3],
    /// The density, if the free flow has inertia.
    pub(crate) inertia: Option<f64>,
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
    /// The medium ends at a smooth surface nearby, and not at this face.
    Cut,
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
    /// The fluid's velocity, or the medium's pressure, on the surface that cuts a cell.
    Surface(Cell<'m>, Medium),
    /// The pressure on all faces of a boundary with a flow rate.
    Reservoir(&'m Reservoir),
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

/// The fluid half cells on either side of a face; `next_width` is zero if there is only one.
#[inline(always)]
pub(crate) fn face_volume(cell: Cell<'_>, axis: usize, next_width: f64) -> f64 {
    cell.area(axis) * gap(cell.width(axis), next_width)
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

    #[inline(always)]
    pub(crate) fn beyond<'m>(&'m self, cell: Cell<'m>, side: Side) -> Beyond<'m> {
        match self.cuts.is_empty() {
            true => self.beyond_as_steps(cell, side),
            false => self.beyond_among_cuts(cell, side),
        }
    }

    fn beyond_among_cuts<'m>(&'m self, cell: Cell<'m>, side: Side) -> Beyond<'m> {
        let beyond = self.beyond_as_steps(cell, side);
        let is_cut = !matches!(beyond, Beyond::Like(_))
            && self.cuts.face(cell, side).is_some_and(|face| {
                let medium = Medium::BOTH[usize::from(self.labels().kind(cell) != CellKind::Fluid)];
                cell.neighbour(side).is_some() || !face.holds_centre(medium)
            });
        if is_cut { Beyond::Cut } else { beyond }
    }

    /// The same by the labels of the centres alone.
    #[inline(always)]
    pub(crate) fn beyond_as_steps<'m>(&'m self, cell: Cell<'m>, side: Side) -> Beyond<'m> {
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
        self.exposed_faces_of(self.labels().outer_indices())
    }

    /// The same for the cells with these indices.
    pub(crate) fn exposed_faces_of(
        &self,
        cells: &[u32],
    ) -> impl Iterator<Item = (Cell<'_>, Side, Beyond<'_>)> {
        let faces = |cell| (self.grid().sides()).map(move |side| (cell, side));
        let cells = cells.iter().map(|&index| self.grid().cell(index as usize));
        cells
            .flat_map(faces)
            .map(|(cell, side)| (cell, side, self.beyond(cell, side)))
            .filter(|face| !matches!(face.2, Beyond::Like(_)))
    }

    /// Finds [`Model::interface_steps`].
    pub(crate) fn find_interface_steps(&self) -> Vec<(u32, Side)> {
        if self.numbering.range(Variable::PorousPressure).is_empty() {
            return Vec::new();
        }
        let cells = self.labels().outer_indices().par_iter().with_min_len(PIECE);
        let fluid =
            cells.filter(|&&index| self.labels().kinds()[index as usize] == CellKind::Fluid);
        let faces = fluid.flat_map_iter(|&index| {
            let cell = self.grid().cell(index as usize);
            let is_interface =
                move |&side: &Side| matches!(self.beyond(cell, side), Beyond::Interface(_));
            self.grid()
                .sides()
                .filter(is_interface)
                .map(move |side| (index, side))
        });
        faces.collect()
    }

    /// One of [`Model::interface_steps`]: its fluid cell, that cell's side, and the porous cell.
    #[inline]
    pub(crate) fn interface_step(&self, step: usize) -> (Cell<'_>, Side, Cell<'_>) {
        let (index, side) = self.interface_steps[step];
        let fluid = self.grid().cell(index as usize);
        let porous = fluid.neighbour(side).expect("an interface has two cells");
        (fluid, side, porous)
    }

    /// The fluid and porous cells that this rank owns, among those with these indices.
    pub(crate) fn open_cells(&self, indices: Range<usize>) -> impl Iterator<Item = Cell<'_>> {
        let kinds = indices.clone().zip(&self.labels().kinds()[indices]);
        let open = kinds.filter(|cell| *cell.1 != CellKind::Solid);
        (open.map(|cell| self.grid().cell(cell.0))).filter(|&cell| self.part.owns(cell))
    }

    /// The exposed faces that have a boundary beyond them, each with its index and condition.
    pub(crate) fn boundary_faces(
        &self,
    ) -> impl Iterator<Item = (Cell<'_>, Side, usize, &Condition)> {
        let faces = self.boundaries.faces(self.grid());
        faces.filter_map(|(cell, side)| match self.beyond(cell, side) {
            Beyond::Boundary(index, condition) => Some((cell, side, index, condition)),
            Beyond::Like(_) | Beyond::Interface(_) | Beyond::Wall | Beyond::Cut => None,
        })
    }

    /// Those of the cells that this rank owns.
    pub(crate) fn own_boundary_faces(
        &self,
    ) -> impl Iterator<Item = (Cell<'_>, Side, usize, &Condition)> {
        self.boundary_faces().filter(|face| self.part.owns(face.0))
    }

    /// See [`System::control_volumes`](crate::System::control_volumes).
    #[inline]
    pub(crate) fn control_volume(&self, unknown: usize) -> f64 {
        match self.role(unknown) {
            Role::FluidCell(cell) | Role::PorousCell(cell) => cell.volume(),
            Role::Face(cell, side) => match self.beyond(cell, side) {
                Beyond::Like(next) => face_volume(cell, side.axis(), next.width(side.axis())),
                Beyond::Interface(_) | Beyond::Wall | Beyond::Boundary(..) => {
                    face_volume(cell, side.axis(), 0.0)
                }
                Beyond::Cut => cell.volume(),
            },
            Role::Trace(_)
            | Role::PorousFace(..)
            | Role::PorousCorner(..)
            | Role::Surface(..)
            | Role::Reservoir(_) => 0.0,
        }
    }

    #[inline(always)]
    pub(crate) fn role(&self, unknown: usize) -> Role<'_> {
        let (variable, site) = self.numbering.describe(unknown);
        let cell = self.grid().cell(site.cell());
        match variable {
            Variable::Velocity(_) if site.is_on_surface() => Role::Surface(cell, Medium::Fluid),
            _ if site.is_on_surface() => Role::Surface(cell, Medium::Porous),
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
                    (Some(side), None) => (self.reservoir(unknown))
                        .map_or(Role::PorousFace(cell, side), Role::Reservoir),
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

    #[inline(always)]
    pub(crate) fn has_traction(&self, cell: Cell<'_>, side: Side) -> bool {
        matches!(
            self.boundaries.on(cell, side),
            Some((_, Condition::Traction(_)))
        )
    }

    /// The velocity at the centre of a face of any cell, if that centre is in the fluid.
    pub(crate) fn wet_velocity(&self, cell: Cell<'_>, face: Side) -> Option<usize> {
        let is_fluid = |cell: &Cell<'_>| self.labels().kind(*cell) == CellKind::Fluid;
        let is_wet = || (self.cuts.face(cell, face)).is_some_and(|f| f.holds_centre(Medium::Fluid));
        if is_fluid(&cell) {
            let is_cut = matches!(self.beyond(cell, face), Beyond::Cut);
            return (!is_cut || is_wet()).then(|| self.numbering.velocity(cell, face));
        }
        let next = cell
            .neighbour(face)
            .filter(|next| is_fluid(next) && is_wet())?;
        Some(self.numbering.velocity(next, face.opposite()))
    }

    /// The force per volume on the fluid, its weight included. A point beyond a periodic end is wrapped.
    pub(crate) fn body_force(&self, mut point: Point) -> Result<[f64; 3], Error> {
        let mut force = self.fluid.weight;
        let Some(field) = &self.force else {
            return Ok(force);
        };
        for (axis, coordinate) in point.iter_mut().enumerate() {
            let along = self.grid().axis(axis);
            if along.is_periodic() {
                *coordinate =
                    along.nodes()[0] + (*coordinate - along.nodes()[0]).rem_euclid(along.length());
            }
        }
        for (force, component) in force.iter_mut().zip(field.components()) {
            *force += component.sample(Origin::Fluid, Quantity::Force, point)?;
        }
        Ok(force)
    }

    /// The cell whose pressure holds for a medium in `cell`, and the way to its centre.
    pub(crate) fn home<'m>(&self, cell: Cell<'m>, medium: Medium) -> (Cell<'m>, Point) {
        cut::walk(cell, self.cuts.home(cell, medium))
    }

    /// The way from a cut cell's centre to its surface.
    pub(crate) fn surface_offset(&self, cell: Cell<'_>) -> Point {
        (self.cuts.of(cell)).map_or([0.0; 3], |cut| cut.surface_offset(cell))
    }

    /// The permeability on the surface in a cut cell that has some porous medium.
    pub(crate) fn surface_permeability(&self, cell: Cell<'_>) -> [f64; 3] {
        let home = self.home(cell, Medium::Porous).0.index();
        let point = cut::plus(cell.centre(), self.surface_offset(cell));
        self.materials
            .permeability_near(home, self.grid().dimension(), point)
    }

    /// What fills a point of a cell.
    pub(crate) fn kind_at(&self, cell: Cell<'_>, point: Point) -> CellKind {
        let within = self.cuts.of(cell).and_then(|cut| {
            Some(self.materials.map.near(cell).contents(point).1).filter(|&kind| cut.has(kind))
        });
        within.unwrap_or(self.labels().kind(cell))
    }

    /// What fills a point and those within a hair of it, each with its cell.
    fn kinds_beside(&self, point: Point) -> impl Iterator<Item = (Cell<'_>, CellKind)> {
        // As a share of a cell's width. It covers a point that is given to four digits of that.
        const HAIR: f64 = 1e-3;
        let (grid, cell) = (self.grid(), self.grid().locate(point));
        let shifts = (0..3_i32.pow(grid.dimension() as u32)).map(|n| [n % 3, n / 3 % 3, n / 9]);
        shifts.filter_map(move |shift| {
            let cell = cell?;
            let point =
                [0, 1, 2].map(|a| point[a] + [0.0, HAIR, -HAIR][shift[a] as usize] * cell.width(a));
            grid.locate(point)
                .map(|cell| (cell, self.kind_at(cell, point)))
        })
    }

    /// The fluid, or else the porous medium, at a point or within a hair of it, and the cell it is in.
    /// Only the rank that owns the point answers.
    pub(crate) fn medium_beside(&self, point: Point) -> Option<(Cell<'_>, Medium)> {
        self.grid()
            .locate(point)
            .filter(|&cell| self.part.owns(cell))?;
        Medium::BOTH.into_iter().find_map(|medium| {
            let mut found = self.kinds_beside(point);
            Some((found.find(|found| found.1 == medium.kind())?.0, medium))
        })
    }

    /// Whether a point is within a hair of a solid.
    pub(crate) fn touches_solid(&self, point: Point) -> bool {
        (self.kinds_beside(point)).any(|found| found.1 == CellKind::Solid)
    }

    /// A cell of the unknown's own medium, and the unknown's position as seen from there. Across a
    /// periodic seam, that lies outside the grid.
    pub(crate) fn anchor(&self, unknown: usize) -> (usize, Point) {
        if let Role::Surface(cell, medium) = self.role(unknown) {
            let (home, way) = self.home(cell, medium);
            let offset = cut::minus(self.surface_offset(cell), way);
            return (home.index(), cut::plus(home.centre(), offset));
        }
        let site = self.numbering.describe(unknown).1;
        let point = self.reservoir(unknown).map(|reservoir| reservoir.point);
        (
            site.cell(),
            point.unwrap_or_else(|| site.position(self.grid())),
        )
    }

    /// The cell of [`Model::anchor`].
    #[inline]
    pub(crate) fn anchor_cell(&self, unknown: usize) -> usize {
        let site = self.numbering.describe(unknown).1;
        if site.is_on_surface() {
            self.anchor(unknown).0
        } else {
            site.cell()
        }
    }

    pub(crate) fn position(&self, unknown: usize) -> Point {
        let site = self.numbering.describe(unknown).1;
        match site.is_on_surface() {
            true => cut::plus(
                site.position(self.grid()),
                self.surface_offset(self.grid().cell(site.cell())),
            ),
            false => site.position(self.grid()),
        }
    }

    /// See [`System::unknown_name`](crate::System::unknown_name).
    pub(crate) fn name(&self, unknown: usize) -> String {
        if let Some(reservoir) = self.reservoir(unknown) {
            return format!("p_boundary[{}]", reservoir.boundary);
        }
        let (variable, site) = self.numbering.describe(unknown);
        let mut at = self.part.coordinates(self.grid().cell(site.cell()));
        let (symbol, own_axis) = match variable {
            Variable::Velocity(axis) => (["u", "v", "w"][axis], Some(axis)),
            Variable::FluidPressure => ("p_ff", None),
            _ => ("p_pm", None),
        };
        let mut suffix = String::from(if site.is_on_surface() { "@surface" } else { "" });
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
