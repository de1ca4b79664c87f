//! Solves that cannot succeed must say why, and return their best iterate.

use krylov::sparse_ops::{Csr, vector};
use krylov::{Cg, Identity, Jacobi, Options, Status};

use crate::support::*;

#[test]
fn any_iteration_limit_is_met_exactly_and_returns_the_best_iterate() {
    let (a, b) = (tridiagonal(200, [-1.0, 2.001, -1.0]), rough(200));
    for limit in [1, 7, 19, 20, 21, 33, 40] {
        for mut solver in all(Options::default().max_iterations(limit)) {
            let (outcome, _) = solver.run(&a, &mut Identity, &b);
            assert_eq!(
                (outcome.status(), outcome.iterations()),
                (Status::IterationLimit, limit)
            );
            let smallest = outcome.history().iter().copied().fold(1.0, f64::min);
            assert!((outcome.residual() / smallest - 1.0).abs() < 1e-9);
        }
    }
}

#[test]
fn convergence_on_the_last_permitted_step_counts() {
    let a = diagonal(&[1.0, 2.0, 3.0]);
    for mut solver in all(Options::default().max_iterations(3)) {
        assert_eq!(solver.count(&a, &mut Identity, &[1.0; 3]), 3);
    }
}

#[test]
fn restarted_gmres_notices_that_it_stagnates() {
    let shift = Csr::from_rows(8, 8, |row, out| out.add((row + 1) % 8, 1.0));
    let b = [1.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0];
    for length in [1, 7] {
        for mut solver in restarted(Options::default(), length) {
            let (outcome, _) = solver.run(&shift, &mut Identity, &b);
            assert_eq!(
                (outcome.status(), outcome.iterations()),
                (Status::Stagnated, length)
            );
        }
    }
    for mut solver in unrestarted(Options::default()) {
        assert_eq!(solver.count(&shift, &mut Identity, &b), 8);
    }
}

#[test]
fn a_tolerance_below_round_off_ends_early_at_full_accuracy() {
    for tolerance in [0.0, 1e-20] {
        for mut solver in all(Options::default()
            .tolerance(tolerance)
            .max_iterations(100_000))
        {
            let (outcome, _) = solver.run(&definite(300), &mut Identity, &rough(300));
            assert_eq!(outcome.status(), Status::LimitedByRoundOff, "{outcome}");
            assert!(
                outcome.residual() < 1e-14 && outcome.iterations() < 500,
                "{outcome}"
            );
        }
    }
}

#[test]
fn a_tolerance_near_round_off_is_not_mistaken_for_singularity() {
    let (a, b) = (definite(60), rough(60));
    for step in 0..100 {
        let options = Options::default()
            .tolerance(1e-16 * 1.05_f64.powi(step))
            .max_iterations(9999);
        for mut solver in all(options.clone())
            .chain(restarted(options.clone(), 1))
            .chain(restarted(options, 3))
        {
            let (outcome, _) = solver.run(&a, &mut Identity, &b);
            let status = outcome.status();
            assert!(
                matches!(status, Status::Converged | Status::LimitedByRoundOff),
                "{outcome}"
            );
            assert!(outcome.residual() < 2e-14, "{outcome}");
        }
    }
}

#[test]
fn a_consistent_singular_system_is_solved() {
    let a = neumann(12);
    let b = product(&a, &rough(144));
    for mut solver in all(Options::default()) {
        assert!(solver.count(&a, &mut Identity, &b) < 200);
        assert!(solver.count(&a, &mut Jacobi::new(&a).unwrap(), &b) < 200);
    }
}

#[test]
fn an_inconsistent_singular_system_ends_at_its_least_squares_residual() {
    for (side, offset) in [(2, 1.0), (5, 0.3), (12, 1.0), (12, 1e-2), (20, 1e-3)] {
        let (a, n) = (neumann(side), side * side);
        let b: Vec<f64> = product(&a, &rough(n)).iter().map(|b| b + offset).collect();
        let least = offset * side as f64 / vector::norm(&b);
        for mut solver in minimisers(Options::default()) {
            let (outcome, _) = solver.run(&a, &mut Identity, &b);
            assert_eq!(outcome.status(), Status::Singular, "{side}: {outcome}");
            assert!(
                (outcome.residual() / least - 1.0).abs() < 1e-3,
                "{side}: {outcome}"
            );
        }
        let (outcome, _) = cg(Options::default()).run(&a, &mut Identity, &b);
        assert!(
            matches!(
                outcome.status(),
                Status::OperatorNotDefinite | Status::Singular
            ),
            "{outcome}"
        );
    }
}

#[test]
fn cg_keeps_the_iterate_from_before_an_inconsistent_system_drives_it_away() {
    let a = neumann(40);
    let b: Vec<f64> = product(&a, &rough(1600)).iter().map(|b| b + 1e-6).collect();
    let least = 1e-6 * 40.0 / vector::norm(&b);
    let (outcome, x) = cg(Options::default().max_iterations(5000)).run(&a, &mut Identity, &b);
    assert!(
        !outcome.converged() && outcome.iterations() < 2000,
        "{outcome}"
    );
    assert!(
        outcome.residual() < 10.0 * least && vector::max_abs(&x) < 10.0,
        "{outcome}"
    );
}

#[test]
fn a_right_hand_side_that_the_matrix_cannot_reach_is_reported() {
    let systems = [
        (diagonal(&[0.0]), vec![1.0]),
        (diagonal(&[0.0; 3]), vec![1.0; 3]),
        (diagonal(&[1.0, 0.0]), vec![0.0, 1.0]),
        (diagonal(&[1.0, 2.0, 0.0]), vec![1.0; 3]),
        (neumann(6), vec![1.0; 36]),
    ];
    for (a, b) in systems {
        for mut solver in minimisers(Options::default()) {
            let (outcome, _) = solver.run(&a, &mut Identity, &b);
            assert_eq!(outcome.status(), Status::Singular, "{}: {outcome}", b.len());
        }
        assert!(
            !cg(Options::default())
                .run(&a, &mut Identity, &b)
                .0
                .converged()
        );
    }
}

#[test]
fn a_preconditioner_that_returns_zero_is_reported() {
    for mut solver in all(Options::default()) {
        let (outcome, _) = solver.run(
            &definite(5),
            &mut multiply_by(diagonal(&[0.0; 5])),
            &rough(5),
        );
        let expected = match solver {
            Solver::Cg(_) | Solver::Minres(_) => Status::PreconditionerNotDefinite,
            _ => Status::Singular,
        };
        assert_eq!(outcome.status(), expected);
    }
}

#[test]
fn a_matrix_that_is_not_finite_leaves_the_start_alone() {
    for bad in [f64::NAN, f64::INFINITY] {
        let a = mapped(
            &definite(9),
            |i, j, v| if (i, j) == (4, 5) { bad } else { v },
        );
        for (mut solver, start) in
            all(Options::default()).flat_map(|s| [(s.clone(), 0.0), (s, 1.0)])
        {
            let mut x = [start; 9];
            let outcome = solver.solve(&a, &mut Identity, &rough(9), &mut x).unwrap();
            assert_eq!(
                (outcome.status(), x),
                (Status::OperatorNotFinite, [start; 9])
            );
            assert!(outcome.residual() >= 1.0);
        }
    }
}

#[test]
fn a_preconditioner_that_fails_midway_keeps_the_progress_and_spoils_no_later_solve() {
    let (a, b) = (definite(100), rough(100));
    for (bad, failing_call) in [
        (f64::NAN, 1),
        (f64::NAN, 10),
        (f64::INFINITY, 10),
        (f64::NAN, 21),
    ] {
        for mut solver in all(Options::default()) {
            let expected = solver.run(&a, &mut Identity, &b);
            let mut calls = 0;
            let mut failing = preconditioner(|r, z| {
                z.copy_from_slice(r);
                calls += 1;
                if calls == failing_call {
                    z[3] = bad;
                }
            });
            let (outcome, _) = solver.run(&a, &mut failing, &b);
            assert_eq!(outcome.status(), Status::PreconditionerNotFinite);
            assert!(failing_call != 10 || outcome.residual() < 0.5);
            assert_eq!(solver.run(&a, &mut Identity, &b), expected);
        }
    }
}

#[test]
fn a_nan_that_meets_an_empty_column_does_not_reach_the_solution() {
    let a = Csr::from_rows(2, 2, |row, out| {
        if row == 0 {
            out.add(0, 1.0);
        }
    });
    for mut solver in all(Options::default()) {
        let mut broken = preconditioner(|r, z| z.copy_from_slice(&[r[0], f64::NAN]));
        let (outcome, _) = solver.run(&a, &mut broken, &[1.0, 0.0]);
        assert_eq!(outcome.status(), Status::PreconditionerNotFinite);
    }
}

#[test]
fn a_solution_beyond_the_range_of_f64_is_reported() {
    for mut solver in all(Options::default()) {
        let (outcome, _) = solver.run(&diagonal(&[1e-200, 2e-200]), &mut Identity, &[1e200; 2]);
        assert_eq!(outcome.status(), Status::Overflow);
    }
}

#[test]
fn cg_reports_an_indefinite_matrix_that_minres_solves() {
    for (a, b) in [
        (diagonal(&[1.0, -1.0]), vec![1.0; 2]),
        (tridiagonal(50, [-1.0, 1.5, -1.0]), rough(50)),
    ] {
        let (outcome, _) = cg(Options::default()).run(&a, &mut Identity, &b);
        assert_eq!(outcome.status(), Status::OperatorNotDefinite);
        assert!(minres(Options::default()).count(&a, &mut Identity, &b) <= 2 * b.len());
    }
}

#[test]
fn the_symmetric_methods_name_the_assumption_that_fails() {
    let (a, b) = (definite(100), rough(100));
    let lopsided = tridiagonal(100, [-1.9, 2.0, -0.1]);
    let rotation = tridiagonal(100, [-3.0, 1.0, 3.0]);
    let mixed: Vec<f64> = (0..100)
        .map(|i| if i % 3 == 0 { -1.0 } else { 1.0 })
        .collect();
    for mut solver in [cg, minres].map(|new| new(Options::default().max_iterations(200))) {
        for unsymmetric in [&lopsided, &rotation] {
            let (outcome, _) = solver.run(unsymmetric, &mut Identity, &b);
            assert_eq!(outcome.status(), Status::OperatorNotSymmetric);
        }
        let (outcome, _) = solver.run(&a, &mut multiply_by(rotation.clone()), &b);
        assert_eq!(outcome.status(), Status::PreconditionerNotSymmetric);
        let (outcome, _) = solver.run(&a, &mut multiply_by(diagonal(&mixed)), &b);
        assert_eq!(outcome.status(), Status::PreconditionerNotDefinite);
    }
}

#[test]
fn minres_is_not_misled_by_the_norm_of_its_preconditioner() {
    // After one step the residual is 1e-10 in the preconditioner's norm, and 0.7 in truth.
    let mut lopsided = multiply_by(diagonal(&[1.0, 1e-20]));
    let (outcome, _) =
        minres(Options::default()).run(&diagonal(&[1.0, 1.0]), &mut lopsided, &[1.0; 2]);
    assert!((outcome.history()[1] - 0.5_f64.sqrt()).abs() < 1e-9);
    assert!(
        outcome.converged() && outcome.residual() <= 1e-8,
        "{outcome}"
    );
}

#[test]
fn an_estimate_that_drifts_from_the_true_residual_is_corrected() {
    let values: Vec<f64> = (0..60)
        .map(|i| {
            if i < 2 {
                1e-10 * (1 + i) as f64
            } else {
                i as f64
            }
        })
        .collect();
    let mut solver = minres(Options::default().tolerance(1e-12));
    let (outcome, _) = solver.run(&diagonal(&values), &mut Identity, &rough(60));
    assert!(
        outcome.converged() && outcome.residual() <= 1e-12,
        "{outcome}"
    );
}

#[test]
fn a_varying_preconditioner_is_named_by_gmres_and_accepted_by_fgmres() {
    let (a, b) = (tridiagonal(200, [-1.0, 2.001, -1.0]), rough(200));
    let mut inner = Cg::new(Options::default().tolerance(0.3));
    let mut iterating = preconditioner(|r, z| {
        z.fill(0.0);
        assert!(inner.solve(&a, &mut Identity, r, z).unwrap().converged());
    });
    let mut calls = 0;
    let mut drifting = preconditioner(|r, z| {
        calls += 1;
        vector::copy_scaled(f64::from(1 + calls % 7), r, z);
    });
    for varying in [
        &mut iterating as &mut dyn krylov::Preconditioner,
        &mut drifting,
    ] {
        let [mut gmres, _] = unrestarted(Options::default().max_iterations(30));
        assert_eq!(
            gmres.run(&a, varying, &b).0.status(),
            Status::PreconditionerVaries
        );
        let [_, mut fgmres] = unrestarted(Options::default());
        assert!(fgmres.count(&a, varying, &b) <= 200);
    }
}
