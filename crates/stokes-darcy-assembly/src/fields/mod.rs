//! What a solution vector means: velocities, pressures, fluxes and errors.

mod face_flows;
mod fluxes;
mod forces;
mod interpolation;
mod mass_balance;
mod means;
mod near_surfaces;
mod norms;

use std::fmt;
use std::sync::Arc;

use mac_grid::part::Part;
use mac_grid::{Cell, CellKind, Grid, Side};

use crate::assemble::{Connected, Rest};
use crate::model::{Beyond, Model};
use crate::parallel::first_not_finite;
use crate::refinement::{FreeSystem, Iterate};
use crate::terms::convection::Convection;
use crate::terms::cut::Patch;
use crate::{Error, System};
pub(crate) use face_flows::{FaceFlows, Values};
pub use norms::{ErrorNorms, ExactSolution};

/// The flow in both media. In the porous medium, velocity means the Darcy velocity.
///
/// Methods that take a cell take its index in the grid, and panic if there is no such cell.
/// Fluxes are volumes per time, and per unit depth in 2D.
#[derive(Clone)]
pub struct Fields {
    model: Arc<Model>,
    connected: Arc<Connected>,
    porous_loads: Arc<Vec<f64>>,
    rest: Arc<Rest>,
    patch: Arc<Patch>,
    convection: Option<Arc<Convection>>,
    pub(crate) iterate: Iterate,
}

impl Fields {
    pub(crate) fn new(system: &System, solution: &[f64]) -> Result<Self, Error> {
        if solution.len() != system.unknowns() {
            return Err(Error::SizeMismatch {
                what: "the solution",
                expected: system.unknowns(),
                found: solution.len(),
            });
        }
        check_finite(&system.model, solution, |unknown| unknown)?;
        let mut fields = Self::from_iterate(system, Iterate::from_whole(system, solution))?;
        FreeSystem::of(system).remove_mean_pressure(&mut fields.iterate.high);
        Ok(fields)
    }

    pub(crate) fn from_iterate(system: &System, iterate: Iterate) -> Result<Self, Error> {
        let unknown = |row: usize| system.free_unknowns[row] as usize;
        check_finite(&system.model, &iterate.high, unknown)?;
        Ok(Self {
            model: system.model.clone(),
            connected: system.connected.clone(),
            porous_loads: system.porous_loads.clone(),
            rest: system.rest.clone(),
            patch: system.patch.clone(),
            convection: system.convection.clone(),
            iterate,
        })
    }

    fn values(&self) -> &Iterate {
        &self.iterate
    }

    fn flows(&self) -> FaceFlows<'_> {
        FaceFlows {
            model: &self.model,
            porous_loads: &self.porous_loads,
            free: &self.iterate.free,
            rest: &self.rest,
            patch: &self.patch,
            values: Values::Solution(&self.iterate),
        }
    }

    /// The grid.
    pub fn grid(&self) -> &Grid {
        self.model.grid()
    }

    /// The part of the whole grid that [`Fields::grid`] is the window of.
    #[doc(hidden)]
    pub fn part(&self) -> &Part {
        &self.model.part
    }

    /// Density times gravity, ρg: the gradient of the hydrostatic pressure. Zero without gravity.
    pub fn specific_weight(&self) -> [f64; 3] {
        self.model.fluid.weight
    }

    /// What fills a cell's centre.
    #[inline]
    pub fn kind(&self, cell: usize) -> CellKind {
        self.model.labels().kinds()[cell]
    }

    /// A cell's permeability per axis. It is zero outside the porous medium, and for z in 2D.
    #[inline]
    pub fn permeability(&self, cell: usize) -> [f64; 3] {
        *self.model.materials.permeability(cell)
    }

    /// The pressure at a cell's centre; zero in a solid.
    #[inline]
    pub fn pressure(&self, cell: usize) -> f64 {
        match self.kind(cell) {
            CellKind::Solid => 0.0,
            _ => self.values()[self.model.numbering.pressure(self.grid().cell(cell))],
        }
    }

    /// The velocity at a cell's centre: per axis, between those of its two faces.
    pub fn velocity(&self, cell: usize) -> [f64; 3] {
        if self.kind(cell) == CellKind::Solid {
            return [0.0; 3];
        }
        let cell = self.grid().cell(cell);
        std::array::from_fn(|axis| {
            let [lower, upper] = Side::along(axis).map(|side| self.velocity_through(cell, side));
            let share = self.weight_of_upper_face(cell, axis);
            (1.0 - share) * lower + share * upper
        })
    }

    /// The velocity normal to a cell's face, positive towards larger coordinates.
    /// It is zero in a solid, and on the z faces in 2D. Where a smooth surface hides the face's centre,
    /// it is the nearest velocity of the cell's own medium.
    pub fn face_velocity(&self, cell: usize, side: Side) -> f64 {
        self.velocity_through(self.grid().cell(cell), side)
    }

    fn velocity_through(&self, cell: Cell<'_>, side: Side) -> f64 {
        let (model, kind) = (&*self.model, self.model.labels().kind(cell));
        if kind == CellKind::Solid || side.axis() >= self.grid().dimension() {
            return 0.0;
        }
        let is_cut =
            |side| !model.cuts.is_empty() && matches!(model.beyond(cell, side), Beyond::Cut);
        if kind == CellKind::Fluid {
            return match is_cut(side) && model.wet_velocity(cell, side).is_none() {
                true => self.surface_velocity(cell, side.axis()),
                false => self.values()[model.numbering.velocity(cell, side)],
            };
        }
        let side = if is_cut(side) { side.opposite() } else { side };
        let area = model.cut_links.section(cell, side) * cell.area(side.axis());
        // Adding zero turns −0 into 0.
        side.sign() * self.flows().outflow(cell, side) / area + 0.0
    }
}

/// `unknown_at` gives the unknown that each of the `values` belongs to.
fn check_finite(
    model: &Model,
    values: &[f64],
    unknown_at: impl Fn(usize) -> usize,
) -> Result<(), Error> {
    first_not_finite(values).map_or(Ok(()), |place| {
        Err(Error::NotFinite {
            what: "the solution",
            unknown: model.name(unknown_at(place)),
            point: model.position(unknown_at(place)),
            value: values[place],
        })
    })
}

impl fmt::Debug for Fields {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut fields = f.debug_struct("Fields");
        fields.field("model", &self.model).finish_non_exhaustive()
    }
}
