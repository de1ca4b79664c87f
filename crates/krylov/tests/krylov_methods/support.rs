//! Matrices, preconditioners, and a solve that checks what every outcome promises.

use std::ops::ControlFlow;

use krylov::sparse_ops::{Csr, vector};
use krylov::{
    Cg, Error, Fgmres, Gmres, Minres, Operator, Options, Outcome, Preconditioner, Progress,
};

#[derive(Clone)]
pub(crate) enum Solver {
    Cg(Cg),
    Minres(Minres),
    Gmres(Gmres),
    Fgmres(Fgmres),
}

pub(crate) fn cg(options: Options) -> Solver {
    Solver::Cg(Cg::new(options))
}

pub(crate) fn minres(options: Options) -> Solver {
    Solver::Minres(Minres::new(options))
}

/// GMRES and FGMRES.
pub(crate) fn restarted(options: Options, length: usize) -> [Solver; 2] {
    [
        Solver::Gmres(Gmres::new(options.clone()).restart(length)),
        Solver::Fgmres(Fgmres::new(options).restart(length)),
    ]
}

/// GMRES and FGMRES.
pub(crate) fn unrestarted(options: Options) -> [Solver; 2] {
    [
        Solver::Gmres(Gmres::new(options.clone()).no_restart()),
        Solver::Fgmres(Fgmres::new(options).no_restart()),
    ]
}

/// The methods that minimise the residual over the whole Krylov space.
pub(crate) fn minimisers(options: Options) -> [Solver; 3] {
    let [gmres, fgmres] = unrestarted(options.clone());
    [minres(options), gmres, fgmres]
}

pub(crate) fn all(options: Options) -> impl Iterator<Item = Solver> {
    let solvers = [cg(options.clone())]
        .into_iter()
        .chain(minimisers(options.clone()));
    solvers.chain(restarted(options, 20))
}

impl Solver {
    pub(crate) fn solve_with(
        &mut self,
        a: &dyn Operator,
        m: &mut dyn Preconditioner,
        b: &[f64],
        x: &mut [f64],
        callback: impl FnMut(&Progress) -> ControlFlow<()>,
    ) -> Result<Outcome, Error> {
        match self {
            Self::Cg(solver) => solver.solve_with(a, m, b, x, callback),
            Self::Minres(solver) => solver.solve_with(a, m, b, x, callback),
            Self::Gmres(solver) => solver.solve_with(a, m, b, x, callback),
            Self::Fgmres(solver) => solver.solve_with(a, m, b, x, callback),
        }
    }

    pub(crate) fn solve(
        &mut self,
        a: &dyn Operator,
        m: &mut dyn Preconditioner,
        b: &[f64],
        x: &mut [f64],
    ) -> Result<Outcome, Error> {
        self.solve_with(a, m, b, x, |_| ControlFlow::Continue(()))
    }

    /// Solves from zero, and checks that the reported residual is that of a finite `x`.
    #[track_caller]
    pub(crate) fn run(
        &mut self,
        a: &Csr,
        m: &mut dyn Preconditioner,
        b: &[f64],
    ) -> (Outcome, Vec<f64>) {
        let mut x = vec![0.0; b.len()];
        let outcome = self.solve(a, m, b, &mut x).unwrap();
        assert!(x.iter().chain(outcome.history()).all(|v| v.is_finite()));
        let residual = relative_residual(a, b, &x);
        assert!(residual <= 1.0, "worse than the start: {outcome}");
        assert!((outcome.residual() - residual).abs() <= 1e-12 * residual);
        (outcome, x)
    }

    /// [`Solver::run`], which must converge. Returns the number of iterations.
    #[track_caller]
    pub(crate) fn count(&mut self, a: &Csr, m: &mut dyn Preconditioner, b: &[f64]) -> usize {
        let (outcome, _) = self.run(a, m, b);
        assert!(outcome.converged(), "{outcome}");
        assert!(outcome.residual() <= 1e-8);
        outcome.iterations()
    }
}

pub(crate) fn relative_residual(a: &Csr, b: &[f64], x: &[f64]) -> f64 {
    let residual: Vec<f64> = (0..b.len()).map(|i| b[i] - a.row_dot(i, x)).collect();
    vector::norm(&residual) / vector::norm(b)
}

pub(crate) fn product(a: &Csr, x: &[f64]) -> Vec<f64> {
    (0..a.nrows()).map(|row| a.row_dot(row, x)).collect()
}

/// A vector with no symmetry for a method to profit from.
pub(crate) fn rough(n: usize) -> Vec<f64> {
    (0..n)
        .map(|i| ((i * i + 3 * i) % 101) as f64 / 50.0 - 0.77)
        .collect()
}

pub(crate) fn diagonal(values: &[f64]) -> Csr {
    Csr::from_rows(values.len(), values.len(), |i, out| out.add(i, values[i]))
}

pub(crate) fn tridiagonal(n: usize, [below, on, above]: [f64; 3]) -> Csr {
    Csr::from_rows(n, n, |i, out| {
        for (j, value) in [(i.wrapping_sub(1), below), (i, on), (i + 1, above)] {
            if j < n {
                out.add(j, value);
            }
        }
    })
}

/// Symmetric positive definite, with a condition number below 41.
pub(crate) fn definite(n: usize) -> Csr {
    tridiagonal(n, [-1.0, 2.1, -1.0])
}

/// The Laplacian of a square grid with unequal weights. Its null space is the constants.
pub(crate) fn neumann(side: usize) -> Csr {
    let n = side * side;
    Csr::from_rows(n, n, |i, out| {
        for j in
            (0..n).filter(|j| (i % side).abs_diff(j % side) + (i / side).abs_diff(j / side) == 1)
        {
            let weight = 1.0 + 0.1 * ((i + j) % 7) as f64;
            out.add(i, weight);
            out.add(j, -weight);
        }
    })
}

/// The matrix with entries `change(row, column, value)`.
pub(crate) fn mapped(a: &Csr, change: impl Fn(usize, usize, f64) -> f64 + Sync) -> Csr {
    Csr::from_rows(a.nrows(), a.ncols(), |i, out| {
        a.entries(i)
            .for_each(|(j, value)| out.add(j, change(i, j, value)));
    })
}

struct FromFn<F>(F);

impl<F: FnMut(&[f64], &mut [f64])> Preconditioner for FromFn<F> {
    fn size(&self) -> Option<usize> {
        None
    }

    fn apply(&mut self, r: &[f64], z: &mut [f64]) {
        (self.0)(r, z);
    }
}

pub(crate) fn preconditioner(apply: impl FnMut(&[f64], &mut [f64])) -> impl Preconditioner {
    FromFn(apply)
}

/// The preconditioner that multiplies by `inverse`.
pub(crate) fn multiply_by(inverse: Csr) -> impl Preconditioner {
    preconditioner(move |r, z| inverse.apply(r, z))
}
