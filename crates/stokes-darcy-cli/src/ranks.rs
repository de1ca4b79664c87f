//! The commands as `stokes-darcy-mpi` runs them: on every rank at once, with only the first one heard.

use std::ffi::OsString;

use clap::{Parser, Subcommand};
use mac_grid::part::Team;
use stokes_darcy::SolverOptions;
use stokes_darcy_solver::ranks::Backend;

use crate::failure::Failure;
use crate::memory::{Budget, Bytes};
use crate::{Common, commands, start_logging, terminal};

const AFTER_HELP: &str = "\
Arguments after -- go to PETSc.

Examples:
  stokes-darcy example cross-flow-filter > filter.toml
  mpirun -n 4 stokes-darcy-mpi solve filter.toml --set n=400
  mpirun -n 64 stokes-darcy-mpi permeability rock.tif --voxel-size 2e-6 --pore 0 -- -log_view

Exit status, on every rank: 0 solved, 1 not converged, 2 bad input or too little memory.";

/// Solves creeping flow through channels and porous media on several machines, under mpirun
#[derive(Parser)]
#[command(name = "stokes-darcy-mpi", version, after_help = AFTER_HELP)]
#[command(mut_arg("threads", |threads| threads.hide(true)))]
struct Cli {
    #[command(subcommand)]
    command: Command,

    #[command(flatten)]
    common: Common,
}

#[derive(Subcommand)]
enum Command {
    /// Solve a case, and write its fields and fluxes
    #[command(after_help = AFTER_HELP)]
    Solve(commands::solve::Args),
    /// Find the porosity and the permeability of a scan
    #[command(after_help = AFTER_HELP)]
    Permeability(Box<commands::permeability::Args>),
}

/// The processes that run one command.
#[derive(Debug, Clone, Copy)]
pub struct Ranks {
    pub(crate) team: Team,
    backend: Option<&'static dyn Backend>,
    on_this_machine: usize,
}

impl Ranks {
    pub(crate) const ALONE: Self = Self {
        team: Team::ALONE,
        backend: None,
        on_this_machine: 1,
    };

    /// A team that solves with a backend, and of which this many share this rank's machine.
    pub fn new(team: Team, backend: &'static dyn Backend, on_this_machine: usize) -> Self {
        Self {
            team,
            backend: Some(backend),
            on_this_machine,
        }
    }

    /// Runs a command line. Returns the exit status, or else the text that says why it failed.
    ///
    /// # Errors
    /// Whatever gives exit status 2. The other ranks may know nothing of it yet.
    pub fn run(self, arguments: &[OsString]) -> Result<u8, String> {
        if self.team.rank() > 0 {
            terminal::silence();
        }
        let finish = match Cli::try_parse_from(arguments) {
            Ok(cli) => self.run_command(cli),
            Err(error) if error.use_stderr() => return Err(error.to_string()),
            Err(help) => terminal::print(&help.to_string()).map(|()| commands::Finish::Done),
        };
        (finish.map(|finish| finish as u8)).map_err(|failure| terminal::line("error", &failure))
    }

    fn run_command(self, cli: Cli) -> Result<commands::Finish, Failure> {
        if self.team.rank() == 0 {
            start_logging(cli.common.verbose);
        }
        if cli.common.threads > Some(1) {
            terminal::warn(
                &"--threads has no effect, since each rank has one; start one for each core",
            );
        }
        // All ranks must pass their messages in one order, and from the thread that started MPI.
        let pool = rayon::ThreadPoolBuilder::new().num_threads(1);
        pool.use_current_thread().build_global()?;
        match cli.command {
            Command::Solve(args) => commands::solve::run(&args, self),
            Command::Permeability(args) => commands::permeability::run(&args, self),
        }
    }

    pub(crate) fn solver_options(self, options: &SolverOptions) -> SolverOptions {
        (self.backend.into_iter()).fold(options.clone(), SolverOptions::backend)
    }

    /// What this rank may count on: the user's figure, or else its share of what is left now.
    pub(crate) fn budget(self, given: Option<Bytes>) -> Budget {
        given.map_or_else(|| Budget::shared_by(self.on_this_machine), Budget::given)
    }
}

/// What a summary says under `ranks`.
pub(crate) fn count(team: Team) -> Option<usize> {
    (!team.is_alone()).then(|| team.count())
}
