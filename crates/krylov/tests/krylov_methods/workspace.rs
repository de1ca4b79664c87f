//! Reuse of a solver, and repeatability.

use krylov::{Identity, Options};

use crate::support::*;

#[test]
fn a_second_solve_allocates_only_its_history() {
    let (a, b) = (definite(300), rough(300));
    for options in [Options::default(), Options::default().max_iterations(25)] {
        for mut solver in all(options) {
            let (first, _) = solver.run(&a, &mut Identity, &b);
            let (mut x, mut second) = (vec![0.0; 300], None);
            let allocations = allocation_counter::measure(|| {
                second = solver.solve(&a, &mut Identity, &b, &mut x).ok();
            });
            assert_eq!(allocations.count_total, 1);
            assert_eq!(
                allocations.bytes_total as usize,
                size_of_val(first.history())
            );
            assert_eq!(second, Some(first));
        }
    }
}

#[test]
fn a_first_solve_allocates_no_more_vectors_than_documented() {
    let n = 10_000;
    let (a, b) = (definite(n), rough(n));
    let options = Options::default();
    let [gmres, fgmres] = restarted(options.clone(), 10);
    let [short, _] = unrestarted(options.clone().max_iterations(3));
    for (mut solver, vectors) in [
        (cg(options.clone()), 6),
        (minres(options), 10),
        (gmres, 12),
        (fgmres, 21),
        (short, 5),
    ] {
        let mut x = vec![0.0; n];
        let allocations = allocation_counter::measure(|| {
            assert!(
                solver
                    .solve(&a, &mut Identity, &b, &mut x)
                    .unwrap()
                    .iterations()
                    >= 3
            );
        });
        assert!(allocations.bytes_total as usize / size_of_val(&x[..]) <= vectors);
    }
}

#[test]
fn one_solver_serves_systems_of_any_size() {
    for fresh in all(Options::default()) {
        let mut reused = fresh.clone();
        for n in [50, 3, 120, 50] {
            let (a, b) = (definite(n), rough(n));
            assert_eq!(
                reused.run(&a, &mut Identity, &b),
                fresh.clone().run(&a, &mut Identity, &b)
            );
        }
    }
}

#[test]
fn the_number_of_threads_changes_no_bit() {
    let (a, b) = (tridiagonal(40_000, [-1.0, 4.0, -1.0]), rough(40_000));
    for mut solver in all(Options::default()) {
        let [one, three] = [1, 3].map(|threads| {
            let pool = rayon::ThreadPoolBuilder::new()
                .num_threads(threads)
                .build()
                .unwrap();
            pool.install(|| solver.run(&a, &mut Identity, &b))
        });
        assert!(one.0.converged() && one == three);
    }
}
