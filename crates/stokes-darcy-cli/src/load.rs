//! From the command's arguments to a case and its problem, within the memory that is available.

use std::path::PathBuf;

use mac_grid::part::Part;
use stokes_darcy::{Grid, Problem, SolverOptions, expected_memory, expected_memory_for};
use stokes_darcy_io::{Case, Setting};

use crate::failure::Failure;
use crate::memory::{self, Budget, Bytes};
use crate::ranks::Ranks;

/// What a cell costs even if it is solid: its labels and its numbering.
const BYTES_PER_CELL: u64 = 24;

/// Reading a case without field files takes less than this, which is not worth a mention.
const NOTABLE_FIELDS: u64 = 1 << 20;

#[derive(clap::Args)]
pub(crate) struct CaseArgs {
    /// The case file
    #[arg(value_hint = clap::ValueHint::FilePath)]
    case: PathBuf,

    /// Set a parameter (k=1e-8) or any other key (solver.preconditioner=direct)
    #[arg(long = "set", value_name = "KEY=VALUE", value_parser = parse_setting)]
    settings: Vec<Setting>,

    /// Refuse a case that is expected to need more memory [default: what is available]
    #[arg(long, value_name = "GB", value_parser = parse_gigabytes)]
    max_memory: Option<Bytes>,
}

pub(crate) fn parse_setting(text: &str) -> Result<Setting, &'static str> {
    let (key, value) = text
        .split_once('=')
        .ok_or("there is no `=` after the key")?;
    Ok(Setting::new(key, value))
}

pub(crate) fn parse_gigabytes(text: &str) -> Result<Bytes, &'static str> {
    let gigabytes = text.parse().ok().filter(|&value: &f64| value > 0.0);
    Ok(Bytes(
        (gigabytes.ok_or("expected a positive number")? * 1e9) as u64,
    ))
}

impl CaseArgs {
    /// The case file's name without its folder and extension.
    pub(crate) fn name(&self) -> String {
        self.case
            .file_stem()
            .unwrap_or_default()
            .to_string_lossy()
            .into_owned()
    }

    /// The name and the settings, to head a picture.
    pub(crate) fn title(&self) -> String {
        self.settings
            .iter()
            .fold(self.name(), |title, setting| format!("{title}, {setting}"))
    }

    pub(crate) fn loader(&self) -> Loader<'_> {
        self.loader_on(Ranks::ALONE)
    }

    pub(crate) fn loader_on(&self, ranks: Ranks) -> Loader<'_> {
        Loader {
            args: self,
            ranks,
            budget: ranks.budget(self.max_memory),
            field_bytes: 0,
        }
    }
}

/// Reads and builds the runs of one command, one at a time.
pub(crate) struct Loader<'a> {
    args: &'a CaseArgs,
    ranks: Ranks,
    /// Measured once, before the first run. Memory that a run has freed often stays with the
    /// process, and would seem to be taken although the next run can use it.
    budget: Budget,
    /// The most by which reading a case has made the process grow.
    field_bytes: u64,
}

impl Loader<'_> {
    /// Reads the case with the settings, and then `last`.
    pub(crate) fn read(&mut self, last: Option<&Setting>) -> Result<Case, Failure> {
        let settings: Vec<Setting> = self.args.settings.iter().chain(last).cloned().collect();
        let team = self.ranks.team;
        let periodic = |grid: &Grid| [0, 1, 2].map(|axis| grid.axis(axis).is_periodic());
        let case = self.read_part(&settings, |grid| {
            Part::even(team, grid.shape(), periodic(grid), 0)
        })?;
        if team.is_alone() {
            return Ok(case);
        }
        // Parts with equal numbers of cells show where the unknowns lie.
        let options = self.ranks.solver_options(case.solver_options());
        options.check_backend(case.has_inertia())?;
        self.admit_roughly(&case, &options)?;
        let part = case.balanced_part()?;
        drop(case);
        self.read_part(&settings, |_| part)
    }

    fn read_part(
        &mut self,
        settings: &[Setting],
        part_of: impl FnOnce(&Grid) -> Part,
    ) -> Result<Case, Failure> {
        let before = memory::held();
        let case = Case::read_part(
            &self.args.case,
            settings,
            self.budget.available().0,
            part_of,
        )?;
        let growth = memory::held().0.saturating_sub(before.0);
        if growth >= NOTABLE_FIELDS {
            self.field_bytes = self.field_bytes.max(growth);
        }
        Ok(case)
    }

    /// Builds the problem, unless solving it with `options` would need too much memory. Also
    /// returns that need, with the field files.
    pub(crate) fn build(
        &self,
        case: &Case,
        options: &SolverOptions,
    ) -> Result<(Problem, Bytes), Failure> {
        self.admit_roughly(case, options)?;
        let problem = case.problem()?;
        let needed = Bytes(expected_memory_for(&problem, options).saturating_add(self.field_bytes));
        self.admit(needed, problem.unknowns())?;
        Ok((problem, needed))
    }

    /// Until the problem is built, only a rough estimate is possible. It may be twice too high, so
    /// it refuses only what is hopeless, or too large even to build.
    fn admit_roughly(&self, case: &Case, options: &SolverOptions) -> Result<(), Failure> {
        let (grid, unknowns, ranks) = (
            case.grid(),
            case.estimated_unknowns(),
            self.ranks.team.count(),
        );
        let rough = expected_memory(unknowns / ranks, grid.dimension(), options);
        let known = self.field_bytes + BYTES_PER_CELL * (grid.cell_count() / ranks) as u64;
        (self.admit(Bytes(known.saturating_add(rough / 2)), unknowns))
            .or_else(|_| self.admit(Bytes(known.saturating_add(rough)), unknowns))
    }

    fn admit(&self, needed: Bytes, unknowns: usize) -> Result<(), Failure> {
        self.budget
            .admit(needed)
            .map_err(|shortage| Failure::TooLarge {
                case: self.args.case.clone(),
                unknowns,
                with_fields: self.field_bytes > 0,
                shortage,
            })
    }
}
