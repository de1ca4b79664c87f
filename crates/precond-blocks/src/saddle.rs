//! The inexact solves with a saddle-point matrix: the Stokes blocks, or for the Robin method all blocks.

use std::ops::Range;

use rayon::prelude::*;
use sparse_ops::kernels::{Aligned, Sliced};
use sparse_ops::{Preconditioner, vector};

use crate::inner::prepare;
use crate::schur::{self, SchurInverse};
use crate::{BlockSystem, Error, InnerSolver, Method};

/// `Ĝ⁻¹`: one inner solver for each velocity component.
#[derive(Debug)]
struct Components<S>(Vec<(Range<usize>, S)>);

impl<S: InnerSolver> Components<S> {
    fn solve(&mut self, r: &[f64], v: &mut [f64]) {
        solve_side_by_side(&mut self.0, r, v);
    }
}

fn solve_side_by_side<S: InnerSolver>(solvers: &mut [(Range<usize>, S)], r: &[f64], v: &mut [f64]) {
    match solvers {
        [] => {}
        [(rows, solver)] => solver.apply(&r[rows.clone()], v),
        [(rows, solver), others @ ..] => {
            let (first, rest) = v.split_at_mut(rows.len());
            rayon::join(
                || solver.apply(&r[rows.clone()], first),
                || solve_side_by_side(others, r, rest),
            );
        }
    }
}

/// For the Robin method, `B` here stands for `B` and `C` together, and `p` for both pressures.
#[derive(Debug)]
pub(crate) struct InexactSaddle<S> {
    method: Method,
    components: Components<S>,
    schur: SchurInverse<S>,
    divergence: Sliced<f64>,
    gradient: Sliced<f64>,
    velocities: usize,
    pressures: usize,
    /// Holds a force on the velocities, or a defect in the constraints.
    scratch: Aligned<f64>,
}

impl<S: InnerSolver> InexactSaddle<S> {
    /// Refreshes the inner solvers of `previous` if it is given. The velocity components keep one
    /// thread each busy; `other_work` runs beside the pressure, which has serial stages.
    pub(crate) fn new(
        system: &BlockSystem,
        method: Method,
        options: &S::Options,
        previous: Option<Self>,
        other_work: impl FnOnce() + Send,
    ) -> Result<Self, Error> {
        let terms = system.robin_terms(method)?;
        let (old_components, old_schur) = previous
            .map(|p| (p.components.0, p.schur.long_range))
            .unzip();
        let mut old_components = old_components
            .into_iter()
            .flatten()
            .map(|component| component.1);
        let jobs: Vec<_> = system
            .components
            .iter()
            .map(|rows| (rows, old_components.next()))
            .collect();
        let solvers = jobs.into_par_iter().map(|(rows, previous)| {
            let block = match method {
                Method::Robin => system.laplacian_block(rows.clone(), &terms),
                _ => system.diagonal_block(rows.clone(), 1.0, &terms),
            };
            Ok((
                rows.clone(),
                prepare("velocity", &block, options, previous)?,
            ))
        });
        let mut components = Components(solvers.collect::<Result<_, Error>>()?);

        let (velocities, pressures) = (system.velocities(), system.constraints(method));
        let mut scratch = Aligned::zeros(velocities.len().max(pressures.len()));
        let long_range = || {
            (method == Method::Robin).then(|| {
                let mobilities = &mut scratch[velocities.clone()];
                components.solve(&system.volumes[velocities.clone()], mobilities);
                schur::to_mobilities(system, &terms, mobilities);
                let laplacian =
                    schur::mobility_laplacian(system, method, mobilities, S::LEAST_ROW_SUM);
                prepare("pressure", &laplacian, options, old_schur.flatten())
            })
        };
        let (long_range, (divergence, gradient)) = rayon::join(long_range, || {
            other_work();
            let block = |used: bool, rows: &Range<usize>, columns: &Range<usize>| match used {
                true => Sliced::block(&system.matrix, rows.clone(), columns.clone()),
                false => Sliced::default(),
            };
            (
                block(
                    matches!(method, Method::Constraint | Method::Robin),
                    &pressures,
                    &velocities,
                ),
                block(method != Method::Diagonal, &velocities, &pressures),
            )
        });
        Ok(Self {
            method,
            components,
            schur: SchurInverse::new(system, long_range.transpose()?),
            divergence,
            gradient,
            velocities: velocities.len(),
            pressures: pressures.len(),
            scratch,
        })
    }
}

impl<S: InnerSolver> Preconditioner for InexactSaddle<S> {
    fn size(&self) -> Option<usize> {
        Some(self.velocities + self.pressures)
    }

    fn apply(&mut self, r: &[f64], z: &mut [f64]) {
        let (r_v, r_p) = r.split_at(self.velocities);
        let (v, p) = z.split_at_mut(self.velocities);
        if matches!(self.method, Method::Diagonal | Method::Triangular) {
            self.schur.solve(r_p, p);
            vector::scale(-1.0, p);
        } else {
            // p = Ŝ⁻¹ (B Ĝ⁻¹ r_v − r_p).
            self.components.solve(r_v, v);
            let defect = &mut self.scratch[..self.pressures];
            self.divergence
                .multiply_into(v, defect, |rows, products, defect| {
                    for ((defect, product), r) in defect.iter_mut().zip(products).zip(&r_p[rows]) {
                        *defect = product - r;
                    }
                });
            self.schur.solve(defect, p);
        }
        if self.method == Method::Diagonal {
            return self.components.solve(r_v, v);
        }
        // v = Ĝ⁻¹ (r_v − Bᵀ p).
        let force = &mut self.scratch[..self.velocities];
        self.gradient.residual(r_v, p, force);
        self.components.solve(force, v);
        if self.method == Method::Robin {
            // Since B v = r_p, the part of A that G lacks is the gradient of a known pressure.
            self.schur.add_local(-1.0, r_p, p);
        }
    }
}
