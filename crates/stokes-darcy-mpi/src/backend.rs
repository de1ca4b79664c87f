//! PETSc as the solver's backend: its Krylov method on the scaled system, with the Robin preconditioner.

use mac_grid::part::Team;
use sparse_ops::Preconditioner;
use stokes_darcy_solver::ranks::{Backend, Cycles, Window};

use crate::bindings::{self, OuterSolver, suggest};
use crate::layout::{Layout, Space, Transfer};
use crate::robin::Robin;

/// For each block: one V cycle of BoomerAMG, with a coarsening whose cost stays low in 3D, and a
/// smoother that converges however the rows are split among the ranks.
const BOOMERAMG: [(&str, &str); 7] = [
    ("coarsen_type", "HMIS"),
    ("interp_type", "ext+i"),
    ("P_max", "4"),
    ("strong_threshold", "0.25"),
    ("no_CF", "true"),
    ("relax_type_down", "l1-Gauss-Seidel"),
    ("relax_type_up", "backward-l1-Gauss-Seidel"),
];

/// If this share of the unknowns lie on walls, the pores are narrow, and the velocity has no smooth errors
/// that reach far. In 3D its first coarsening can then be aggressive, which saves set-up and memory. In
/// open flow that would cost half as many iterations again.
const NARROW_PORES: f64 = 1.0 / 3.0;

#[derive(Debug)]
pub(crate) struct Petsc;

impl Backend for Petsc {
    fn set_up(&self, window: &Window<'_>) -> Box<dyn Cycles + Send> {
        suggest_options(window);
        let (system, layout) = (window.system, Layout::new(window.system));
        let scaled = layout.matrix([Space::All; 2], |row, add| {
            let scale = (window.scale)(row);
            (system.matrix().entries(row)).for_each(|(column, value)| add(column, scale * value));
        });
        let size = layout.size(Space::All);
        Box::new(KrylovCycles {
            team: system.team(),
            krylov: scaled.into_outer_solver(),
            preconditioner: ScaledRobin {
                robin: Robin::new(window, &layout),
                scales: layout.own_rows(Space::All).map(window.scale).collect(),
                unscaled: vec![0.0; size],
            },
            transfer: layout.transfer(Space::All),
            b: vec![0.0; size],
            x: vec![0.0; size],
        })
    }

    fn bytes_per_unknown(&self, dimension: usize) -> f64 {
        if dimension == 2 { 1000.0 } else { 1200.0 }
    }
}

fn suggest_options(window: &Window<'_>) {
    let Window {
        system, restart, ..
    } = window;
    if system.velocity_ranges().len() == 3 && system.fixed_share() > NARROW_PORES {
        suggest("-velocity_pc_hypre_boomeramg_agg_nl", "1");
        suggest("-velocity_pc_hypre_boomeramg_agg_num_paths", "2");
    }
    suggest("-ksp_type", "fgmres");
    suggest("-ksp_gmres_restart", &restart.to_string());
    suggest("-ksp_gmres_cgs_refinement_type", "refine_ifneeded");
    for block in ["velocity", "pressure"] {
        suggest(&format!("-{block}_ksp_type"), "preonly");
        let multigrid = if bindings::sd_has_hypre() != 0 {
            "hypre"
        } else {
            "gamg"
        };
        suggest(&format!("-{block}_pc_type"), multigrid);
        for (name, value) in BOOMERAMG {
            suggest(&format!("-{block}_pc_hypre_boomeramg_{name}"), value);
        }
    }
}

/// `P⁻¹ S⁻¹`.
struct ScaledRobin {
    robin: Robin,
    scales: Vec<f64>,
    unscaled: Vec<f64>,
}

impl ScaledRobin {
    fn apply(&mut self, r: &[f64], z: &mut [f64]) {
        for ((unscaled, r), scale) in self.unscaled.iter_mut().zip(r).zip(&self.scales) {
            *unscaled = r / scale;
        }
        self.robin.apply(&self.unscaled, z);
    }
}

struct KrylovCycles {
    team: Team,
    krylov: OuterSolver,
    preconditioner: ScaledRobin,
    transfer: Transfer,
    /// This rank's shares of the residual and the correction.
    b: Vec<f64>,
    x: Vec<f64>,
}

impl Preconditioner for KrylovCycles {
    fn size(&self) -> Option<usize> {
        None
    }

    fn apply(&mut self, r: &[f64], z: &mut [f64]) {
        self.team.meet();
        self.transfer.restrict(r, &mut self.b);
        self.preconditioner.apply(&self.b, &mut self.x);
        self.transfer.extend(&self.x, z);
    }
}

impl Cycles for KrylovCycles {
    fn cycle(&mut self, r: &[f64], z: &mut [f64], goes_on: &mut dyn FnMut(f64) -> bool) -> bool {
        self.team.meet();
        self.transfer.restrict(r, &mut self.b);
        let precondition = &mut |r: &[f64], z: &mut [f64]| self.preconditioner.apply(r, z);
        let is_sound = (self.krylov).cycle((&self.b, &mut self.x), precondition, goes_on);
        self.transfer.extend(&self.x, z);
        is_sound
    }
}
