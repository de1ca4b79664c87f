//! What the three preconditioners of Strohbeck and Rybak share. They leave the interface out, and so
//! have the form `diag(P, −D)`, where `P` acts on the Stokes unknowns alone.

use sparse_ops::kernels::Aligned;
use sparse_ops::{Csr, Preconditioner, grounding, vector};

use crate::constraint::Constraint;
use crate::inner::prepare;
use crate::triangular::Triangular;
use crate::{BlockSystem, Error, InnerSolver, diagonal};

/// `diag(P, −D)⁻¹`, where `stokes` inverts `P` and `darcy` inverts `D`.
#[derive(Debug)]
pub(crate) struct Decoupled<P, S> {
    pub stokes: P,
    pub darcy: S,
    stokes_size: usize,
}

impl<P: Preconditioner + Send, S: InnerSolver> Decoupled<P, S> {
    /// Sets up both sides at the same time.
    pub(crate) fn new(
        system: &BlockSystem,
        stokes: impl FnOnce() -> Result<P, Error> + Send,
        options: &S::Options,
        old_darcy: Option<S>,
    ) -> Result<Self, Error> {
        let (stokes, darcy) = rayon::join(stokes, || {
            prepare("porous pressure", &darcy_block(system), options, old_darcy)
        });
        Ok(Self {
            stokes: stokes?,
            darcy: darcy?,
            stokes_size: system.pressures.end,
        })
    }

    pub(crate) fn apply(&mut self, r: &[f64], z: &mut [f64]) {
        let (r_stokes, r_porous) = r.split_at(self.stokes_size);
        let (z_stokes, z_porous) = z.split_at_mut(self.stokes_size);
        let darcy = || {
            self.darcy.apply(r_porous, z_porous);
            vector::scale(-1.0, z_porous);
        };
        rayon::join(|| self.stokes.apply(r_stokes, z_stokes), darcy);
    }
}

/// `D`. The row of a flow rate is empty there, and gets the diagonal of `C₁ diag(A)⁻¹ C₁ᵀ`.
fn darcy_block(system: &BlockSystem) -> Csr {
    let (matrix, rows) = (&*system.matrix, system.porous());
    let block = system.diagonal_block(rows.clone(), -1.0);
    let flow_rates = rows.clone().filter(|&row| system.is_flow_rate(row));
    let diagonals = Vec::from_iter(flow_rates.map(|row| {
        let faces = matrix.entries(row);
        let conductances = faces.map(|(face, area)| area * (area / matrix.get(face, face)));
        (row - rows.start, conductances.sum())
    }));
    match diagonals.is_empty() {
        true => block,
        false => grounding::add_to_diagonal(&block, diagonals),
    }
}

/// How `P⁻¹` is made of solves with the velocity block and with the Schur complement.
#[derive(Debug)]
pub(crate) enum Form {
    Diagonal,
    Triangular(Triangular),
    Constraint(Constraint),
}

/// `P⁻¹`, with the solver `V` for the velocity block and `Q` for the Schur complement.
#[derive(Debug)]
pub(crate) struct Stokes<V, Q> {
    form: Form,
    pub velocity: V,
    schur: Q,
    velocities: usize,
    scratch: Aligned<f64>,
}

impl<V, Q> Stokes<V, Q> {
    pub(crate) fn new(system: &BlockSystem, form: Form, velocity: V, schur: Q) -> Self {
        let velocities = system.velocities().len();
        Self {
            form,
            velocity,
            schur,
            velocities,
            scratch: Aligned::zeros(velocities.max(system.pressures.len())),
        }
    }
}

impl<V: Preconditioner, Q: Preconditioner> Preconditioner for Stokes<V, Q> {
    fn size(&self) -> Option<usize> {
        None
    }

    fn apply(&mut self, r: &[f64], z: &mut [f64]) {
        let solvers = (&mut self.velocity, &mut self.schur);
        let (r, z) = (r.split_at(self.velocities), z.split_at_mut(self.velocities));
        match &self.form {
            Form::Diagonal => diagonal::apply(solvers, r, z),
            Form::Triangular(form) => form.apply(solvers, r, z, &mut self.scratch),
            Form::Constraint(form) => form.apply(solvers, r, z, &mut self.scratch),
        }
    }
}
