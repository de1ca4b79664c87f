//! From the text of a case file to a problem.

mod blame;
mod boundary;
mod condition;
mod document;
mod doubts;
mod file_array;
mod fit;
mod grid;
mod mask;
mod parameters;
mod permeability;
mod probe;
mod raster;
mod region;
mod selection;
mod setting;
mod steps;
mod tables;
mod thickness;
mod values;
mod warnings;

use std::fmt;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use mac_grid::part::Part;
use stokes_darcy::{
    CellKind, ErrorNorms, ExactSolution, Fields, Grid, Point, Problem, ProblemBuilder, ScalarField,
    SolverOptions, Surfaces, System,
};

use crate::budget::Budget;
use crate::error::{Cause, Concern, Error, Warning};
use crate::location::{Location, Source};
use crate::text;
use boundary::BoundaryEntry;
use condition::Condition;
use document::Node;
use probe::ProbeEntry;
use region::RegionEntry;
pub use setting::Setting;
pub use tables::OutputFormat;
use values::Context;

const MAX_FILE_BYTES: u64 = 4 << 20;
const KEYS: [&str; 11] = [
    "version",
    "parameters",
    "fluid",
    "grid",
    "region",
    "interface",
    "boundary",
    "probe",
    "exact",
    "solver",
    "output",
];

/// A case file that has been read and checked, with the files it names.
///
/// Reading allocates nothing per cell, so the [size](Self::estimated_unknowns) of a case can be
/// judged before its [`problem`](Self::problem) is built.
pub struct Case {
    root: Node,
    grid: Arc<Grid>,
    part: Part,
    surfaces: Surfaces,
    /// Holds everything but the regions, whose arrays are laid out only when the problem is built.
    builder: ProblemBuilder,
    regions: Vec<RegionEntry>,
    boundaries: Vec<BoundaryEntry>,
    probes: Vec<ProbeEntry>,
    density: Option<f64>,
    has_inertia: bool,
    /// One component per axis, or none.
    force: Vec<ScalarField>,
    exact: Option<ExactSolution>,
    solver_options: SolverOptions,
    formats: Vec<OutputFormat>,
    input_files: Vec<PathBuf>,
    warnings: Vec<Warning>,
}

impl Case {
    /// Reads a case file, and lays `settings` over it in order.
    ///
    /// # Errors
    /// The first fault in the file, in a setting, or in a file that the case names.
    pub fn read(path: impl AsRef<Path>, settings: &[Setting]) -> Result<Self, Error> {
        Self::read_within(path, settings, u64::MAX)
    }

    /// Like [`read`](Self::read), but the field files and masks may take at most `memory_bytes`
    /// together. That counts the values kept of each file, and the bytes and text of the file
    /// that is being read.
    ///
    /// # Errors
    /// As [`read`](Self::read), or one of [kind](Error::kind)
    /// [`OutOfMemory`](crate::ErrorKind::OutOfMemory) before the limit would be passed.
    pub fn read_within(
        path: impl AsRef<Path>,
        settings: &[Setting],
        memory_bytes: u64,
    ) -> Result<Self, Error> {
        Self::read_part(path.as_ref(), settings, memory_bytes, |_| Part::default())
    }

    /// Reads the case for one rank, which holds only what its part of the grid needs of each image.
    ///
    /// # Errors
    /// As [`read_within`](Self::read_within).
    #[doc(hidden)]
    pub fn read_part(
        path: &Path,
        settings: &[Setting],
        memory_bytes: u64,
        part_of: impl FnOnce(&Grid) -> Part,
    ) -> Result<Self, Error> {
        // The case file itself is small, and is not counted.
        let unlimited = &mut Budget::default();
        let decoded = text::read(path, MAX_FILE_BYTES, unlimited)
            .and_then(|bytes| text::decode(bytes, unlimited))
            .map_err(|error| whole_file(path, "").error(error))?;
        let budget = Budget::new(memory_bytes);
        let mut case = Self::from_text(&decoded.text, path, settings, budget, part_of)?;
        if decoded.guessed {
            let mut texts = case.root.texts();
            texts.retain(|(text, node)| !text.is_ascii() && !node.location.source.is_setting);
            let warn = |(text, node): &(&str, &Node)| {
                node.location
                    .warning(Concern::Encoding(text::abridge(text)))
            };
            case.warnings.extend(texts.first().map(warn));
        }
        Ok(case)
    }

    /// Reads a case from text, as if it were the file `path`: messages give that name, and the
    /// files that the case names are looked for beside it.
    ///
    /// # Errors
    /// As [`read`](Self::read).
    pub fn parse(text: &str, path: impl AsRef<Path>, settings: &[Setting]) -> Result<Self, Error> {
        Self::from_text(text, path.as_ref(), settings, Budget::default(), |_| {
            Part::default()
        })
    }

    fn from_text(
        text: &str,
        path: &Path,
        settings: &[Setting],
        budget: Budget,
        part_of: impl FnOnce(&Grid) -> Part,
    ) -> Result<Self, Error> {
        let _span = tracing::info_span!("read_case").entered();
        let mut root = Node::parse(whole_file(path, text))?;
        let declared = setting::apply_all(settings, &mut root)?;
        let mut context = Context {
            files: vec![path.to_owned()],
            budget,
            ..Context::default()
        };
        // First, since a later version may well have keys that this one does not know.
        root.optional("version", |node| match context.number(node)? {
            1.0 => Ok(()),
            version => Err(node.error(Cause::Version(version))),
        })?;
        root.table(&KEYS)?;
        root.optional("parameters", |table| {
            parameters::evaluate(table, &mut context)
        })?;

        let grid = Arc::new(grid::read(root.require("grid")?, &context)?);
        let surfaces = grid::surfaces(root.require("grid")?)?;
        context.dimension = grid.dimension();
        context.extent = grid::extent(&grid);
        context.part = part_of(&grid);
        let (builder, density, force) = tables::fluid(
            root.require("fluid")?,
            Problem::builder(Grid::clone(&grid))
                .surfaces(surfaces)
                .part(context.part.clone()),
            &context,
        )?;
        let regions = root.optional("region", |list| {
            list.each(|node| RegionEntry::read(node, &grid, &mut context))
        })?;
        let boundaries = root.optional("boundary", |list| {
            list.each(|node| BoundaryEntry::read(node, &grid, &context))
        })?;
        let boundaries = boundaries.unwrap_or_default();
        let builder = boundaries
            .iter()
            .map(BoundaryEntry::boundary)
            .fold(builder, ProblemBuilder::boundary);
        let probes = root.optional("probe", |list| probe::read(list, &grid, &context))?;
        let has_inertia = tables::has_inertia(root.require("fluid")?)?;
        let solver_options = tables::solver(&root.table_or_empty("solver"), has_inertia, &context)?;
        let exact = root.optional("exact", |table| tables::exact(table, &context))?;
        setting::refuse_unused(&root, &declared, |name| {
            context.used.borrow().contains(name)
        })?;
        Ok(Self {
            builder: builder.interface(tables::interface(&root.table_or_empty("interface"))?),
            regions: regions.unwrap_or_default(),
            exact,
            input_files: context.files,
            part: context.part,
            formats: tables::output(&root.table_or_empty("output"))?,
            warnings: Vec::new(),
            root,
            grid,
            surfaces,
            boundaries,
            probes: probes.unwrap_or_default(),
            density,
            has_inertia,
            force,
            solver_options,
        })
    }

    /// The case file, and then each mask and permeability file that it names, with the slices or data
    /// files that belong to them.
    pub fn input_files(&self) -> &[PathBuf] {
        &self.input_files
    }

    /// The grid.
    pub fn grid(&self) -> &Grid {
        &self.grid
    }

    /// The fluid's density, if the case gives one.
    pub fn density(&self) -> Option<f64> {
        self.density
    }

    /// Whether the free flow has inertia.
    pub fn has_inertia(&self) -> bool {
        self.has_inertia
    }

    /// The name and the point of each `[[probe]]`, for [`Fields::probe`].
    pub fn probes(&self) -> impl Iterator<Item = (&str, Point)> {
        self.probes.iter().map(|probe| (&*probe.name, probe.point))
    }

    /// The options of `[solver]`.
    pub fn solver_options(&self) -> &SolverOptions {
        &self.solver_options
    }

    /// The result files that the case asks for.
    pub fn formats(&self) -> &[OutputFormat] {
        &self.formats
    }

    /// Roughly how many unknowns the problem will have, from a few thousand of its cells.
    ///
    /// It leaves out the unknowns on walls and interfaces, so it is usually a little low.
    pub fn estimated_unknowns(&self) -> usize {
        const SAMPLES: usize = 4096;
        // Irrational strides spread the samples evenly, and fall into step with no pattern.
        let strides = [2.0_f64, 3.0, 5.0].map(f64::sqrt);
        let (shape, own) = (self.grid.shape(), self.part.block(self.grid.shape()));
        let unknowns_in = |sample: usize| {
            let index = |axis: usize| {
                ((sample as f64 * strides[axis]).fract() * shape[axis] as f64) as usize
            };
            if (0..3).any(|axis| !own[axis].contains(&index(axis))) {
                return 0;
            }
            let centre = self.grid.cell_at([0, 1, 2].map(index)).centre();
            match self
                .regions
                .iter()
                .rfind(|region| region.selection.holds(centre))
                .map(|region| region.kind)
            {
                Some(CellKind::Solid) => 0,
                Some(CellKind::Porous) => 1,
                _ => self.grid.dimension() + 1,
            }
        };
        let per_cell =
            self.part.team().total((0..SAMPLES).map(unknowns_in).sum()) as f64 / SAMPLES as f64;
        (per_cell * self.grid.cell_count() as f64) as usize
    }

    /// Whether the case has an `[exact]` table.
    pub fn has_exact_solution(&self) -> bool {
        self.exact.is_some()
    }

    /// Labels the cells and evaluates their permeabilities.
    ///
    /// The problem's regions are the case's entries, in order. After them comes a solid one for
    /// each Eclipse array that has inactive cells.
    ///
    /// # Errors
    /// A condition or a permeability that has no valid value somewhere, an array of the wrong
    /// shape, a porous region with no cells, nothing but solid, or a probe inside a solid.
    pub fn problem(&self) -> Result<Problem, Error> {
        let built = (self.with_regions())
            .and_then(|builder| builder.build().map_err(|error| self.blame(error, None)));
        // A faulty condition comes first, since it may be the cause of any other fault.
        let of_regions = self
            .regions
            .iter()
            .flat_map(|region| &region.selection.condition);
        let of_boundaries = self
            .boundaries
            .iter()
            .flat_map(|boundary| &boundary.condition);
        of_regions
            .chain(of_boundaries)
            .try_for_each(Condition::check)?;
        let problem = built?;
        let is_porous = |region: &&RegionEntry| region.kind == CellKind::Porous;
        if let Some(region) = self.empty_regions(&problem).find(is_porous) {
            return Err(self.blame_empty(region));
        }
        (self.probes.iter()).try_for_each(|probe| probe.check(&problem))?;
        Ok(problem)
    }

    /// Parts with equal numbers of unknowns, to read the case again with.
    ///
    /// # Errors
    /// Some of those of [`problem`](Self::problem).
    #[doc(hidden)]
    pub fn balanced_part(&self) -> Result<Part, Error> {
        (self.with_regions()?.balanced_part()).map_err(|error| self.blame(error, None))
    }

    fn with_regions(&self) -> Result<ProblemBuilder, Error> {
        let mut builder = self.builder.clone();
        let images: Vec<usize> = (0..self.regions.len())
            .filter(|&index| self.regions[index].is_image())
            .collect();
        for (index, entry) in self.regions.iter().enumerate() {
            let later = images.iter().filter(|&&image| image > index);
            let later = later.map(|&image| Arc::clone(&self.regions[image].selection));
            builder = builder.region(entry.region(&self.grid, later.collect())?);
        }
        for (index, entry) in self.regions.iter().enumerate() {
            let inactive = entry.inactive_regions(&self.grid, &self.regions[index + 1..])?;
            builder = inactive.into_iter().fold(builder, ProblemBuilder::region);
        }
        Ok(builder)
    }

    fn empty_regions(&self, problem: &Problem) -> impl Iterator<Item = &RegionEntry> + use<'_> {
        let counted = self.regions.iter().zip(problem.region_cell_counts());
        counted.filter_map(|(region, cells)| (cells == 0).then_some(region))
    }

    /// Assembles this case's [`problem`](Self::problem).
    ///
    /// # Errors
    /// Those of [`Problem::assemble`], located in the case file. For a problem from elsewhere the
    /// location means nothing.
    pub fn assemble(&self, problem: &Problem) -> Result<System, Error> {
        problem
            .assemble()
            .map_err(|error| self.blame(error, Some(problem)))
    }

    /// The errors of `fields` against `[exact]`, if the case has that table.
    ///
    /// # Errors
    /// The exact solution is not finite somewhere.
    pub fn errors(&self, fields: &Fields) -> Result<Option<ErrorNorms>, Error> {
        let errors = self.exact.as_ref().map(|exact| fields.errors(exact));
        errors.transpose().map_err(|error| self.blame(error, None))
    }
}

impl fmt::Debug for Case {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Case")
            .field("file", &self.root.location.source.file)
            .finish_non_exhaustive()
    }
}

fn whole_file(path: &Path, text: &str) -> Location {
    Location::whole(Source {
        file: path.to_owned(),
        text: text.to_owned(),
        is_setting: false,
    })
}
