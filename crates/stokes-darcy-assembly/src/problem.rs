use std::sync::Arc;

use mac_grid::part::Part;
use mac_grid::{Cell, CellKind, Grid, LabelledGrid, Numbering, Point, Side, Variable};

use crate::boundary_map::BoundaryMap;
use crate::cut::{self, Cuts};
use crate::input::Condition;
use crate::materials::Materials;
use crate::model::{Fluid, Model};
use crate::terms::cut::CutLinks;
use crate::{Boundary, Error, Origin, Quantity, Region, System, VectorField, assemble, ranks};

/// The law for the velocity along an interface: shear stress = μα/√k · (u − u₀).
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash, Default)]
#[non_exhaustive]
pub enum InterfaceCondition {
    /// u₀ = 0. The matrix is symmetric.
    #[default]
    BeaversJosephSaffman,
    /// u₀ is the Darcy velocity. The matrix is not symmetric.
    BeaversJoseph,
}

/// How the surfaces between fluid, porous and solid regions meet the grid.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash, Default)]
#[non_exhaustive]
pub enum Surfaces {
    /// Each cell is filled with what its centre holds. A curved surface becomes a staircase, which
    /// is first order at best, and gives too much slip where √k exceeds the size of a cell.
    #[default]
    Steps,
    /// Surfaces are resolved within the cells that they cut, to second order. If they all lie on grid
    /// planes, the system is that of [`Surfaces::Steps`].
    Smooth,
}

/// Collects the statement of a [`Problem`]. Only the viscosity is required.
#[derive(Debug, Clone)]
#[must_use]
pub struct ProblemBuilder {
    grid: Grid,
    viscosity: Option<f64>,
    force: Option<VectorField>,
    gravity: Option<(f64, Vec<f64>)>,
    inertia: Option<f64>,
    interface: InterfaceCondition,
    surfaces: Surfaces,
    regions: Vec<Region>,
    boundaries: Vec<Boundary>,
    part: Part,
}

impl ProblemBuilder {
    /// Sets the dynamic viscosity μ.
    pub fn viscosity(mut self, viscosity: f64) -> Self {
        self.viscosity = Some(viscosity);
        self
    }

    /// Sets a force per volume on the free flow. It does not act in the porous medium.
    pub fn force(mut self, force: impl Into<VectorField>) -> Self {
        self.force = Some(force.into());
        self
    }

    /// Turns on gravity in both media. Pressures, given and computed, then include the
    /// hydrostatic part.
    pub fn gravity(mut self, density: f64, acceleration: impl Into<Vec<f64>>) -> Self {
        self.gravity = Some((density, acceleration.into()));
        self
    }

    /// Adds ρ(v·∇)v to the free flow, which then obeys the steady Navier–Stokes equations.
    ///
    /// The [`System`]'s matrix stays that of creeping flow, and the solver adds the term.
    pub fn inertia(mut self, density: f64) -> Self {
        self.inertia = Some(density);
        self
    }

    /// Sets the slip law of every interface.
    pub fn interface(mut self, condition: InterfaceCondition) -> Self {
        self.interface = condition;
        self
    }

    /// Sets how surfaces meet the grid. The default is [`Surfaces::Steps`].
    pub fn surfaces(mut self, surfaces: Surfaces) -> Self {
        self.surfaces = surfaces;
        self
    }

    /// Paints a region over those before it.
    pub fn region(mut self, region: Region) -> Self {
        self.regions.push(region);
        self
    }

    /// Adds a boundary, which wins over those before it.
    pub fn boundary(mut self, boundary: Boundary) -> Self {
        self.boundaries.push(boundary);
        self
    }

    /// Builds one rank's part of the problem. Its grid is then that rank's window.
    #[doc(hidden)]
    pub fn part(mut self, part: Part) -> Self {
        self.part = part;
        self
    }

    /// Labels the cells of [the part](Self::part), and finds parts with equal numbers of unknowns.
    ///
    /// # Errors
    /// As [`ProblemBuilder::build`].
    #[doc(hidden)]
    pub fn balanced_part(self) -> Result<Part, Error> {
        self.validate_entries()?;
        let halo = match self.may_cut_cells() {
            true => ranks::HALO_FOR_CUTS,
            false => ranks::HALO_FOR_STEPS,
        };
        let (labels, _) = paint(self.grid, self.regions, &self.part)?;
        let cost = |cell| ranks::cost_of_cell(labels.kinds()[cell], labels.grid().dimension());
        Ok(self.part.balanced(halo, cost))
    }

    fn may_cut_cells(&self) -> bool {
        self.surfaces == Surfaces::Smooth && self.regions.iter().any(|r| !r.is_whole_cells)
    }

    /// Labels the cells, evaluates their permeabilities and numbers the unknowns.
    ///
    /// # Errors
    /// A coefficient that is not finite and positive, a constant that is not finite, a vector of
    /// the wrong length, a side that the grid lacks, a flow rate with no faces to pass through, or no
    /// unknowns or too many.
    pub fn build(self) -> Result<Problem, Error> {
        let _span = tracing::info_span!("build", cells = self.grid.cell_count()).entered();
        let viscosity = self.viscosity.ok_or(Error::MissingViscosity)?;
        Quantity::Viscosity.check(Origin::Fluid, viscosity, None)?;
        let (weight, inertia) = (self.weight()?, self.inertia);
        if let Some(density) = inertia {
            Quantity::Density.check(Origin::Fluid, density, None)?;
        }
        self.validate_entries()?;

        let (may_cut_cells, part) = (self.may_cut_cells(), self.part);
        let (labels, materials) = paint(self.grid, self.regions, &part)?;
        let boundaries = BoundaryMap::new(self.boundaries, &labels, &part);
        let mut cuts = match may_cut_cells {
            true => cut::survey(&labels, &materials.map, &boundaries, &part),
            false => Cuts::default(),
        };
        let has_corners = |cell: Cell<'_>, side| {
            matches!(
                boundaries.on(cell, side),
                Some((_, Condition::PorousPressure(_)))
            )
        };
        let on_surfaces = |variable| {
            let cells = cuts.cells().iter().filter(|cut| match variable {
                Variable::Velocity(_) => cut.is_interface(),
                Variable::PorousPressure => cut.has(CellKind::Porous),
                _ => false,
            });
            cells.map(|cut| cut.index).collect()
        };
        let numbering = Numbering::with_further_sites(labels, has_corners, on_surfaces)?;
        if part.team().all(numbering.unknowns() == 0) {
            return Err(Error::AllSolid);
        }
        cuts.note_unknowns(&numbering);
        let mut model = Model {
            numbering,
            cuts,
            cut_links: CutLinks::default(),
            interface_steps: Vec::new(),
            materials,
            boundaries,
            reservoirs: Vec::new(),
            fluid: Fluid {
                viscosity,
                weight,
                inertia,
            },
            force: self.force,
            interface: self.interface,
            part,
            all_unknowns: 0,
        };
        model.cut_links = CutLinks::new(&model);
        model.interface_steps = model.find_interface_steps();
        model.add_reservoirs()?;
        let own = (0..model.numbering.unknowns()).filter(|&unknown| model.owns(unknown));
        model.all_unknowns = model.part.team().total(own.count());
        Ok(Problem(Arc::new(model)))
    }

    /// ρg.
    fn weight(&self) -> Result<[f64; 3], Error> {
        let mut weight = [0.0; 3];
        if let Some((density, acceleration)) = &self.gravity {
            Quantity::Density.check(Origin::Fluid, *density, None)?;
            let field = VectorField::from(acceleration.clone());
            field.validate(Origin::Fluid, Quantity::Gravity, self.grid.dimension())?;
            for (weight, acceleration) in weight.iter_mut().zip(acceleration) {
                *weight = density * acceleration;
            }
        }
        Ok(weight)
    }

    fn validate_entries(&self) -> Result<(), Error> {
        let dimension = self.grid.dimension();
        if let Some(force) = &self.force {
            force.validate(Origin::Fluid, Quantity::Force, dimension)?;
        }
        for (index, region) in self.regions.iter().enumerate() {
            region.validate(index, dimension)?;
        }
        let mut boundaries = self.boundaries.iter().enumerate();
        boundaries.try_for_each(|(index, boundary)| boundary.validate(index, &self.grid))
    }
}

/// The labels and the materials of a part's window.
fn paint(
    whole: Grid,
    mut regions: Vec<Region>,
    part: &Part,
) -> Result<(LabelledGrid, Materials), Error> {
    let grid = part.window(whole)?;
    regions.extend(ranks::fillers(part, &grid));
    let materials = Materials::paint(regions, &grid)?;
    Ok((LabelledGrid::new(grid, materials.kinds())?, materials))
}

/// A flow problem on a labelled grid, ready to assemble. Clones share their data.
///
/// Methods that take a cell take its index in the grid, and panic if there is no such cell.
#[derive(Debug, Clone)]
pub struct Problem(Arc<Model>);

impl Problem {
    /// Starts a problem in which every cell is fluid and every side a wall.
    pub fn builder(grid: Grid) -> ProblemBuilder {
        ProblemBuilder {
            grid,
            viscosity: None,
            force: None,
            gravity: None,
            inertia: None,
            interface: InterfaceCondition::default(),
            surfaces: Surfaces::default(),
            regions: Vec::new(),
            boundaries: Vec::new(),
            part: Part::default(),
        }
    }

    /// Evaluates forces, sources and boundary data, and builds the linear system.
    ///
    /// # Errors
    /// Data that are not finite, a term beyond the range of `f64`, a closed region whose flow does
    /// not balance, or fluid whose velocity nothing determines.
    pub fn assemble(&self) -> Result<System, Error> {
        assemble::assemble(&self.0)
    }

    /// The grid.
    pub fn grid(&self) -> &Grid {
        self.0.grid()
    }

    /// The part of the whole grid that [`Problem::grid`] is the window of.
    #[doc(hidden)]
    pub fn part(&self) -> &Part {
        &self.0.part
    }

    /// The dynamic viscosity.
    pub fn viscosity(&self) -> f64 {
        self.0.fluid.viscosity
    }

    /// Whether the free flow has [inertia](ProblemBuilder::inertia).
    pub fn has_inertia(&self) -> bool {
        self.0.fluid.inertia.is_some()
    }

    /// The number of unknowns that the system will have.
    pub fn unknowns(&self) -> usize {
        self.0.all_unknowns
    }

    /// The centres of the cells in which a feature is too thin for [`Surfaces::Smooth`]. They stay
    /// steps.
    pub fn unresolved(&self) -> Vec<Point> {
        let (part, cells) = (self.part(), self.0.cuts.unresolved.iter());
        let own = cells
            .map(|&cell| self.grid().cell(cell))
            .filter(|&cell| part.owns(cell));
        let words = own.flat_map(|cell| {
            let [x, y, z] = cell.centre().map(f64::to_bits);
            [part.index(cell) as u64, x, y, z]
        });
        let mut all = part.team().gather(&Vec::from_iter(words)).concat();
        let all = all.as_chunks_mut::<4>().0;
        all.sort_unstable();
        (all.iter()
            .map(|&[_, x, y, z]| [x, y, z].map(f64::from_bits)))
        .collect()
    }

    /// A place where the interface is a staircase whose cells are smaller than √k, if there is one.
    /// The fluid slips too much along such an interface, and more so on a finer grid.
    pub fn slippery_staircase(&self) -> Option<Point> {
        crate::staircase::slippery_place(&self.0)
    }

    /// Whether [`Fields::probe`](crate::Fields::probe) will have a value at a point.
    pub fn can_probe(&self, point: Point) -> bool {
        self.part()
            .team()
            .any(self.0.medium_beside(point).is_some())
    }

    /// What fills each cell's centre.
    pub fn kinds(&self) -> &[CellKind] {
        self.0.labels().kinds()
    }

    /// Whether a smooth surface is resolved within a cell.
    pub fn is_cut(&self, cell: usize) -> bool {
        self.0.cuts.of(self.grid().cell(cell)).is_some()
    }

    /// What fills a point, as the scheme sees it; `None` outside the grid.
    pub fn kind_at(&self, point: Point) -> Option<CellKind> {
        Some(self.0.kind_at(self.grid().locate(point)?, point))
    }

    /// The index of the last region that holds a cell, if any does.
    pub fn region(&self, cell: usize) -> Option<usize> {
        self.0.materials.region(cell)
    }

    /// The index of the boundary that holds on a face of a cell, if any does.
    pub fn boundary(&self, cell: usize, side: Side) -> Option<usize> {
        if side.axis() >= self.grid().dimension() {
            return None;
        }
        Some(self.0.boundaries.on(self.grid().cell(cell), side)?.0)
    }

    /// A cell's permeability per axis. It is zero outside the porous medium, and for z in 2D.
    pub fn permeability(&self, cell: usize) -> [f64; 3] {
        *self.0.materials.permeability(cell)
    }

    /// For each region, the number of its cells that no later region paints over.
    pub fn region_cell_counts(&self) -> Vec<usize> {
        let mut counts = self.0.materials.cell_counts(|cell| self.0.owns_cell(cell));
        counts.truncate(counts.len() - self.part().fillers().count());
        self.part().team().totals(&counts)
    }

    /// For each boundary, the number of its faces that no later boundary takes.
    pub fn boundary_face_counts(&self) -> Vec<usize> {
        self.0.boundaries.face_counts().to_vec()
    }
}
