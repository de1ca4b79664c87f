//! Iteration counts and histories on systems that the methods are meant for.

use std::cell::Cell;
use std::ops::ControlFlow;

use krylov::sparse_ops::{Csr, vector};
use krylov::{Cg, Identity, Jacobi, Operator, Options, Status};

use crate::support::*;

#[test]
fn as_many_steps_as_there_are_distinct_eigenvalues() {
    for distinct in 1..=5 {
        let values: Vec<f64> = (0..40).map(|i| (1 + i % distinct) as f64).collect();
        for mut solver in all(Options::default()) {
            assert_eq!(
                solver.count(&diagonal(&values), &mut Identity, &rough(40)),
                distinct
            );
        }
    }
}

#[test]
fn an_exact_preconditioner_or_an_eigenvector_takes_one_step() {
    let a = diagonal(&[1.0, 3.0, 1e9, 7e-9]);
    for mut solver in all(Options::default()) {
        assert_eq!(
            solver.count(&a, &mut Jacobi::new(&a).unwrap(), &rough(4)),
            1
        );
        assert_eq!(solver.count(&a, &mut Identity, &[0.0, 3.0, 0.0, 0.0]), 1);
    }
}

#[test]
fn cg_meets_the_chebyshev_bound() {
    let root = 41.0_f64.sqrt();
    let bound = (1e-8 / (2.0 * root))
        .log((root - 1.0) / (root + 1.0))
        .ceil() as usize;
    assert!(cg(Options::default()).count(&definite(500), &mut Identity, &rough(500)) <= bound);
}

#[test]
fn cg_solves_a_negative_definite_system_in_the_same_steps() {
    let (a, b) = (definite(100), rough(100));
    let negated = mapped(&a, |_, _, value| -value);
    let mut solver = cg(Options::default());
    let steps = solver.count(&a, &mut Identity, &b);
    assert_eq!(solver.count(&negated, &mut Identity, &b), steps);
    assert_eq!(
        solver.count(&negated, &mut Jacobi::new(&negated).unwrap(), &b),
        steps
    );
}

#[test]
fn minres_and_gmres_agree_on_an_indefinite_system() {
    let a = mapped(
        &definite(300),
        |i, j, v| if i == j && i % 2 == 0 { -v } else { v },
    );
    let [minres, gmres, fgmres] =
        minimisers(Options::default()).map(|mut s| s.run(&a, &mut Identity, &rough(300)).0);
    assert!(minres.converged() && minres.iterations() > 10);
    for other in [gmres, fgmres] {
        assert_eq!(other.iterations(), minres.iterations());
        for (ours, theirs) in minres.history().iter().zip(other.history()) {
            assert!((ours / theirs - 1.0).abs() < 1e-5);
        }
    }
}

/// The count of textbook GMRES, with modified Gram–Schmidt.
fn reference_count(a: &Csr, b: &[f64]) -> usize {
    let unit = |w: &[f64]| {
        let norm = vector::norm(w);
        w.iter().map(|x| x / norm).collect::<Vec<f64>>()
    };
    let mut basis = vec![unit(b)];
    // A left null vector of the Hessenberg matrix: the residual is 1 over its norm.
    let mut null = vec![1.0];
    while vector::norm(&null) < 1e8 {
        let mut w = product(a, &basis[basis.len() - 1]);
        let mut sum = 0.0;
        for (v, weight) in basis.iter().zip(&null) {
            let h = vector::dot(v, &w);
            vector::axpy(-h, v, &mut w);
            sum += weight * h;
        }
        null.push(-sum / vector::norm(&w));
        basis.push(unit(&w));
    }
    basis.len() - 1
}

#[test]
fn long_runs_on_badly_scaled_systems_take_the_steps_of_modified_gram_schmidt() {
    let n = 1200;
    let convection = tridiagonal(n, [-1.05, 2.01, -0.95]);
    let outliers = |i: usize| {
        if i.is_multiple_of(40) {
            1e5_f64.powf(i as f64 / n as f64)
        } else {
            1.0
        }
    };
    let systems = [
        mapped(&convection, |i, _, v| v * outliers(i)),
        mapped(&convection, |_, j, v| v * outliers(j)),
        mapped(&definite(n), |i, _, v| {
            v * 1e2_f64.powf(i as f64 / n as f64)
        }),
    ];
    for a in systems {
        let expected = reference_count(&a, &rough(n));
        assert!(expected >= 200, "{expected}");
        for mut solver in unrestarted(Options::default()) {
            assert_eq!(solver.count(&a, &mut Identity, &rough(n)), expected);
        }
    }
}

#[test]
fn any_restart_length_converges_on_a_definite_system() {
    let (a, b) = (tridiagonal(60, [-1.5, 3.0, -0.5]), rough(60));
    let [full, _] = unrestarted(Options::default()).map(|mut s| s.count(&a, &mut Identity, &b));
    for length in [1, 2, 7, 60, 1000] {
        let [plain, flexible] =
            restarted(Options::default(), length).map(|mut s| s.count(&a, &mut Identity, &b));
        assert_eq!(plain, flexible);
        assert!(if length < full {
            plain >= full
        } else {
            plain == full
        });
    }
}

#[test]
fn a_single_precision_preconditioner_costs_no_accuracy() {
    let a = mapped(
        &definite(400),
        |i, j, v| if i == j { v + (i % 5) as f64 } else { v },
    );
    let (b, entries) = (rough(400), a.diagonal());
    let mut single = preconditioner(|r, z| {
        for ((z, &r), &d) in z.iter_mut().zip(r).zip(&entries) {
            *z = f64::from(r as f32 / d as f32);
        }
    });
    for mut solver in all(Options::default().tolerance(1e-13)) {
        let double = solver.count(&a, &mut Jacobi::new(&a).unwrap(), &b);
        let steps = solver.count(&a, &mut single, &b);
        if matches!(solver, Solver::Cg(_) | Solver::Fgmres(_)) {
            assert!(steps <= double + 1, "{steps} against {double}");
        }
    }
}

#[test]
fn the_scale_of_the_data_changes_no_count() {
    let (a, b) = (definite(80), rough(80));
    for mut solver in all(Options::default()) {
        let expected = solver.count(&a, &mut Identity, &b);
        for (of_a, of_b) in [
            (1e200, 1e200),
            (1e-200, 1e-200),
            (1.0, 1e300),
            (1e-20, 1e-310),
            (1e150, 1e-100),
        ] {
            let a = mapped(&a, |_, _, value| of_a * value);
            let b: Vec<f64> = b.iter().map(|value| of_b * value).collect();
            assert_eq!(solver.count(&a, &mut Identity, &b), expected);
            assert_eq!(
                solver.count(&a, &mut Jacobi::new(&a).unwrap(), &b),
                expected
            );
        }
    }
}

#[test]
fn rows_and_columns_scaled_over_many_orders_are_solved() {
    let scale = |i: usize| 10_f64.powi(i as i32 % 7 - 3);
    let a = mapped(&definite(70), |i, j, value| scale(i) * value * scale(j));
    let b: Vec<f64> = rough(70)
        .iter()
        .enumerate()
        .map(|(i, b)| scale(i) * b)
        .collect();
    for mut solver in all(Options::default()) {
        assert!(solver.count(&a, &mut Jacobi::new(&a).unwrap(), &b) <= 1000);
        solver.count(&diagonal(&[1.0, 1e-7, 1e-14]), &mut Identity, &[1.0; 3]);
    }
}

#[test]
fn the_callback_sees_every_iteration_and_can_stop() {
    let (a, b) = (definite(200), rough(200));
    for mut solver in all(Options::default()) {
        let (mut seen, mut x) = (vec![1.0], vec![0.0; 200]);
        let outcome = solver.solve_with(&a, &mut Identity, &b, &mut x, |progress| {
            assert_eq!(progress.iteration(), seen.len());
            seen.push(progress.residual());
            if seen.len() > 25 {
                ControlFlow::Break(())
            } else {
                ControlFlow::Continue(())
            }
        });
        let outcome = outcome.unwrap();
        assert_eq!(
            (outcome.status(), outcome.iterations()),
            (Status::Stopped, 25)
        );
        for (seen, recorded) in seen.iter().zip(outcome.history()) {
            assert!((seen / recorded - 1.0).abs() < 1e-9);
        }
        assert!((relative_residual(&a, &b, &x) / seen[25] - 1.0).abs() < 1e-9);
    }
}

#[test]
fn a_solve_from_zero_takes_one_product_per_step_and_one_to_check() {
    struct Counted(Csr, Cell<usize>);
    impl Operator for Counted {
        fn nrows(&self) -> usize {
            self.0.nrows()
        }
        fn ncols(&self) -> usize {
            self.0.ncols()
        }
        fn apply(&self, x: &[f64], y: &mut [f64]) {
            self.1.set(self.1.get() + 1);
            self.0.apply(x, y);
        }
    }
    let a = Counted(tridiagonal(50, [-1.0, 5.0, -1.0]), Cell::new(0));
    for mut solver in all(Options::default()) {
        let outcome = solver
            .solve(&a, &mut Identity, &rough(50), &mut [0.0; 50])
            .unwrap();
        assert_eq!(a.1.take(), outcome.iterations() + 1);
    }
}

#[test]
fn the_outcome_reads_as_a_sentence() {
    let mut solver = Cg::new(Options::default().max_iterations(1));
    let a = diagonal(&[1.0, 3.0]);
    let mut report = |b: [f64; 2]| {
        solver
            .solve(&a, &mut Identity, &b, &mut [0.0; 2])
            .unwrap()
            .to_string()
    };
    assert_eq!(
        report([1.0, 0.0]),
        "converged in 1 iteration (relative residual 0.0e0)"
    );
    assert_eq!(
        report([1.0, 1.0]),
        "not converged after 1 iteration (relative residual 5.0e-1): the iteration limit was \
         reached; allow more iterations or use a stronger preconditioner, and check that the \
         system has a solution"
    );
}
