//! Arguments at the edge of what is valid, and beyond it.

use krylov::sparse_ops::Csr;
use krylov::{Error, Identity, Jacobi, Options, Status};

use crate::support::*;

#[test]
fn a_zero_right_hand_side_gives_zero_from_any_start() {
    for mut solver in all(Options::default()) {
        let mut x = rough(9);
        let outcome = solver
            .solve(&definite(9), &mut Identity, &[0.0; 9], &mut x)
            .unwrap();
        assert!(outcome.converged());
        assert_eq!((outcome.residual(), outcome.history()), (0.0, &[0.0][..]));
        assert_eq!(x, [0.0; 9]);
    }
}

#[test]
fn sizes_zero_and_one_are_solved() {
    for mut solver in all(Options::default()) {
        let outcome = solver
            .solve(&diagonal(&[]), &mut Identity, &[], &mut [])
            .unwrap();
        assert!(outcome.converged() && outcome.iterations() == 0);
        for entry in [4.0, -4.0] {
            let (outcome, x) = solver.run(&diagonal(&[entry]), &mut Identity, &[2.0]);
            assert!(outcome.converged() && outcome.iterations() == 1);
            assert_eq!(x, [2.0 / entry]);
        }
    }
}

#[test]
fn a_start_that_solves_the_system_is_kept() {
    let (a, solution) = (definite(30), rough(30));
    for mut solver in all(Options::default().max_iterations(0)) {
        let mut x = solution.clone();
        let outcome = solver
            .solve(&a, &mut Identity, &product(&a, &solution), &mut x)
            .unwrap();
        assert!(outcome.converged() && outcome.iterations() == 0);
        assert_eq!(x, solution);
        let (outcome, _) = solver.run(&a, &mut Identity, &solution);
        assert_eq!(
            (outcome.status(), outcome.iterations()),
            (Status::IterationLimit, 0)
        );
    }
}

#[test]
fn a_start_far_larger_than_the_solution_is_refined_away() {
    let (a, b) = (definite(30), rough(30));
    for mut solver in all(Options::default()) {
        let mut x = vec![1e30; 30];
        let outcome = solver.solve(&a, &mut Identity, &b, &mut x).unwrap();
        assert!(outcome.converged(), "{outcome}");
        assert!(relative_residual(&a, &b, &x) <= 1e-8);
    }
}

#[test]
fn sizes_that_differ_are_named() {
    let a = definite(3);
    for mut solver in all(Options::default()) {
        let mut small = Jacobi::new(&definite(2)).unwrap();
        let wide = Csr::from_rows(3, 4, |_, _| ());
        let errors = [
            solver.solve(&wide, &mut Identity, &[1.0; 3], &mut [0.0; 4]),
            solver.solve(&a, &mut Identity, &[], &mut [0.0; 3]),
            solver.solve(&a, &mut Identity, &[1.0; 3], &mut [0.0; 4]),
            solver.solve(&a, &mut small, &[1.0; 3], &mut [0.0; 3]),
        ];
        assert_eq!(
            errors.map(|result| result.unwrap_err().to_string()),
            [
                "the matrix is 3 × 4, but must be square",
                "the right-hand side has size 0, but the matrix has 3 rows",
                "the starting vector has size 4, but the matrix has 3 rows",
                "the preconditioner has size 2, but the matrix has 3 rows",
            ]
        );
    }
}

#[test]
fn vectors_that_are_not_finite_are_refused() {
    let a = definite(3);
    for mut solver in all(Options::default()) {
        let mut refusal =
            |b: [f64; 3], mut x: [f64; 3]| solver.solve(&a, &mut Identity, &b, &mut x).unwrap_err();
        for bad in [f64::NAN, f64::INFINITY, f64::NEG_INFINITY] {
            assert_eq!(
                refusal([1.0, bad, 1.0], [0.0; 3]).to_string(),
                format!("the right-hand side holds {bad} at index 1 (counted from 0)")
            );
            assert_eq!(
                refusal([1.0; 3], [0.0, 0.0, bad]).to_string(),
                format!("the starting vector holds {bad} at index 2 (counted from 0)")
            );
        }
        assert_eq!(refusal([f64::MAX; 3], [0.0; 3]), Error::NormOverflow);
    }
}

#[test]
fn invalid_options_are_refused() {
    let refusal = |mut solver: Solver| {
        solver
            .solve(&definite(2), &mut Identity, &[1.0; 2], &mut [0.0; 2])
            .unwrap_err()
    };
    let options = Options::default();
    for bad in [-1.0, f64::NAN, f64::INFINITY] {
        for solver in
            all(options.clone().tolerance(bad)).chain(all(options.clone().absolute_tolerance(bad)))
        {
            assert!(matches!(
                refusal(solver),
                Error::InvalidOption {
                    name: "tolerance" | "absolute_tolerance",
                    ..
                }
            ));
        }
    }
    for solver in restarted(options, 0) {
        assert!(matches!(
            refusal(solver),
            Error::InvalidOption {
                name: "restart",
                ..
            }
        ));
    }
}

#[test]
fn the_looser_of_the_two_tolerances_decides() {
    let (a, b) = (definite(100), vec![100.0; 100]);
    let relative = all(Options::default().tolerance(1e-3).absolute_tolerance(1e-9));
    let absolute = all(Options::default().absolute_tolerance(1.0));
    for (mut relative, mut absolute) in relative.zip(absolute) {
        let (outcome, _) = absolute.run(&a, &mut Identity, &b);
        assert!(outcome.converged() && (1e-4..=1e-3).contains(&outcome.residual()));
        assert_eq!(relative.run(&a, &mut Identity, &b).0, outcome);
    }
}
