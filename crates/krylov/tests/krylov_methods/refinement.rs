//! Solves whose iterate the caller owns.

use std::ops::ControlFlow::{Break, Continue};

use krylov::sparse_ops::{Csr, vector};
use krylov::{Assessment, Error, Fgmres, Identity, Options, Outcome, Refinement, Restart, Status};

use crate::support::{diagonal, relative_residual, rough, tridiagonal};

struct Owned<'a> {
    a: &'a Csr,
    b: Vec<f64>,
    x: Vec<f64>,
    /// The share of each correction that is added.
    damping: f64,
    claims_gain: bool,
    cycles: usize,
    ended: Option<Status>,
}

impl<'a> Owned<'a> {
    fn new(a: &'a Csr, damping: f64) -> Self {
        Self {
            a,
            b: rough(a.nrows()),
            x: vec![0.0; a.nrows()],
            damping,
            claims_gain: false,
            cycles: 0,
            ended: None,
        }
    }

    fn run(&mut self, mut solver: Fgmres) -> Result<Outcome, Error> {
        solver.refine(self.a, &mut Identity, self, |_| Continue(()))
    }
}

impl Refinement for Owned<'_> {
    fn start(&mut self, restart: Restart) -> Assessment {
        for (row, r) in restart.residual.iter_mut().enumerate() {
            *r = self.b[row] - self.a.row_dot(row, &self.x);
        }
        let norm = vector::norm(restart.residual);
        let relative = norm / vector::norm(&self.b);
        let next = if relative <= 1e-10 {
            Break(Status::Converged)
        } else {
            Continue(1e-10 / relative)
        };
        let mut assessment = Assessment::new(norm, relative, next);
        assessment.gained = self.claims_gain;
        assessment
    }

    fn correct(&mut self, scale: f64, restart: Restart) -> Assessment {
        self.cycles += 1;
        vector::axpy(self.damping * scale, restart.correction, &mut self.x);
        self.start(restart)
    }

    fn finish(&mut self, status: Status, _: Restart) {
        self.ended = Some(status);
    }
}

#[test]
fn the_callers_rule_decides_and_the_options_tolerance_does_not() {
    let a = tridiagonal(200, [-1.0, 3.0, -1.5]);
    let mut iterate = Owned::new(&a, 1.0);
    let solver = Fgmres::new(Options::default().tolerance(0.1)).restart(10);
    assert!(iterate.run(solver).unwrap().converged() && iterate.cycles > 1);
    assert!(relative_residual(&a, &iterate.b, &iterate.x) <= 1e-10);
    assert_eq!(iterate.ended, Some(Status::Converged));
}

#[test]
fn a_cycle_that_gains_too_little_is_the_last_unless_the_caller_sees_a_gain() {
    let a = tridiagonal(200, [-1.0, 3.0, -1.5]);
    for (restart, damping, status) in [
        (3, 0.005, Status::Stagnated),
        (200, 0.05, Status::LimitedByRoundOff),
    ] {
        let solver = Fgmres::new(Options::default().max_iterations(300)).restart(restart);
        let mut iterate = Owned::new(&a, damping);
        assert_eq!(iterate.run(solver.clone()).unwrap().status(), status);
        assert_eq!(iterate.cycles, 1);
        iterate.claims_gain = true;
        assert_eq!(
            iterate.run(solver).unwrap().status(),
            Status::IterationLimit
        );
    }
}

#[test]
fn only_a_large_system_restarts_early_and_only_if_asked() {
    let cycles = |unknowns, early| {
        let a = diagonal(&vector::from_fn(unknowns, |i| {
            1.0 + (i % 100) as f64 / 50.0
        }));
        let mut iterate = Owned::new(&a, 1.0);
        assert!(
            iterate
                .run(Fgmres::default().restart_early(early))
                .unwrap()
                .converged()
        );
        iterate.cycles
    };
    assert_eq!([cycles(1000, true), cycles(400_000, false)], [1, 1]);
    assert!(cycles(400_000, true) >= 3);
}

#[test]
fn a_residual_that_is_not_finite_is_refused() {
    let a = diagonal(&[1.0, 2.0]);
    let mut iterate = Owned::new(&a, 1.0);
    iterate.x[0] = f64::INFINITY;
    assert_eq!(iterate.run(Fgmres::default()), Err(Error::NormOverflow));
}
