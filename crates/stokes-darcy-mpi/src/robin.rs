//! The Robin preconditioner from PETSc's matrices and multigrid. `precond-blocks` states its blocks.
//!
//! ```text
//! q = Ŝ⁻¹ (B G⁻¹ r_v − r_p)      v = G⁻¹ (r_v − Bᵀ q)      p = q − μ V⁻¹ r_p      Ŝ⁻¹ = μ V⁻¹ + L⁻¹
//! ```

use std::collections::HashMap;

use mac_grid::part::Reduction;
use sparse_ops::Preconditioner;
use stokes_darcy_assembly::refinement::FreeSystem;
use stokes_darcy_solver::ranks::Window;

use crate::bindings::{InnerSolver, Matrix};
use crate::layout::Space::{Pressure, Velocity};
use crate::layout::{Layout, Transfer};

/// It works on this rank's shares of PETSc's vectors.
pub(crate) struct Robin {
    /// `G⁻¹`, unless no rank has any fluid.
    velocity: Option<InnerSolver>,
    /// `L⁻¹`.
    long_range: InnerSolver,
    divergence: Matrix,
    gradient: Matrix,
    /// `μ V⁻¹`.
    local: Vec<f64>,
    has_grad_div: bool,
    /// Scratch space for each velocity and each pressure.
    force: Vec<f64>,
    defect: Vec<f64>,
}

impl Robin {
    pub(crate) fn new(window: &Window<'_>, layout: &Layout<'_>) -> Self {
        let (system, blocks) = (window.system, window.robin);
        let mut velocity = (layout.total(Velocity) > 0).then(|| {
            let laplacian = layout.matrix([Velocity; 2], |row, add| blocks.velocity(row, add));
            laplacian.into_inner_solver(c"velocity_")
        });
        let mobilities = velocity.as_mut().map_or(Vec::new(), |solver| {
            let (transfer, size) = (layout.transfer(Velocity), layout.size(Velocity));
            blocks.mobilities(&mut OnWindow {
                solver,
                transfer,
                size,
            })
        });
        let entries = |row, add: &mut dyn FnMut(usize, f64)| blocks.pressure(row, &mobilities, add);
        let leaks = leaks(system, entries);
        let laplacian = layout.matrix([Pressure; 2], |row, add| {
            entries(row, add);
            leaks.get(&row).into_iter().for_each(|&leak| add(row, leak));
        });
        let block = |spaces| {
            layout.matrix(spaces, |row, add| {
                (system.matrix().entries(row)).for_each(|(column, value)| add(column, value));
            })
        };
        let ((local, has_grad_div), first) =
            (blocks.local_term(), system.fluid_pressure_range().start);
        Self {
            velocity,
            long_range: laplacian.into_inner_solver(c"pressure_"),
            divergence: block([Pressure, Velocity]),
            gradient: block([Velocity, Pressure]),
            local: layout
                .own_rows(Pressure)
                .map(|row| local[row - first])
                .collect(),
            has_grad_div,
            force: vec![0.0; layout.size(Velocity)],
            defect: vec![0.0; layout.size(Pressure)],
        }
    }

    pub(crate) fn apply(&mut self, r: &[f64], z: &mut [f64]) {
        let (r_v, r_p) = r.split_at(self.force.len());
        let (v, p) = z.split_at_mut(self.force.len());
        self.velocity
            .iter_mut()
            .for_each(|solver| solver.solve(r_v, v));
        self.divergence.multiply(v, &mut self.defect);
        (self.defect.iter_mut().zip(r_p)).for_each(|(defect, r)| *defect -= r);
        self.long_range.solve(&self.defect, p);
        add_product(1.0, &self.local, &self.defect, p);
        self.gradient.multiply(p, &mut self.force);
        (self.force.iter_mut().zip(r_v)).for_each(|(force, r)| *force = r - *force);
        self.velocity
            .iter_mut()
            .for_each(|solver| solver.solve(&self.force, v));
        if self.has_grad_div {
            add_product(-1.0, &self.local, r_p, p);
        }
    }
}

fn add_product(sign: f64, diagonal: &[f64], x: &[f64], y: &mut [f64]) {
    (y.iter_mut().zip(diagonal).zip(x)).for_each(|((y, weight), x)| *y += sign * weight * x);
}

/// `L` is singular on a closed region. So the region's row with the greatest diagonal gets a leak of that
/// size, which fixes the constant and changes nothing else. Returns this rank's rows with their leaks.
fn leaks(
    system: FreeSystem<'_>,
    entries: impl Fn(usize, &mut dyn FnMut(usize, f64)),
) -> HashMap<usize, f64> {
    let diagonal = |row: usize| {
        let mut sum = 0.0;
        entries(row, &mut |column, value| {
            sum += if column == row { value } else { 0.0 }
        });
        (row, sum)
    };
    let greatest = Vec::from_iter(system.closed_regions().iter().map(|region| {
        let own = (region.rows.iter().map(|&row| row as usize)).filter(|&row| system.owns(row));
        own.map(diagonal).max_by(|a, b| a.1.total_cmp(&b.1))
    }));
    let mut sizes = Vec::from_iter(greatest.iter().map(|own| [own.map_or(-1.0, |own| own.1)]));
    system.reduce_closed_regions(&mut sizes, Reduction::Max);
    // Of rows that tie, the last one of the last rank wins.
    let ticket = |(own, [size]): (&Option<(usize, f64)>, &[f64; 1])| match own {
        Some((row, diagonal)) if diagonal == size => [((system.team().rank() << 32) + row) as f64],
        _ => [-1.0],
    };
    let tickets = Vec::from_iter(greatest.iter().zip(&sizes).map(ticket));
    let mut winners = tickets.clone();
    system.reduce_closed_regions(&mut winners, Reduction::Max);
    let won = (greatest.into_iter().zip(tickets.into_iter().zip(winners)))
        .filter(|(_, (own, winner))| own == winner);
    // A cell that is walled in on all sides has an empty row.
    (won.filter_map(|(own, _)| own)
        .map(|(row, size)| (row, if size > 0.0 { size } else { 1.0 })))
    .collect()
}

/// `G⁻¹` for vectors over the window.
struct OnWindow<'a> {
    solver: &'a mut InnerSolver,
    transfer: Transfer,
    size: usize,
}

impl Preconditioner for OnWindow<'_> {
    fn size(&self) -> Option<usize> {
        None
    }

    fn apply(&mut self, r: &[f64], z: &mut [f64]) {
        let (mut b, mut x) = (vec![0.0; self.size], vec![0.0; self.size]);
        self.transfer.restrict(r, &mut b);
        self.solver.solve(&b, &mut x);
        self.transfer.extend(&x, z);
    }
}
