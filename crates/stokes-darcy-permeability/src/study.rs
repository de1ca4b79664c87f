//! From a sample to its report: find the clusters, and solve along each axis that percolates.

use std::ops::ControlFlow;

use mac_grid::part::Part;
use mac_grid::{CellKind, Grid};
use stokes_darcy_assembly::ranks::{HALO_FOR_STEPS, cost_of_cell};
use stokes_darcy_solver::{Cause, Progress, Solution, Solver};

use crate::clusters::Clusters;
use crate::{Error, Flow, Options, Report, Sample, Sides, experiment, memory, throats};

/// A step of [`Sample::permeability_with`], with the axis that it is for.
#[derive(Debug, Clone, Copy)]
#[non_exhaustive]
pub enum Event<'a> {
    /// A system fits the limit on memory, and is about to be assembled. Later axes may share it.
    #[non_exhaustive]
    Assembling {
        /// The axis, with 0 for x.
        axis: usize,
    },
    /// The solver is about to be set up.
    #[non_exhaustive]
    SettingUp {
        /// The axis, with 0 for x.
        axis: usize,
    },
    /// The solver has made an iteration.
    #[non_exhaustive]
    Iterated {
        /// The axis, with 0 for x.
        axis: usize,
        /// How far the solve has come.
        progress: &'a Progress,
    },
    /// A solve has ended. Its fields are freed next, so write or clone them now. They are for
    /// [`VISCOSITY`](crate::VISCOSITY) and [`PRESSURE_GRADIENT`](crate::PRESSURE_GRADIENT), and voxels
    /// that carry no flow are solid in them.
    #[non_exhaustive]
    Solved {
        /// The axis, with 0 for x.
        axis: usize,
        /// The fields, and how the solve went.
        solution: &'a Solution,
    },
}

type Callback<'a> = &'a mut (dyn FnMut(Event<'_>) -> ControlFlow<()> + Send);

impl Sample {
    /// Finds the porosities, and the permeability along the chosen axes.
    ///
    /// # Errors
    /// If an option or a permeability is not valid, every voxel is pore, or the work is too large.
    pub fn permeability(&self, options: &Options) -> Result<Report, Error> {
        self.permeability_with(options, |_| ControlFlow::Continue(()))
    }

    /// [`Sample::permeability`], with a callback that follows the work and gets each axis's fields.
    ///
    /// # Errors
    /// Also [`Error::Stopped`], if the callback breaks.
    pub fn permeability_with(
        &self,
        options: &Options,
        mut callback: impl FnMut(Event<'_>) -> ControlFlow<()> + Send,
    ) -> Result<Report, Error> {
        self.check_permeabilities()?;
        let axes = options.chosen_axes(self.dimension)?;
        if options.refine == 0 {
            return Err(Error::NoRefinement);
        }
        memory::admit_search(self.labels.len(), options)?;
        let study = Study {
            sample: self,
            options,
            grid: self.grid(options.sides, options.refine)?,
            clusters: Clusters::find(self, options.sides)?,
        };
        let flows = study.solve(&axes, &mut callback)?;

        let (clusters, total) = (&study.clusters, study.clusters.total());
        let share = |voxels: usize| voxels as f64 / self.voxels() as f64;
        let connected =
            |axis| (clusters.percolate(axis)).then(|| share(clusters.connected(&[axis]).pore));
        Ok(Report {
            porosity: share(total.pore),
            porous_fraction: share(total.porous),
            connected: (0..self.dimension).map(connected).collect(),
            axes,
            is_periodic: options.sides == Sides::Periodic,
            flows,
        })
    }

    /// Parts with equal numbers of the unknowns that these options will need, to read the sample again
    /// with. This one's part needs a halo of one voxel.
    ///
    /// # Errors
    /// Some of those of [`Sample::permeability`].
    #[doc(hidden)]
    pub fn balanced_part(&self, options: &Options) -> Result<Part, Error> {
        let axes = options.chosen_axes(self.dimension)?;
        memory::admit_search(self.labels.len(), options)?;
        let carries_flow = Clusters::find(self, options.sides)?.mask(&axes);
        let kind = |voxel: usize| match carries_flow[voxel] {
            true => self.kind_of(self.labels[voxel]),
            false => CellKind::Solid,
        };
        Ok((self.part).balanced(HALO_FOR_STEPS, |voxel| {
            cost_of_cell(kind(voxel), self.dimension)
        }))
    }
}

struct Study<'a> {
    sample: &'a Sample,
    options: &'a Options,
    grid: Grid,
    clusters: Clusters,
}

impl Study<'_> {
    fn solve(&self, axes: &[usize], callback: Callback) -> Result<Vec<Flow>, Error> {
        let (clusters, options) = (&self.clusters, self.options);
        let mut open = axes.to_vec();
        open.retain(|&axis| clusters.percolate(axis));
        let is_all_pore = clusters.total().pore == self.sample.voxels();
        if is_all_pore && options.sides != Sides::Wall && !open.is_empty() {
            return Err(Error::AllPore);
        }
        // Periodic axes have the same matrix. But a system reads Darcy fluxes, and judges their error,
        // with its own pressure gradient, so a micro-porous sample needs a system for each axis.
        let is_shared = options.sides == Sides::Periodic && clusters.connected(&open).porous == 0;
        let groups = open.chunk_by(|_, _| is_shared);
        for axes in groups.clone() {
            memory::admit_problem(
                &self.grid,
                clusters.connected(axes),
                self.sample.part.team(),
                options,
            )?;
        }
        let mut flows = Vec::new();
        for axes in groups {
            flows.extend(self.solve_with_one_system(axes, callback)?);
        }
        Ok(flows)
    }

    fn solve_with_one_system(&self, axes: &[usize], tell: Callback) -> Result<Vec<Flow>, Error> {
        let (grid, options) = (&self.grid, self.options);
        let geometry = experiment::geometry(self.sample, grid.clone(), self.clusters.mask(axes));
        let part = self.sample.refined_part(options.refine);
        let problem = experiment::drive(geometry.part(part), grid, options.sides, axes).build()?;
        memory::admit_solve(&problem, options)?;
        let slips_too_much = problem
            .part()
            .team()
            .any(problem.slippery_staircase().is_some());
        let finish = |axis: usize, solution: Solution, tell: Callback| {
            if solution.outcome().cause() == Some(Cause::Stopped) {
                return Err(Error::Stopped);
            }
            go_on(tell(Event::Solved {
                axis,
                solution: &solution,
            }))?;
            Ok(Flow {
                axis,
                column: experiment::column_of_tensor(solution.fields()),
                outcome: solution.outcome().clone(),
                unknowns: problem.unknowns(),
                narrow_share: throats::narrow_share(solution.fields(), axis, options.sides),
                slips_too_much,
            })
        };

        go_on(tell(Event::Assembling { axis: axes[0] }))?;
        let system = problem.assemble()?;
        go_on(tell(Event::SettingUp { axis: axes[0] }))?;
        let mut solver = Solver::new(&system, &options.solver)?;
        if let [axis] = *axes {
            let solution =
                solver.solve_with(|progress| tell(Event::Iterated { axis, progress }))?;
            // The fields need neither, and the callback may take memory of its own.
            drop(solver);
            drop(system);
            return Ok(vec![finish(axis, solution, tell)?]);
        }
        let at_rest = vec![0.0; system.unknowns()];
        let solve = |&axis: &usize| {
            let rhs = experiment::right_hand_side(&system, axis);
            let step = |progress: &Progress| tell(Event::Iterated { axis, progress });
            finish(axis, solver.solve_from_with(&rhs, &at_rest, step)?, tell)
        };
        axes.iter().map(solve).collect()
    }
}

fn go_on(answer: ControlFlow<()>) -> Result<(), Error> {
    answer.continue_value().ok_or(Error::Stopped)
}
