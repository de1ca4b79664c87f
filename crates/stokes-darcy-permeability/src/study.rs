//! From a sample to its report: find the clusters, and solve along each axis that percolates.

use std::ops::ControlFlow;

use mac_grid::Grid;
use stokes_darcy_solver::{Cause, Progress, Solution, Solver};

use crate::clusters::Clusters;
use crate::{Error, Flow, Options, Report, Sample, Sides, experiment, memory, throats};

/// A step of [`Sample::permeability_with`], with the axis that it is for.
#[derive(Debug, Clone, Copy)]
#[non_exhaustive]
pub enum Event<'a> {
    /// A system fits the limit on memory, and is about to be assembled. Later axes may share it.
    Assembling(usize),
    /// The solver is about to be set up.
    SettingUp(usize),
    /// The solver has made an iteration.
    Iterated(usize, &'a Progress),
    /// A solve has ended. Its fields are freed next, so write or clone them now. They are for
    /// [`VISCOSITY`](crate::VISCOSITY) and [`PRESSURE_GRADIENT`](crate::PRESSURE_GRADIENT), and voxels
    /// that carry no flow are solid in them.
    Solved(usize, &'a Solution),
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
        let share = |voxels: usize| voxels as f64 / self.labels.len() as f64;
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
        let is_all_pore = clusters.total().pore == self.sample.labels.len();
        if is_all_pore && options.sides != Sides::Wall && !open.is_empty() {
            return Err(Error::AllPore);
        }
        // Periodic axes have the same matrix. But a system reads Darcy fluxes, and judges their error,
        // with its own pressure gradient, so a micro-porous sample needs a system for each axis.
        let is_shared = options.sides == Sides::Periodic && clusters.connected(&open).porous == 0;
        let groups = open.chunk_by(|_, _| is_shared);
        for axes in groups.clone() {
            memory::admit_problem(&self.grid, clusters.connected(axes), options)?;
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
        let problem = experiment::drive(geometry, grid, options.sides, axes).build()?;
        memory::admit_solve(&problem, options)?;
        let slips_too_much = problem.slippery_staircase().is_some();
        let finish = |axis: usize, solution: Solution, tell: Callback| {
            if solution.outcome().cause() == Some(Cause::Stopped) {
                return Err(Error::Stopped);
            }
            go_on(tell(Event::Solved(axis, &solution)))?;
            Ok(Flow {
                axis,
                column: experiment::column_of_tensor(solution.fields()),
                outcome: solution.outcome().clone(),
                unknowns: problem.unknowns(),
                narrow_share: throats::narrow_share(solution.fields(), axis, options.sides),
                slips_too_much,
            })
        };

        go_on(tell(Event::Assembling(axes[0])))?;
        let system = problem.assemble()?;
        go_on(tell(Event::SettingUp(axes[0])))?;
        let mut solver = Solver::new(&system, &options.solver)?;
        if let [axis] = *axes {
            let solution = solver.solve_with(|step| tell(Event::Iterated(axis, step)))?;
            // The fields need neither, and the callback may take memory of its own.
            drop(solver);
            drop(system);
            return Ok(vec![finish(axis, solution, tell)?]);
        }
        let at_rest = vec![0.0; system.unknowns()];
        let solve = |&axis: &usize| {
            let rhs = experiment::right_hand_side(&system, axis);
            let step = |step: &Progress| tell(Event::Iterated(axis, step));
            finish(axis, solver.solve_from_with(&rhs, &at_rest, step)?, tell)
        };
        axes.iter().map(solve).collect()
    }
}

fn go_on(answer: ControlFlow<()>) -> Result<(), Error> {
    answer.continue_value().ok_or(Error::Stopped)
}
